"""The observation that the state columns give in each row."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import chain, compress, repeat
from typing import TypeVar

from amlsi.errors import InputError, listed
from amlsi.formats.decimals import is_past_limit, too_large
from amlsi.formats.files import Notify
from amlsi.formats.traces.sharing import AtomSets, packed
from amlsi.formats.traces.tables.cells import TICKS, TRUTH, is_blank, listed_atoms, named_value, normal
from amlsi.formats.traces.tables.columns import PAGE_ROWS, Table
from amlsi.formats.traces.tables.facts import Fact, Kind, by_kind
from amlsi.formats.traces.tables.quantities import NumberFormat, decimal_marks, is_failed_reading, number_format
from amlsi.model.atoms import Atom
from amlsi.model.expressions import Number, number_text
from amlsi.model.packing import AtomTable
from amlsi.model.trace import Observation

T = TypeVar("T")
_Atoms = tuple[frozenset[Atom], frozenset[Atom], bool]
"""Those that are true, those that are false, and whether all others are false too."""

_SIGNS = {True: ord("1"), False: ord("0"), None: ord("?")}
_IS_TRUE, _IS_FALSE = bytes.maketrans(b"10?", b"100"), bytes.maketrans(b"10?", b"010")
_AS_FLAGS = bytes.maketrans(b"01", b"\0\1")
_REMEMBERED = 1 << 14


def observers(
    table: Table,
    facts: Sequence[Sequence[Fact]],
    names: Mapping[int, Collection[str]],
    sets: AtomSets | None,
    notify: Notify,
) -> list["Observer"]:
    """One for a row's own state, and another if there are columns such as `next_lit a`."""
    first, *later = (
        Observer(table, some, names, sets or AtomSets(), notify) for some in (facts[0], *filter(None, facts[1:]))
    )
    for second in later:
        for stem, atoms in second.rivals.items():
            first.rivals[stem] = second.rivals[stem] = first.rivals.get(stem, set()) | atoms
    return [first, *later]


class Observer:
    """Reads every spelling at once, so a cell that is wrong raises InputError here.

    `names` has the words such as `NA` that are names in each column of names.
    """

    def __init__(
        self, table: Table, facts: Sequence[Fact], names: Mapping[int, Collection[str]], sets: AtomSets, notify: Notify
    ) -> None:
        self._table, self._sets = table, sets
        truths, ticks, self._named, self._lists, numbers = by_kind(facts)
        self._truths = [*truths, *ticks]
        self._signs = [self._read(fact, partial(_sign, fact)) for fact in self._truths]
        self._names = [self._read(fact, partial(_named_atom, fact, names[fact.column])) for fact in self._named]
        self._listed = [self._read(fact, partial(_listed_atoms, fact)) for fact in self._lists]
        formats = _number_formats(table, numbers, notify)
        self._numbers = [(fact, self._read(fact, partial(_number, fact, formats[fact]))) for fact in numbers]
        self.rivals = {fact.atom: set(filter(None, of)) for fact, of in zip(self._named, self._names, strict=True)}
        """For each column of names, the atoms of which one holds at a time."""
        self._bits = AtomTable()
        self._all = sum(self._bits[fact.atom] for fact in reversed(self._truths))
        self._packs = sets.is_packing and len(self._bits) == len(self._truths) == len(facts) - len(numbers) > 1

    def _read(self, fact: Fact, meaning: Callable[[str], T]) -> list[T]:
        column, meanings = self._table.columns[fact.column], []
        for code, cell in enumerate(column.spellings):
            try:
                meanings.append(meaning(cell))
            except InputError as error:
                raise InputError(error.cause, self._table.place_of(column.codes.index(code))) from None
        return meanings

    def observations(self, lines: Sequence[int]) -> Iterator[Observation]:
        """In the file's order."""
        columns = self._table.columns
        others = [columns[fact.column].codes for fact in (*self._named, *self._lists)]
        atoms = map(lru_cache(_REMEMBERED)(self._atoms), self._rows_of_signs(), *others)
        if not self._numbers:
            new = tuple.__new__
            return (new(Observation, (*seen, line)) for seen, line in zip(atoms, lines, strict=True))
        quantities = [fact.atom for fact, _ in self._numbers]
        rows = zip(*(map(read.__getitem__, columns[fact.column].codes) for fact, read in self._numbers), strict=True)
        values = ({q: value for q, value in zip(quantities, row, strict=True) if value is not None} for row in rows)
        return (Observation(*seen, line, read) for seen, line, read in zip(atoms, lines, values, strict=True))

    def _rows_of_signs(self) -> Iterator[bytes]:
        """Each row's truth values, as one string of `1`, `0` and `?`."""
        size = len(self._table)
        if not self._truths:
            return repeat(b"", size)
        return chain.from_iterable(map(self._page_of_signs, range(0, size, PAGE_ROWS)))

    def _page_of_signs(self, start: int) -> list[bytes]:
        parts = []
        for fact, signs in zip(self._truths, self._signs, strict=True):
            codes = self._table.columns[fact.column].between(start, start + PAGE_ROWS)
            if isinstance(codes, bytearray):
                parts.append(bytes(codes).translate(bytes(signs).ljust(256)))
            else:
                parts.append(bytes(map(signs.__getitem__, codes)))
        page, rows = b"".join(parts), len(parts[0])
        return [page[row::rows] for row in range(rows)]

    def _atoms(self, signs: bytes, *codes: int) -> _Atoms:
        if self._packs and b"?" not in signs:  # in a large table, a row of plain truth values is one binary number
            bits = int(signs, 2)
            return packed(bits, self._bits), packed(bits ^ self._all, self._bits), False
        are_true, are_false = signs.translate(_IS_TRUE), signs.translate(_IS_FALSE)
        atoms = [fact.atom for fact in self._truths]
        true, false = (set(compress(atoms, flags.translate(_AS_FLAGS))) for flags in (are_true, are_false))
        is_known = b"?" not in signs
        for fact, names, code in zip(self._named, self._names, codes, strict=False):
            if atom := names[code]:
                true.add(atom)
                false |= self.rivals[fact.atom] - {atom}
            is_known &= atom is not None
        for listed_in, code in zip(self._listed, codes[len(self._named) :], strict=True):
            true.update(listed_in[code] or ())
            is_known &= listed_in[code] is not None
        return self._sets.of(true), self._sets.of(false), bool(self._lists) and is_known


def _sign(fact: Fact, cell: str) -> int:
    if fact.kind is Kind.TICK and (normal(cell) in TICKS or is_blank(cell)):
        return _SIGNS[normal(cell) in TICKS]
    if normal(cell) not in TRUTH:
        raise InputError(
            f'column "{fact.heading}" holds "{cell[:40]}"; a cell must be 1 or 0, true or false, yes or no, or empty. '
            "If the column is no atom, give it a role with --column, such as ignore"
        )
    return _SIGNS[TRUTH[normal(cell)]]


def _named_atom(fact: Fact, names: Collection[str], cell: str) -> Atom | None:
    if is_blank(cell) and normal(cell) not in names:
        return None
    if not (name := named_value(cell)):
        raise InputError(f'column "{fact.heading}" holds "{cell[:40]}", which cannot be a name')
    return Atom(fact.atom.predicate, (*fact.atom.arguments, name))


def _listed_atoms(fact: Fact, cell: str) -> tuple[Atom, ...] | None:
    if is_blank(cell):
        return () if normal(cell) in ("", "-", "none") else None
    if (atoms := listed_atoms(cell)) is None or any(atom.predicate == "not" for atom in atoms):
        raise InputError(f'column "{fact.heading}" must list the true atoms, like "(on a b) (clear a)"')
    return atoms


def _number(fact: Fact, written: NumberFormat, cell: str) -> Number | None:
    if (value := written.value(cell)) is None and is_past_limit(cell):
        raise InputError(too_large(f'the number in column "{fact.heading}"'))
    if value is None and not (is_blank(cell) or is_failed_reading(cell)):
        cause = f'column "{fact.heading}" holds "{cell[:40]}"; a cell must be empty, or a number such as'
        raise InputError(f"{cause} 3{written.marks[0]}5")
    return value


def _number_formats(table: Table, facts: Sequence[Fact], notify: Notify) -> dict[Fact, NumberFormat]:
    """A column that could have either decimal mark follows the others. Failing that, it has a point, and is noted."""
    cells = {fact: [cell for cell in table.columns[fact.column].spellings if not is_blank(cell)] for fact in facts}
    formats = {fact: number_format(cells[fact]) or NumberFormat((".",)) for fact in facts}
    unclear = [fact for fact, written in formats.items() if written.marks[1:]]
    shared = decimal_marks(chain.from_iterable(cells.values())) if unclear else ()
    for fact in unclear[:1] if shared[1:] else ():
        point, comma = (formats[fact]._replace(marks=(mark,)).value for mark in ".,")
        cell = next(cell for cell in cells[fact] if point(cell) != comma(cell))
        notify(
            f'{table.place.source}: "{cell}" in column "{fact.heading}" is read as {number_text(point(cell) or 0)}; '
            "if that is wrong, save the table without separators for thousands"
        )
    for fact, written in formats.items():
        if written.units[1:]:
            units = listed([unit or "none" for unit in written.units], quoted=True, most=4)
            cause = f'column "{fact.heading}" has numbers in different units ({units}); write them all in one'
            raise InputError(f"{cause}, or pass --column ignore=NAME", table.place)
    return formats | {fact: formats[fact]._replace(marks=shared) for fact in unclear}
