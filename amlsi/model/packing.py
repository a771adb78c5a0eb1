"""Sets of atoms as the bits of an integer, in which a large log takes a small part of the memory.

They last from reading until learning, which unpacks the steps that it searches on.
"""

from collections.abc import Iterable, Iterator, Set
from itertools import compress
from typing import Any

from amlsi.model.atoms import Atom

_DIGITS = bytes.maketrans(b"01", b"\x00\x01")


class AtomTable(dict[Atom, int]):
    """The bit of each atom. One that is new gets the next."""

    __hash__ = object.__hash__  # type: ignore[assignment]
    __eq__ = object.__eq__

    def __missing__(self, atom: Atom) -> int:
        bit = self[atom] = 1 << len(self)
        return bit

    def bits(self, atoms: Set[Atom]) -> int:
        if type(atoms) is PackedAtoms and atoms.table is self:
            return atoms.bits
        return sum(map(self.__getitem__, atoms))


class PackedAtoms(Set[Atom]):
    """It serves wherever a frozenset is read, though more slowly. Set operations give a frozenset."""

    __slots__ = ("bits", "table")

    def __init__(self, bits: int, table: AtomTable) -> None:
        self.bits = bits
        self.table = table

    def __contains__(self, atom: Any) -> bool:
        return bool(self.bits & self.table.get(atom, 0))

    def __iter__(self) -> Iterator[Atom]:
        return iter(list(compress(self.table, f"{self.bits:b}"[::-1].encode().translate(_DIGITS))))

    def __len__(self) -> int:
        return self.bits.bit_count()

    def __eq__(self, other: object) -> bool:
        if type(other) is PackedAtoms and other.table is self.table:
            return self.bits == other.bits
        return frozenset(self) == other

    def __hash__(self) -> int:
        return hash(frozenset(self))

    @classmethod
    def _from_iterable(cls, items: Iterable[Any]) -> frozenset[Any]:
        return frozenset(items)

    def union(self, *others: Iterable[Atom]) -> frozenset[Atom]:
        return frozenset(self).union(*others)


def union_of(sets: Iterable[Set[Atom]]) -> set[Atom]:
    atoms: set[Atom] = set()
    table, bits = AtomTable(), 0
    for some in sets:
        if type(some) is not PackedAtoms:
            if some:
                atoms.update(some)
        elif some.table is table:
            bits |= some.bits
        else:
            atoms.update(PackedAtoms(bits, table))
            table, bits = some.table, some.bits
    return atoms.union(PackedAtoms(bits, table)) if bits else atoms
