"""One copy in memory of each set of atoms, since a long log shows the same states again and again."""

from collections.abc import Iterable
from functools import lru_cache

from amlsi.model.atoms import Atom

_REMEMBERED = 1 << 14


class AtomSets:
    """Makes the sets of one file."""

    def __init__(self) -> None:
        self._first_copy = lru_cache(_REMEMBERED)(lambda atoms: atoms)

    def of(self, atoms: Iterable[Atom]) -> frozenset[Atom]:
        # A frozenset that is copied from a set gets a table of the right size. Grown one by one, it may get twice that.
        shared: frozenset[Atom] = self._first_copy(frozenset(set(atoms)))
        return shared
