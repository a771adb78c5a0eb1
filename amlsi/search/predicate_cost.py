"""The cost of one predicate's effects, with refusals left aside, in a few bit operations however long the traces are.

An atom has the value that its latest effect gave it, or else its start value. Say `(clear a)` was last touched by
`pick-up` and then by `stack`. The observations after that are then priced in one of three *cases*:

    stack has an effect                      they cost so much if it adds, and so much if it deletes
    stack has none, but pick-up has          the same
    neither has                              they cost what the start value makes them cost

All spans with the same case are summed up front. Cases are numbered, and a set of them is an integer. So for given
effects, the cost is the total weight of the cases that apply.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

from amlsi.problem import prices
from amlsi.problem.evidence.slot_prices import SlotPrices
from amlsi.problem.slots import Effects, Mask, mask_of, members, step
from amlsi.search.branch_and_bound import most_saving

CaseSet = int

_REMEMBERED_CHOICES = 256
"""Many neighbours of some effects leave the same choice of preconditions."""


@dataclass(slots=True)
class Case:
    """The cost of some spans if they are true, and if false. In the case of a start, `if_true` is the whole cost."""

    if_true: int = 0
    if_false: int = 0
    readers: Mask = 0
    """The slots that read these spans at an execution. If one is a precondition, the spans must be true."""
    gain_if_required: int = 0
    """For an unknown start: what such a precondition saves. It is negative where the start seems false."""
    false_start: bool = False


Cases = dict[tuple[Mask, Mask], Case]
"""By the slots that must have no effect, and those of which one must (none, for a start that lasts to the end)."""


class Priced(NamedTuple):
    """The cost of some effects, and the positive preconditions that bring it down to that."""

    cost: int
    requires: Mask


class EffectChange(NamedTuple):
    """Effects that differ from some others in one slot, with their cost."""

    cost: int
    slot: int
    effects: Effects


_new_priced, _new_change = partial(tuple.__new__, Priced), partial(tuple.__new__, EffectChange)
_new_effects = partial(tuple.__new__, Effects)
"""Twice as quick as the classes' own constructors."""


class _Weights(dict[CaseSet, int]):
    """The total weight of a set of cases, remembered once asked for.

    A *plane* is the set of cases whose weight has a certain binary digit. So a sum takes one count of bits a digit,
    highest first. To keep the digits few, weights are counted from the lowest, and in their common unit.
    """

    def __init__(self, weights: list[int]) -> None:
        self._floor = min(weights, default=0)
        raised = [weight - self._floor for weight in reversed(weights)]  # none is negative, and case 0 comes last
        self._unit = math.gcd(*raised) or 1
        width = (max(raised, default=0) // self._unit).bit_length()
        digits_of = {weight: f"{weight // self._unit:0{width}b}" for weight in set(raised)}
        digits = "".join(map(digits_of.__getitem__, raised))
        self._planes = [int(digits[digit::width], 2) for digit in range(width)]

    def __missing__(self, cases: CaseSet) -> int:
        units = 0
        for plane in self._planes:
            units += units + (cases & plane).bit_count()
        total = self[cases] = self._floor * cases.bit_count() + self._unit * units
        return total


class _CasesOfEffects(dict[Mask, tuple[CaseSet, CaseSet]]):
    """For a set of slots with effects: the cases that they rule out, and those that they set off."""

    def __init__(self, ruled_out_by: dict[int, CaseSet], set_off_by: dict[int, CaseSet]) -> None:
        self._ruled_out_by, self._set_off_by = ruled_out_by, set_off_by

    def __missing__(self, slots: Mask) -> tuple[CaseSet, CaseSet]:
        ruled_out = set_off = 0
        for slot in members(slots):
            ruled_out |= self._ruled_out_by[slot]
            set_off |= self._set_off_by[slot]
        self[slots] = ruled_out, set_off
        return ruled_out, set_off

    def extend(self, slots: Mask, slot: int) -> None:
        """Work out the entry for one more slot from that for `slots`, rather than from all its members."""
        ruled_out, set_off = self[slots]
        self[slots | 1 << slot] = ruled_out | self._ruled_out_by[slot], set_off | self._set_off_by[slot]


class _SlotSums(dict[Mask, int]):
    """The total price of a set of slots, remembered once asked for."""

    def __init__(self, price_of: Mapping[int, int]) -> None:
        self._price_of = price_of

    def __missing__(self, slots: Mask) -> int:
        total = self[slots] = sum([self._price_of.get(slot, 0) for slot in members(slots)]) if self._price_of else 0
        return total


class PredicateCost:
    """The cost of one predicate's effects, under the best positive preconditions that they allow."""

    def __init__(self, mask: Mask, after_effects: Cases, from_starts: Cases, slot_prices: SlotPrices) -> None:
        self.mask = mask
        self.slots = list(members(mask))
        self._omitting, self._adding, self._deleting = map(_SlotSums, slot_prices)
        keys, cases = [*after_effects, *from_starts], [*after_effects.values(), *from_starts.values()]
        ruled_out_by = _by_slot(self.slots, [without_effect for without_effect, _ in keys])
        set_off_by = _by_slot(self.slots, [with_effect for _, with_effect in keys])
        self._cases_of = _CasesOfEffects(ruled_out_by, set_off_by)
        self._read_by = _by_slot(self.slots, [case.readers for case in cases])
        self._of_starts = (1 << len(cases)) - (1 << len(after_effects))
        self._lasting = mask_of(index for index, (_, with_effect) in enumerate(keys) if not with_effect)
        self._false_starts = mask_of(index for index, case in enumerate(cases) if case.false_start)
        self._unknown_starts = mask_of(index for index, case in enumerate(cases) if case.gain_if_required)
        self._likely_true = mask_of(index for index, case in enumerate(cases) if case.gain_if_required > 0)
        self._if_true = _Weights([case.if_true for case in cases])
        self._if_false = _Weights([case.if_false for case in cases])
        self._gain_if_required = _Weights([case.gain_if_required for case in cases])
        self._readers = [(1 << slot, self._read_by[slot], self._omitting[1 << slot]) for slot in self.slots]
        self._most_saving = lru_cache(_REMEMBERED_CHOICES)(
            partial(most_saving, gain=self._gain_if_required, likely=self._likely_true)
        )
        self._known: dict[Effects, Priced] = {}

    def own(self, effects: Effects) -> Effects:
        """The part of the effects that concerns this predicate."""
        return Effects(effects.adds & self.mask, effects.deletes & self.mask)

    def replaced(self, effects: Effects, own: Effects) -> Effects:
        return Effects(effects.adds & ~self.mask | own.adds, effects.deletes & ~self.mask | own.deletes)

    def cost(self, effects: Effects) -> int:
        return (self._known.get(effects) or self.price(effects)).cost

    def price(self, effects: Effects, barred: Mask = 0) -> Priced:
        """With the preconditions that lower the cost most, `barred` ones aside. The oracle may add others."""
        best = self._known.get(effects)
        if best is None:
            best = self._known[effects] = self._price(effects, 0)
        return self._price(effects, barred) if best.requires & barred else best

    def observation_cost(self, effects: Effects) -> int:
        """The part of the cost that comes from observations and starts, where no precondition reads a start."""
        true, false, from_start = self._applying(effects)
        return self._if_true[true | from_start] + self._if_false[false]

    def cost_with(self, effects: Effects, requires: Mask) -> int:
        """The cost under just these positive preconditions, which must be able to hold."""
        read = 0
        for slot in members(requires):
            read |= self._read_by[slot]
        _, _, from_start = self._applying(effects)
        gain = self._gain_if_required[read & from_start & self._unknown_starts]
        return self._size(effects, requires) + self.observation_cost(effects) - gain

    def cost_if_required(self, effects: Effects, slot: int) -> float:
        """With this precondition on top of the best ones. It is infinite if the precondition cannot hold."""
        _, false, from_start = self._applying(effects)
        if effects.adds >> slot & 1 or self._read_by[slot] & (false | from_start & self._false_starts):
            return math.inf
        return self.cost_with(effects, self.price(effects).requires | 1 << slot)

    def changes(self, effects: Effects, among: Mask, even_if_idle: Mask = 0) -> list[EffectChange]:
        """Each way to change the effect of one of these slots, with its cost.

        One more effect is *idle* if it alters the cost by its own price alone. Those are left out.
        """
        before, changing = self.price(effects), effects.slots
        apart_from_size = before.cost - self._size(effects, before.requires)
        changes = []
        for slot in members(among):
            self._cases_of.extend(effects.adds, slot)
            self._cases_of.extend(effects.deletes, slot)
            may_be_left_out = not (changing | even_if_idle) >> slot & 1
            for changed in alternatives(effects, slot):
                cost, requires = self.price(changed)
                if not (may_be_left_out and cost - self._size(changed, requires) == apart_from_size):
                    changes.append(_new_change((cost, slot, changed)))
        return changes

    def _applying(self, effects: Effects) -> tuple[CaseSet, CaseSet, CaseSet]:
        """The cases that apply: those that an effect makes true, those that one makes false, and those of starts."""
        ruled_out_by_adds, added = self._cases_of[effects.adds]
        ruled_out_by_deletes, deleted = self._cases_of[effects.deletes]
        applying = (added | deleted | self._lasting) & ~(ruled_out_by_adds | ruled_out_by_deletes)
        after_effect, true = applying & ~self._of_starts, step(0, added, deleted)
        return after_effect & true, after_effect & ~true, applying & self._of_starts

    def _price(self, effects: Effects, barred: Mask) -> Priced:
        true, false, from_start = self._applying(effects)
        known_false = false | (from_start & self._false_starts)
        unknown, (adds, deletes) = from_start & self._unknown_starts, effects
        if unknown or self._omitting[self.mask]:
            barred |= adds  # no slot is both added and required
            likely, options = unknown & self._likely_true, []
            for bit, reads, saving in self._readers:
                if not (reads & known_false or barred & bit):
                    if deletes & bit:
                        saving += prices.LOOSE_DELETE
                    if saving or reads & likely:
                        options.append((bit, saving, reads & unknown))
            saving, requires, _ = self._most_saving(tuple(options))
        else:  # only a delete gains by a precondition, so the other slots, which may be thousands, need no visit
            requires = mask_of([slot for slot in members(deletes & ~barred) if not self._read_by[slot] & known_false])
            saving = prices.LOOSE_DELETE * requires.bit_count()
        observations = self._if_true[true | from_start] + self._if_false[false]
        return _new_priced((self._size(effects, 0) + observations - saving, requires))

    def _size(self, effects: Effects, requires: Mask) -> int:
        """The objective's terms `DomainSize` and `UnlikelyRoles`."""
        adds, deletes = effects
        size = self._omitting[self.mask] - self._omitting[requires]
        if adds or deletes:
            size += prices.FLUENT + prices.EFFECT * (adds | deletes).bit_count()
            size += prices.LOOSE_DELETE * (deletes & ~requires).bit_count()
            size += self._adding[adds] + self._deleting[deletes]
        return size


def alternatives(effects: Effects, slot: int) -> list[Effects]:
    """The effects with another choice for one slot, out of none, add and delete."""
    (adds, deletes), bit = effects, 1 << slot
    if adds & bit:
        return [_new_effects((adds ^ bit, deletes)), _new_effects((adds ^ bit, deletes | bit))]
    if deletes & bit:
        return [_new_effects((adds, deletes ^ bit)), _new_effects((adds | bit, deletes ^ bit))]
    return [_new_effects((adds | bit, deletes)), _new_effects((adds, deletes | bit))]


def _by_slot(slots: list[int], masks: list[Mask]) -> dict[int, CaseSet]:
    """For each slot, the set of indices whose mask holds it."""
    bits = {slot: bytearray(len(masks) // 8 + 1) for slot in slots}
    rows_of = {mask: [bits[slot] for slot in members(mask)] for mask in set(masks)}
    for index, mask in enumerate(masks):
        byte, bit = index >> 3, 1 << (index & 7)
        for row in rows_of[mask]:
            row[byte] |= bit
    return {slot: int.from_bytes(row, "little") for slot, row in bits.items()}
