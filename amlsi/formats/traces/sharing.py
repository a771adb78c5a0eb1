"""Keeping the sets of atoms of a long log small."""

from collections.abc import Iterable
from functools import lru_cache
from typing import cast

from amlsi.model.atoms import Atom
from amlsi.model.packing import AtomTable, PackedAtoms

_REMEMBERED = 1 << 14
LARGE_INPUT = 2_000_000
"""In characters."""
WIDEST_TABLE = 4_096
"""With more atoms, the bits of a set take as much room as the set."""


class AtomSets:
    """Makes the sets of one input. Equal ones share one copy. If it `may_pack`, those of a large input are packed."""

    def __init__(self, *, may_pack: bool = False) -> None:
        self.is_packing = False
        self.table = AtomTable()
        self._may_pack = may_pack
        self._characters = 0
        self._first_copy = lru_cache(_REMEMBERED)(lambda atoms: atoms)

    def begin_file(self, characters: int) -> None:
        self._characters += characters
        self.is_packing = self._may_pack and self._characters > LARGE_INPUT
        if len(self.table) > WIDEST_TABLE // 4:  # each file may have objects of its own
            self.table = AtomTable()

    def is_large(self, characters: int) -> bool:
        """Whether a file of this size is large, alone or with those before it."""
        return max(self._characters, characters) > LARGE_INPUT

    def of(self, atoms: Iterable[Atom]) -> frozenset[Atom]:
        distinct = set(atoms)
        if self.is_packing and distinct and len(self.table) < WIDEST_TABLE:
            return packed(self.table.bits(distinct), self.table)
        # A frozenset that is copied from a set gets a table of the right size. Grown one by one, it may get twice that.
        shared: frozenset[Atom] = self._first_copy(frozenset(distinct))
        return shared


def packed(bits: int, table: AtomTable) -> frozenset[Atom]:
    """Until it is unpacked, it passes for a frozenset."""
    return cast("frozenset[Atom]", PackedAtoms(bits, table))
