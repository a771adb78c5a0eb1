"""The values that one atom, name or number takes from row to row."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

from amlsi.formats.traces.tables.cells import TICKS, TRUTH, is_blank, listed_atoms, named_value, normal
from amlsi.formats.traces.tables.columns import Column
from amlsi.formats.traces.tables.facts import Kind
from amlsi.formats.traces.tables.quantities import NumberFormat, number_format
from amlsi.model.atoms import Atom

_MOST_LISTED_ATOMS = 100
_FINEST = 1e-9
"""As a share of all that the numbers span."""


class Series(NamedTuple):
    """`meaning` gives a cell's value, or None. There are about so many `choices`, and numbers are made whole."""

    heading: str
    kind: Kind
    meaning: Callable[[str], Hashable]
    choices: int

    def values(self, column: Column, rows: Sequence[int]) -> list[Hashable]:
        """Row -1 has none."""
        values = list(map(self.meaning, column.at(rows)))
        return [None if row < 0 else value for row, value in zip(rows, values, strict=True)] if -1 in rows else values


def series_in(
    column: Column, heading: str, kind: Kind, rows: Sequence[int], names: Collection[str]
) -> Iterator[Series]:
    """A column of lists has one for each atom that comes and goes in these rows. `names` may look like blanks."""
    if kind is Kind.LIST:
        atoms_in = cache(lambda cell: frozenset(listed_atoms(cell) or ()))
        counts = Counter(atom for row in rows for atom in sorted(atoms_in(column[row])))
        for atom in [atom for atom, count in counts.most_common() if count < len(rows)][:_MOST_LISTED_ATOMS]:
            yield Series(str(atom), Kind.TRUTH, cache(partial(_is_listed, atom, atoms_in)), 2)
    elif kind is Kind.NUMBER:
        yield _numbers(column, heading, rows)
    elif kind is Kind.NAMED:
        name = cache(lambda cell: None if is_blank(cell) and normal(cell) not in names else named_value(cell))
        yield Series(heading, kind, name, max(2, len({name(column[row]) for row in rows} - {None})))
    else:
        yield Series(heading, Kind.TRUTH, _is_ticked if kind is Kind.TICK else _truth, 2)


@cache
def _truth(cell: str) -> bool | None:
    return TRUTH.get(normal(cell))


def _is_ticked(cell: str) -> bool:
    return normal(cell) in TICKS


def _is_listed(atom: Atom, atoms_in: Callable[[str], frozenset[Atom]], cell: str) -> bool | None:
    return None if cell == "?" else atom in atoms_in(cell)


def _numbers(column: Column, heading: str, rows: Sequence[int]) -> Series:
    """Counted in the smallest difference between two of them."""
    written = number_format(column.examples) or NumberFormat((".",))
    near = {column[other] for row in rows for other in (row, row - 1)}
    known = sorted({float(value) for value in map(written.value, near) if value is not None}) or [0.0]
    span = known[-1] - known[0]
    unit = max(min((high - low for low, high in pairwise(known)), default=1), span * _FINEST)

    def whole(cell: str) -> int | None:
        return None if (value := written.value(cell)) is None else round((float(value) - known[0]) / unit)

    return Series(heading, Kind.NUMBER, cache(whole), round(span / unit))
