"""The cost of one predicate's effects, with refusals left aside.

The value of a span comes from its latest touch that has an effect, or else from the start. So the cost is a sum of
*terms*, each of which is active when some slots have no effect and one of some others has. Sets of terms are integers,
one bit each, which makes pricing a move a few bit operations however long the traces are.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from amlsi.evidence import prices
from amlsi.evidence.space import Mask, mask_of, members
from amlsi.search.branch_and_bound import Option, most_saving

Effects = tuple[Mask, Mask]
"""The slots that add, and those that delete."""


@dataclass(slots=True)
class Term:
    """`readers` are the slots that read its spans at an execution; `demand` is the gain if one is a precondition."""

    if_true: int = 0
    if_false: int = 0
    readers: Mask = 0
    demand: int = 0
    false_start: bool = False


Terms = dict[tuple[Mask, Mask], Term]
"""By the slots that must have no effect, and those of which one must."""


class Priced(NamedTuple):
    """The cost of some effects, and the positive preconditions that bring it down to that."""

    cost: int
    requires: Mask


class _Weights(dict[int, int]):
    """The total weight of a set of terms, summed one binary digit at a time and remembered."""

    def __init__(self, weights: list[int]) -> None:
        self._floor = min(weights, default=0)
        raised = [weight - self._floor for weight in reversed(weights)]
        digits = range(max(raised, default=0).bit_length())
        self._planes = [(d, int("".join(["01"[weight >> d & 1] for weight in raised]), 2)) for d in digits]

    def __missing__(self, terms: int) -> int:
        total = self._floor * terms.bit_count() + sum([(terms & p).bit_count() << d for d, p in self._planes])
        self[terms] = total
        return total


class _Reach(dict[Mask, tuple[int, int]]):
    """For a set of slots with effects: the terms that they hide, and those that they set off."""

    def __init__(self, hidden_by: dict[int, int], fired_by: dict[int, int]) -> None:
        self._hidden_by, self._fired_by = hidden_by, fired_by

    def __missing__(self, slots: Mask) -> tuple[int, int]:
        hidden = fired = 0
        for slot in members(slots):
            hidden |= self._hidden_by[slot]
            fired |= self._fired_by[slot]
        self[slots] = hidden, fired
        return hidden, fired

    def extend(self, slots: Mask, slot: int) -> None:
        """Work out the entry for one more slot from that for `slots`, rather than from all its members."""
        hidden, fired = self[slots]
        self[slots | 1 << slot] = hidden | self._hidden_by[slot], fired | self._fired_by[slot]


class PredicateCost:
    """The cost of one predicate's effects, under the best positive preconditions that they allow."""

    def __init__(self, mask: Mask, after_effects: Terms, from_starts: Terms) -> None:
        self.mask = mask
        self.slots = list(members(mask))
        keys, terms = [*after_effects, *from_starts], [*after_effects.values(), *from_starts.values()]
        self._reach = _Reach(*(_by_slot(self.slots, [key[side] for key in keys]) for side in (0, 1)))
        self._read_by = _by_slot(self.slots, [term.readers for term in terms])
        self._starts = mask_of(range(len(after_effects), len(terms)))
        self._lasting = mask_of(index for index, (_, group) in enumerate(keys) if not group)
        self._false_starts = mask_of(index for index, term in enumerate(terms) if term.false_start)
        self._if_true = _Weights([term.if_true for term in terms])
        self._if_false = _Weights([term.if_false for term in terms])
        self._demand = _Weights([term.demand for term in terms])
        self._guessed = mask_of(index for index, term in enumerate(terms) if term.demand)
        self._likely = mask_of(index for index, term in enumerate(terms) if term.demand > 0)
        self._readers = [(1 << slot, self._read_by[slot]) for slot in self.slots]
        self._known: dict[Effects, Priced] = {}

    def cost(self, effects: Effects) -> int:
        return (self._known.get(effects) or self.price(effects)).cost

    def price(self, effects: Effects, barred: Mask = 0) -> Priced:
        """With the preconditions that lower the cost most, `barred` ones aside. The oracle may add others."""
        best = self._known.get(effects)
        if best is None:
            best = self._known[effects] = self._price(effects, 0)
        return self._price(effects, barred) if best.requires & barred else best

    def look_cost(self, effects: Effects) -> int:
        """The part of the cost that comes from looks and starts, where no precondition demands a start."""
        true, false, started = self._active(effects)
        return self._if_true[true | started] + self._if_false[false]

    def cost_with(self, effects: Effects, requires: Mask) -> int:
        """The cost under just these positive preconditions, which must be able to hold."""
        demanded = 0
        for slot in members(requires):
            demanded |= self._read_by[slot]
        size = _size(effects, requires)
        return size + self.look_cost(effects) - self._demand[demanded & self._active(effects)[2] & self._guessed]

    def moves(self, effects: Effects) -> Iterator[tuple[int, Effects]]:
        """Each way to change the effect of one slot."""
        for slot in self.slots:
            self._reach.extend(effects[0], slot)
            self._reach.extend(effects[1], slot)
            yield from ((slot, changed) for changed in alternatives(effects, slot))

    def is_idle(self, effects: Effects, changed: Effects) -> bool:
        """Whether the change brings in one more effect, and that alters the cost by its own price alone."""
        is_new = (changed[0] | changed[1]) & ~(effects[0] | effects[1])
        if not is_new:
            return False
        before, after = self.price(effects), self.price(changed)
        return after.cost - before.cost == _size(changed, after.requires) - _size(effects, after.requires)

    def _active(self, effects: Effects) -> tuple[int, int, int]:
        """The terms whose spans an add makes true, those that a delete makes false, and those that keep the start."""
        (hidden_by_adds, added), (hidden_by_deletes, deleted) = self._reach[effects[0]], self._reach[effects[1]]
        hidden = hidden_by_adds | hidden_by_deletes
        after = ~(hidden | self._starts)
        return added & after, deleted & ~added & after, (added | deleted | self._lasting) & self._starts & ~hidden

    def _price(self, effects: Effects, barred: Mask) -> Priced:
        adds, deletes = effects
        true, false, started = self._active(effects)
        impossible, guessed = false | (started & self._false_starts), started & self._guessed
        if guessed:
            excluded, likely = adds | barred, guessed & self._likely
            options = [
                Option(bit, prices.LOOSE_DELETE if deletes & bit else 0, reads & guessed)
                for bit, reads in self._readers
                if not reads & impossible and not excluded & bit and (deletes & bit or reads & likely)
            ]
            saving, requires, _ = most_saving(options, self._demand, self._likely)
        else:  # only a delete gains by a precondition, so the other slots, which may be thousands, need no visit
            requires = mask_of([slot for slot in members(deletes & ~barred) if not self._read_by[slot] & impossible])
            saving = prices.LOOSE_DELETE * requires.bit_count()
        return Priced(_size(effects, 0) + self._if_true[true | started] + self._if_false[false] - saving, requires)


def _size(effects: Effects, requires: Mask) -> int:
    count, loose = (effects[0] | effects[1]).bit_count(), (effects[1] & ~requires).bit_count()
    return prices.FLUENT + prices.EFFECT * count + prices.LOOSE_DELETE * loose if count else 0


def alternatives(effects: Effects, slot: int) -> list[Effects]:
    bit = 1 << slot
    adds, deletes = effects[0] & ~bit, effects[1] & ~bit
    return [other for other in ((adds, deletes), (adds | bit, deletes), (adds, deletes | bit)) if other != effects]


def _by_slot(slots: list[int], masks: list[Mask]) -> dict[int, int]:
    """For each slot, the set of indices whose mask holds it."""
    bits = {slot: bytearray(len(masks) // 8 + 1) for slot in slots}
    for index, mask in enumerate(masks):
        for slot in members(mask):
            bits[slot][index >> 3] |= 1 << (index & 7)
    return {slot: int.from_bytes(row, "little") for slot, row in bits.items()}


def within(effects: Effects, valley: PredicateCost) -> Effects:
    return effects[0] & valley.mask, effects[1] & valley.mask


def replaced(effects: Effects, valley: PredicateCost, part: Effects) -> Effects:
    return effects[0] & ~valley.mask | part[0], effects[1] & ~valley.mask | part[1]
