"""The orders in which the rows may have happened."""

import re
from array import array
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, islice, pairwise
from operator import and_, eq, gt, lt
from typing import NamedTuple

from amlsi.errors import InputError
from amlsi.formats.traces.tables import headings
from amlsi.formats.traces.tables.candidates.kinds import holds_truths
from amlsi.formats.traces.tables.cells import is_blank, is_number
from amlsi.formats.traces.tables.columns import Table, spread
from amlsi.formats.traces.tables.headings import squashed
from amlsi.formats.traces.tables.quantities import number_format
from amlsi.formats.traces.tables.reading import Order
from amlsi.formats.traces.tables.times import DAY, Times, is_time, time_formats

_SERIAL_DAY = re.compile(r"[3-6]\d{4}([.,]\d+)?")
"""A date as a spreadsheet counts it, in days since 1900."""
_UNIX_TIME = re.compile(r"1\d{9}(\d{3}){0,3}([.,]\d+)?")
_EXAMPLES = 50
_NEARLY_ALWAYS = 4

_Keys = Sequence[float] | Sequence[tuple[float, ...]]


class Clocks(NamedTuple):
    """The columns that could order the rows.

    `times` are `named` like the time of a row, or hold `dates` or times under another heading. `counters` are named
    like row numbers. `numbers` only look like row numbers or Unix times, and may well be state.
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
        # An id or an order number that comes again and again names a case.
        is_varied = 2 * len(column.spellings) > len(table)
        if key == "day" and all(map(_SERIAL_DAY.fullmatch, cells)):
            clocks.named.append(index)
        elif (
            headings.TIME.fullmatch(key) and not headings.OTHER_DATE.search(key) and 2 * (numbers + times) > len(cells)
        ):
            clocks.named.append(index)
        elif 2 * times > len(cells) and not number_format(cells):  # `40 m` may be minutes, or metres
            clocks.dates.append(index)
        elif numbers < len(cells):
            continue
        elif heading in ("", "#") or (
            headings.COUNTER.fullmatch(key) and (is_varied or not re.match("id$|n|order.", key))
        ):
            clocks.counters.append(index)
        elif is_varied and (all(map(_UNIX_TIME.fullmatch, cells)) or _numbers_the_rows(table, cells, index)):
            clocks.numbers.append(index)
    return clocks


def _numbers_the_rows(table: Table, cells: Sequence[str], index: int) -> bool:
    is_unique = len(table.columns[index].spellings) == len(table)
    return is_unique and all(cell.isdecimal() and len(cell) < 10 and int(cell) <= len(table) for cell in cells)


class Orders:
    """`walks` has the key of each row's walk, as far as the headings tell it."""

    def __init__(self, table: Table, clocks: Clocks, walks: Sequence[int]) -> None:
        self._table, self._clocks, self._walks = table, clocks, walks
        self._formats: dict[int, list[Times]] = {}
        self._orders: dict[tuple[int, ...], list[Order]] = {}
        self.as_written = Order(range(len(table)))
        self.backwards = Order(self.as_written.rows[::-1], is_backwards=True)

    def by(self, *columns: int) -> list[Order]:
        """One for each format that the first column may have. Those that leave the rows in order come first."""
        if columns not in self._orders:
            formats = self._times(columns[0])
            orders = [self._order(columns, times, times.first if formats[1:] else None) for times in formats]
            self._orders[columns] = sorted(orders, key=lambda order: not self.is_tidy(order))
        return self._orders[columns]

    def likeliest(self) -> Order:
        """By the time of a row, else by its number. Other dates only say that a file which they fall in is newest first."""
        clocks = self._clocks
        for index in clocks.named:
            self.check(index)
        if clocks.named:
            return self.by(*self._completed(self._main_time()))[0]
        if clocks.counters:
            return self.by(clocks.counters[0])[0]
        for index in clocks.dates:
            if (
                not self._is_other_date(index)
                and self.is_tidy(order := self.by(*self._completed(index))[0])
                and not order.notice
            ):
                return order
        return self.as_written

    def near(self, order: Order, loose: Collection[int]) -> Iterator[Order]:
        """The file's own, this one's other formats, and those of numbers that fall as a time would from newest first."""
        if order.is_backwards:
            yield self.backwards
        yield self.as_written
        yield from self.by(*order.columns) if order.columns else ()
        for index in self._clocks.numbers:
            examples = self._table.columns[index].examples
            if index in loose and examples[0] > examples[-1]:
                yield from self.by(index)

    def all(self, order: Order, loose: Collection[int]) -> Iterator[Order]:
        """Of the `numbers`, only those that are `loose`, and so no state."""
        named, dates, counters, numbers = self._clocks
        yield from self.near(order, ())
        for index in (*named, *dates):
            yield from self.by(*self._completed(index))
        for index in (*named, *counters, *(index for index in numbers if index in loose)):
            yield from self.by(index)

    def check(self, index: int) -> None:
        column = self._table.columns[index]
        for cell, seconds in zip(column.spellings, self._times(index)[0].seconds, strict=True):
            if seconds is None and not is_blank(cell):
                cause = f'column "{self._table.header[index]}" holds "{cell[:40]}", which is no time'
                place = self._table.place_of(next(column.rows_where(cell.__eq__)))
                raise InputError(f"{cause}; mend it, or pass --column ignore=NAME", place)

    def is_tidy(self, order: Order) -> bool:
        """Whether each walk is in the file's order, forwards or backwards."""
        return isinstance(order.rows, range)

    def _times(self, index: int) -> list[Times]:
        if index not in self._formats:
            self._formats[index] = time_formats(self._table.columns[index].spellings)
        return self._formats[index]

    def _is_other_date(self, index: int) -> bool:
        return headings.OTHER_DATE.search(squashed(self._table.header[index])) is not None

    def _is_time_of_day(self, index: int) -> bool:
        return time_formats(spread(self._table.columns[index].examples, _EXAMPLES))[0].period == DAY

    def _main_time(self) -> int:
        """A date comes before the time of day, if it is the day of each row and not some other date."""
        named, dates, _, _ = self._clocks
        main = max(
            named, key=lambda index: (not self._is_time_of_day(index), len(self._table.columns[index].spellings))
        )
        if self._is_time_of_day(main):
            for index in dates:
                is_days = not (self._is_other_date(index) or self._is_time_of_day(index))
                if is_days and (squashed(self._table.header[index]).endswith("day") or self.is_tidy(self.by(index)[0])):
                    return index
        return main

    def _completed(self, index: int) -> tuple[int, ...]:
        """With the columns that decide among rows of one time: the time of day, and the row number."""
        named, dates, counters, _ = self._clocks
        others = [other for other in (*named, *dates) if other != index and self._is_time_of_day(other)]
        return index, *([] if self._is_time_of_day(index) else others[:1]), *counters[:1]

    @cached_property
    def _grouped(self) -> Sequence[int]:
        """The rows, walk after walk."""
        rows = range(len(self._table))
        is_grouped = not any(map(gt, self._walks, islice(self._walks, 1, None)))
        return rows if is_grouped else array("I", sorted(rows, key=self._walks.__getitem__))

    @cached_property
    def _goes_on(self) -> list[bool]:
        """For each but the first of those, whether it is in the walk of the one before."""
        walks = list(map(self._walks.__getitem__, self._grouped))
        return list(map(eq, walks, islice(walks, 1, None)))

    def _trend(self, keys: _Keys) -> tuple[int, int]:
        """How often the keys rise from one row of a walk to the next, and how often they fall."""
        rises, falls = (sum(map(and_, map(goes, keys, islice(keys, 1, None)), self._goes_on)) for goes in (lt, gt))
        return rises, falls

    def _seconds(self, index: int, times: Times) -> list[float]:
        """In the order of `_grouped`. A row without a time stays beside its neighbour."""
        codes = self._table.columns[index].codes
        seconds = list(map(times.seconds.__getitem__, map(codes.__getitem__, self._grouped)))
        if None in times.seconds:
            first = next((value for value in seconds if value is not None), 0.0)
            seconds = list(accumulate(seconds, lambda last, value: last if value is None else value, initial=first))[1:]
        return seconds  # type: ignore[return-value]

    def _order(self, columns: tuple[int, ...], times: Times, first: str | None) -> Order:
        main, grouped, size = self._seconds(columns[0], times), self._grouped, len(self._table)
        if times.period:
            main = self._unrolled(main, times.period)
        more = [self._seconds(index, self._times(index)[0]) for index in columns[1:]]
        keys: _Keys = list(zip(main, *more, strict=True)) if more else main
        rises, falls = self._trend(keys)
        notice = None
        if not (rises or falls) and sum(map(gt, keys, keys[1:])) > sum(map(lt, keys, keys[1:])):
            name, falls = self._table.header[columns[0]], 1
            notice = (
                f'"{name}" is the same in all rows of a walk. It falls from walk to walk, so the newest row is '
                f'taken to come first; if it does not, pass --column ignore="{name}"'
            )
        step = -1 if falls > rises else 1
        if not (rises and falls):
            return Order(range(size)[::step], columns, first, notice=notice, is_backwards=step < 0)
        if is_number(self._table.columns[columns[0]][0]) and (rounds := self._rounds(keys, step)):
            return Order(range(size)[::step], columns, first, rounds, is_backwards=step < 0)
        of_row = keys if isinstance(grouped, range) else dict(zip(grouped, keys, strict=True))
        rows = array("I", sorted(range(size)[::step], key=of_row.__getitem__))
        return Order(rows, columns, first, is_backwards=falls > _NEARLY_ALWAYS * rises)

    def _unrolled(self, seconds: list[float], period: float) -> list[float]:
        """Count the midnights or new years, if the rows are in order but for those. Or begin after the longest pause."""
        turns = accumulate((round((last - now) / period) for last, now in pairwise(seconds)), initial=0)
        counted = [value + turn * period for value, turn in zip(seconds, turns, strict=False)]
        if not all(self._trend(counted)):
            return counted
        pause, start = max(((now - last, now) for last, now in pairwise(sorted(seconds))), default=(0, 0))
        return [(value - start) % period for value in seconds] if 2 * pause > period else seconds

    def _rounds(self, keys: _Keys, step: int) -> list[int] | None:
        """If a count always begins again at the same value, and otherwise rises: how often it has, for each row."""
        rows, ordered, goes_on = self._grouped[::step], keys[::step], self._goes_on[::step]
        rounds, count, start = [0] * len(rows), 0, ordered[0]
        for row, (last, key), is_same_walk in zip(rows[1:], pairwise(ordered), goes_on, strict=True):
            if not is_same_walk:
                start = key
            elif key < last:  # type: ignore[operator]
                if key != start:
                    return None
                count += 1
            rounds[row] = count
        return rounds
