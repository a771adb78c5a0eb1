"""The columns that could order the rows."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from amlsi.formats.traces.tables import headings
from amlsi.formats.traces.tables.candidates.kinds import holds_truths
from amlsi.formats.traces.tables.cells import is_number
from amlsi.formats.traces.tables.columns import Table, spread
from amlsi.formats.traces.tables.headings import squashed
from amlsi.formats.traces.tables.quantities import number_format
from amlsi.formats.traces.tables.times import DAY, is_time, time_formats

_SERIAL_DAY = re.compile(r"[3-6]\d{4}([.,]\d+)?")
"""A date as a spreadsheet counts it, in days since 1900."""
_UNIX_TIME = re.compile(r"1\d{9}(\d{3}){0,3}([.,]\d+)?")
_EXAMPLES = 50


class Clocks(NamedTuple):
    """Some are `named` like the time of a row, and others hold `dates` or times under another heading.

    `counters` are named like row numbers. `numbers` only look like row numbers or Unix times, and may well be state.
    """

    named: list[int]
    dates: list[int]
    counters: list[int]
    numbers: list[int]


def clocks_among(table: Table, free: Collection[int]) -> Clocks:
    clocks = Clocks([], [], [], [])
    for index in free:
        heading, column = table.header[index], table.columns[index]
        key, cells = squashed(heading), spread(column.examples, _EXAMPLES)
        if not cells or (holds_truths(table, index) and key not in ("step", "index")):
            continue
        numbers = sum(map(is_number, cells))
        times = 0 if numbers == len(cells) else sum(map(is_time, cells))
        is_varied = 2 * len(column.spellings) > len(table)
        is_named = headings.TIME.fullmatch(key) and not is_other_date(table, index)
        is_serial_day = key == "day" and all(map(_SERIAL_DAY.fullmatch, cells))
        # An id or an order number that comes again and again names a case.
        is_counter = headings.COUNTER.fullmatch(key) and (is_varied or not re.match("id$|n|order.", key))
        if is_serial_day or (is_named and 2 * (numbers + times) > len(cells)):
            clocks.named.append(index)
        elif 2 * times > len(cells) and not number_format(cells):  # `40 m` may be minutes, or metres
            clocks.dates.append(index)
        elif numbers < len(cells):
            continue
        elif is_counter or heading in ("", "#"):
            clocks.counters.append(index)
        elif is_varied and (all(map(_UNIX_TIME.fullmatch, cells)) or _numbers_the_rows(table, cells, index)):
            clocks.numbers.append(index)
    return clocks


def _numbers_the_rows(table: Table, cells: Sequence[str], index: int) -> bool:
    is_unique = len(table.columns[index].spellings) == len(table)
    return is_unique and all(cell.isdecimal() and len(cell) < 10 and int(cell) <= len(table) for cell in cells)


def is_other_date(table: Table, index: int) -> bool:
    return headings.OTHER_DATE.search(squashed(table.header[index])) is not None


def is_time_of_day(table: Table, index: int) -> bool:
    return time_formats(spread(table.columns[index].examples, _EXAMPLES))[0].period == DAY
