"""A table as text, before its columns have roles."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from amlsi.errors import InputError, Place
from amlsi.formats.files import Text
from amlsi.formats.traces.delimited import header_with, table_rows
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.cells import is_blank, normal

OUR_ACTION_COLUMNS = ("action", "actions", "operator")
ACTION_COLUMNS = (
    *OUR_ACTION_COLUMNS,
    *("actionname", "actiontype", "activity", "activityname", "conceptname", "command", "cmd", "operation", "op"),
    *("event", "eventname", "eventtype", "task", "verb", "method"),
)
_SAMPLED_CELLS = 400_000

Cells = tuple[Place, list[str]]


def squashed(heading: str) -> str:
    """`Case ID`, `case_id` and `caseId` are one heading."""
    return re.sub(r"[\W_]+", "", normal(heading))


class Sheet(NamedTuple):
    """`rows` parses anew at each call, since a list of all cells takes many times the memory of the file."""

    header: tuple[str, ...]
    place: Place
    rows: Callable[[], Iterator[Cells]]


def find_header(text: Text, layout: Layout) -> tuple[int, str] | None:
    chosen = [squashed(name) for role, name in layout.columns if role == "action"]
    return (
        header_with(text, chosen, squashed)
        or header_with(text, OUR_ACTION_COLUMNS)
        or header_with(text, ACTION_COLUMNS, squashed, fewest_cells=2)
    )


def delimited_sheet(text: Text, header_line: int, separator: str) -> Sheet:
    header_place, header = next(table_rows(text, header_line, separator))
    starts_with_action = squashed(header[0]) in ACTION_COLUMNS

    def rows() -> Iterator[Cells]:
        width = len(header)
        for place, row in table_rows(text, header_line, separator):
            if any(row[width:]):
                raise InputError(f"this row has more cells than the header's {width}; quote cells with commas", place)
            if len(row) == 1 < width and not starts_with_action:
                raise InputError(f"this row has one cell, and the header {width}; remove it, or complete it", place)
            if row != header:
                yield place, row if len(row) == width else row[:width] + [""] * (width - len(row))

    return Sheet(tuple(header), header_place, rows)


class Sample:
    """The first rows of some sheets with one header, from which the roles of the columns are guessed."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.header, self.place = sheets[0].header, sheets[0].place
        self.rows: list[Cells] = []
        for row in chain.from_iterable(sheet.rows() for sheet in sheets):
            self.rows.append(row)
            if len(self.rows) * len(self.header) > _SAMPLED_CELLS:
                break

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        return list(zip(*(cells for _, cells in self.rows), strict=True)) or [()] * len(self.header)

    @cached_property
    def values(self) -> list[set[str]]:
        """The distinct cells of each column that are not blank."""
        return [{normal(cell) for cell in set(column) if not is_blank(cell)} for column in self.columns]
