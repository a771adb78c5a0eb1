"""A table in memory. It is kept by columns, so that work on cells is done once for each spelling."""

import sys
from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, count, islice, pairwise
from operator import ne
from typing import TypeVar

from amlsi.errors import Place
from amlsi.formats.traces.tables.cells import is_blank, normal
from amlsi.formats.traces.tables.codes import Codes, TwoBitCodes
from amlsi.model.spreading import spread_share

T = TypeVar("T")
Page = tuple[Sequence[int], Sequence[Sequence[str]]]
"""Some rows: their line numbers, and their cells column by column. A string is a column of single ASCII characters."""

PAGE_ROWS = 1_000
_MOST_EXAMPLES = 500
_MOST_REMEMBERED = 50_000
"""Spellings of a column whose cells nearly all differ. Past that, one that comes back is listed again."""


def spread(items: Sequence[T], most: int) -> list[T]:
    """At most so many, in their order: one from each equal part, and not in a rhythm that the items may share."""
    if len(items) <= most:
        return list(items)
    parts = pairwise(len(items) * part // most for part in range(most + 1))
    return [items[start + int((end - start) * spread_share(n))] for n, (start, end) in enumerate(parts)]


class Column:
    """Each row has a code, which is an index into `spellings`.

    Most columns of a large table hold truth values. They stay packed unless all their `codes` are asked for.
    """

    def __init__(self, spellings: list[str], codes: Codes) -> None:
        self.spellings = spellings
        is_packed = isinstance(codes, bytearray) and len(spellings) <= TwoBitCodes.MOST and len(codes) > PAGE_ROWS
        self._codes: Codes | TwoBitCodes = TwoBitCodes(codes) if is_packed else codes

    def __getitem__(self, row: int) -> str:
        return self.spellings[self._codes[row]]

    @cached_property
    def codes(self) -> Codes:
        return self.between(0, sys.maxsize) if isinstance(self._codes, TwoBitCodes) else self._codes

    def between(self, start: int, stop: int) -> Codes:
        """The codes of these rows."""
        return self._codes.between(start, stop) if isinstance(self._codes, TwoBitCodes) else self._codes[start:stop]

    def at(self, rows: Iterable[int]) -> Iterator[str]:
        return map(self.spellings.__getitem__, map(self._codes.__getitem__, rows))

    def read(self, meaning: Callable[[str], T]) -> list[T]:
        """The meaning of each row's cell."""
        return list(map(list(map(meaning, self.spellings)).__getitem__, self.codes))

    def rows_where(self, holds: Callable[[str], object]) -> Iterator[int]:
        if not any(holding := list(map(holds, self.spellings))):
            return iter(())
        return compress(count(), map(holding.__getitem__, self.codes))

    @cached_property
    def examples(self) -> list[str]:
        """The spellings that are not blank. Of very many, some from all over the table."""
        return [cell for cell in spread(self.spellings, _MOST_EXAMPLES) if not is_blank(cell)]

    @cached_property
    def values(self) -> frozenset[str]:
        return frozenset(map(normal, self.examples))

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter({self.spellings[code]: rows for code, rows in Counter(self.codes).items()})

    @cached_property
    def turns(self) -> "array[int]":
        """The rows whose cell differs from the one above."""
        return array("I", compress(count(1), map(ne, self.codes, islice(self.codes, 1, None))))

    def filled_down(self, is_empty: Callable[[str], bool] = is_blank) -> "Column":
        """A merged cell is empty below its first row."""
        codes = self.codes[:]
        for row in self.rows_where(is_empty):
            codes[row] = codes[max(0, row - 1)]
        return Column(self.spellings, codes)

    def without(self, rows: Sequence[int]) -> "Column":
        """`rows` are in rising order."""
        codes = self.between(0, 0)
        for start, end in pairwise([-1, *rows, sys.maxsize]):
            codes.extend(self.between(start + 1, end))
        return column_of(self.spellings, codes)


class _Writer(dict[str, int]):
    """Makes a column. As a mapping, it gives the code of a cell, and a new code to one that is new."""

    def __init__(self) -> None:
        self._spellings: list[str] = []
        self._codes: Codes = bytearray()
        self._characters: dict[int, int] = {}

    def __missing__(self, cell: str) -> int:
        if (bare := cell.strip()) != cell:
            code = self[cell] = self[bare]
        else:
            code = self[cell] = len(self._spellings)
            self._spellings.append(cell)
        return code

    def add(self, cells: Sequence[str]) -> None:
        if isinstance(cells, str):
            codes = bytearray(cells, "ascii")
            for new in dict.fromkeys(codes.translate(None, bytes(self._characters))):
                self._characters[new] = self[chr(new)]
            self._add_codes(codes, self._characters)
        else:
            if len(self) > _MOST_REMEMBERED and 2 * len(self._spellings) > len(self._codes):
                self.clear()
            self._extend(list(map(self.__getitem__, cells)))

    def add_coded(self, spellings: Sequence[str], codes: Codes) -> None:
        used = codes if isinstance(codes, bytearray) else set(codes)
        self._add_codes(codes, {code: self[cell] for code, cell in enumerate(spellings) if code in used})

    def _add_codes(self, codes: Codes, ours: dict[int, int]) -> None:
        if isinstance(codes, bytearray) and len(self._spellings) <= 256:
            self._extend(codes.translate(bytes.maketrans(bytes(ours), bytes(ours.values()))))
        else:
            self._extend(list(map(ours.__getitem__, codes)))

    def _extend(self, codes: Iterable[int]) -> None:
        if isinstance(self._codes, bytearray) and len(self._spellings) > 256:
            self._codes = array("I", list(self._codes))
        self._codes.extend(codes)

    def column(self) -> Column:
        return Column(self._spellings, self._codes)


def column_of(spellings: Sequence[str], codes: Codes) -> Column:
    """Without the spellings that no row has."""
    writer = _Writer()
    writer.add_coded(spellings, codes)
    return writer.column()


@dataclass(frozen=True)
class Table:
    """`place` is that of the header. `files` has the first row and the name of each file that the rows come from.

    `roles` are those that its format gives to some columns, as `--column` does.
    """

    header: tuple[str, ...]
    place: Place
    columns: list[Column]
    lines: "array[int]"
    files: list[tuple[int, str]]
    may_have_totals: bool = True
    roles: tuple[tuple[str, str], ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    def place_of(self, row: int) -> Place:
        return Place(self.files[bisect_right(self.files, row, key=lambda file: file[0]) - 1][1], self.lines[row])

    def rows_by_file(self) -> list[range]:
        return [range(*ends) for ends in pairwise([*(first for first, _ in self.files), len(self)])]

    def are_twins(self, first: int, second: int) -> bool:
        one, other = self.columns[first], self.columns[second]
        return one.spellings == other.spellings and one.codes == other.codes

    def forget(self, columns: Iterable[int]) -> None:
        """Free the memory of their cells. A million times of day take more than all the states."""
        for index in columns:
            self.columns[index].spellings.clear()

    def head(self, rows: int) -> "Table":
        columns = [column_of(column.spellings, column.between(0, rows)) for column in self.columns]
        files = [file for file in self.files if file[0] < rows]
        return replace(self, columns=columns, lines=self.lines[:rows], files=files)

    def with_column(self, index: int, column: Column) -> "Table":
        return replace(self, columns=[*self.columns[:index], column, *self.columns[index + 1 :]])

    def without(self, rows: Sequence[int]) -> "Table":
        """`rows` are in rising order."""
        gone = set(rows)
        lines = array("I", (line for row, line in enumerate(self.lines) if row not in gone))
        files = [(first - bisect_right(rows, first - 1), source) for first, source in self.files]
        return replace(self, columns=[column.without(rows) for column in self.columns], lines=lines, files=files)


def table_of(header: Sequence[str], place: Place, pages: Iterable[Page]) -> Table:
    writers, lines = [_Writer() for _ in header], array("I")
    for numbers, columns in pages:
        lines.extend(numbers)
        for writer, cells in zip(writers, columns, strict=True):
            writer.add(cells)
    return Table(tuple(header), place, [writer.column() for writer in writers], lines, [(0, place.source)])


def joined(tables: Sequence[Table]) -> Table:
    """Of tables with one header. It takes their columns away, so that no cell is in memory twice."""
    if not tables[1:]:
        return tables[0]
    columns, lines, files = [], array("I"), []
    for _ in tables[0].header:
        writer = _Writer()
        for table in tables:
            column = table.columns.pop(0)
            writer.add_coded(column.spellings, column.between(0, len(table)))
        columns.append(writer.column())
    for table in tables:
        files.append((len(lines), table.place.source))
        lines += table.lines
    return replace(tables[0], columns=columns, lines=lines, files=files)
