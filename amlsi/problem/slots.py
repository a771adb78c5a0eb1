"""Slots, and domains as sets of slots.

A *slot* is one thing that an operator could say: for `stack`, something about `(clear ?y)`. A domain gives each slot
some *roles* (required, forbidden, added, deleted), or none. Slots are numbered, and a set of them is an integer.
"""

from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from amlsi.model.atoms import EQUALITY, Atom
from amlsi.model.conditions import Feature, Rule, Test
from amlsi.model.domain import Claim, Role

Mask = int
"""A set of slots: bit `i` is slot `i`."""


def members(mask: Mask) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def mask_of(indices: Iterable[int]) -> Mask:
    mask = 0
    for index in indices:
        mask |= 1 << index
    return mask


def step(values: int, adds: int, deletes: int) -> int:
    """The STRIPS step on many truth values at once, one a bit: delete, then add."""
    return values & ~deletes | adds


class SlotKind(Enum):
    """The type of a slot."""

    LITERAL = auto()
    """An action reads one atom, and may write it."""
    TEST = auto()
    """An action only reads: an equality, a comparison of numbers, or a condition over any atoms."""
    RULE = auto()
    """An action writes the atoms for which a condition holds."""


class Slot(NamedTuple):
    operator: str
    feature: Feature

    @property
    def kind(self) -> SlotKind:
        if isinstance(self.feature, Atom):
            return SlotKind.TEST if self.feature.predicate == EQUALITY else SlotKind.LITERAL
        return SlotKind.RULE if isinstance(self.feature, Rule) else SlotKind.TEST

    @property
    def roles(self) -> tuple[Role, ...]:
        """Those that it can have."""
        if not isinstance(self.feature, Atom):
            return (Claim.of(self.operator, self.feature).role,)
        return tuple(role for role in Role if self.kind is SlotKind.LITERAL or not role.is_effect)

    @property
    def test(self) -> Test:
        assert isinstance(self.feature, Test)
        return self.feature

    @property
    def atom(self) -> Atom:
        """That of a literal or an equality, or of a rule's effect."""
        assert not isinstance(self.feature, Test)
        return self.feature.effect.atom if isinstance(self.feature, Rule) else self.feature


CLASHES = (
    (Role.REQUIRES, Role.FORBIDS),
    (Role.ADDS, Role.DELETES),
    (Role.ADDS, Role.REQUIRES),
    (Role.DELETES, Role.FORBIDS),
)
"""The rule of the search space: no slot has both roles of a pair. Such a domain mostly says less in more words.

The exception is a known domain, which may add an atom that it requires so that its own rule does not delete it.
"""
_CLASHES_WITH = [[other for pair in CLASHES if role in pair for other in pair if other is not role] for role in Role]


class Effects(NamedTuple):
    adds: Mask = 0
    deletes: Mask = 0

    @property
    def slots(self) -> Mask:
        return self.adds | self.deletes


class Candidate(NamedTuple):
    """A domain as the slots that have each role. It can be indexed by Role."""

    requires: Mask = 0
    forbids: Mask = 0
    adds: Mask = 0
    deletes: Mask = 0

    @property
    def effects(self) -> Effects:
        return Effects(self.adds, self.deletes)

    def barred_from(self, role: Role) -> Mask:
        """The slots that cannot take the role, because of the roles that they have."""
        barred = 0
        for other in _CLASHES_WITH[role]:
            barred |= self[other]
        return barred

    @property
    def clashes(self) -> Mask:
        """The slots whose roles put the candidate outside the search space."""
        clashing = 0
        for first, second in CLASHES:
            clashing |= self[first] & self[second]
        return clashing

    def toggled(self, slot: int, role: Role) -> "Candidate":
        masks = list(self)
        masks[role] ^= 1 << slot
        return Candidate(*masks)
