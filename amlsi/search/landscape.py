"""The likelihood of a set of effects, with refusals left aside. It splits by predicate, and is a lower bound.

The value of a span comes from its latest touch that has an effect, or else from the start. So the cost is a sum of
*terms*, each of which is active when some slots have no effect and one of some others has. Sets of terms are integers,
one bit each, which makes pricing a move a few bit operations however long the traces are.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from amlsi.encodings import prices
from amlsi.encodings.slots import Candidate, Mask, mask_of, members
from amlsi.encodings.starts import Stage, Starts, stages
from amlsi.model.atoms import EQUALITY

Effects = tuple[Mask, Mask]
"""The slots that add, and those that delete."""


@dataclass(slots=True)
class _Term:
    """`readers` are the slots that read its spans at an execution; `demand` is the gain if one is a precondition."""

    if_true: int = 0
    if_false: int = 0
    readers: Mask = 0
    demand: int = 0
    false_start: bool = False


_Terms = dict[tuple[Mask, Mask], _Term]
"""By the slots that must have no effect, and those of which one must."""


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


class Valley:
    """The cost of one predicate's effects, under the best positive preconditions that they allow."""

    def __init__(self, mask: Mask, after_effects: _Terms, from_starts: _Terms) -> None:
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
        self._readers = [(1 << slot, self._read_by[slot]) for slot in self.slots]
        self._known: dict[Effects, tuple[int, Mask]] = {}

    def cost(self, effects: Effects) -> int:
        return (self._known.get(effects) or self._price(effects))[0]

    def preconditions(self, effects: Effects) -> Mask:
        """Those that lower the cost. The oracle may add others, to explain refusals."""
        return (self._known.get(effects) or self._price(effects))[1]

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
            yield from ((slot, changed) for changed in alternatives(effects, slot))

    def _active(self, effects: Effects) -> tuple[int, int, int]:
        """The terms whose spans an add makes true, those that a delete makes false, and those that keep the start."""
        (hidden_by_adds, added), (hidden_by_deletes, deleted) = self._reach[effects[0]], self._reach[effects[1]]
        hidden = hidden_by_adds | hidden_by_deletes
        after = ~(hidden | self._starts)
        return added & after, deleted & ~added & after, (added | deleted | self._lasting) & self._starts & ~hidden

    def _price(self, effects: Effects) -> tuple[int, Mask]:
        adds, deletes = effects
        true, false, started = self._active(effects)
        impossible, guessed = false | (started & self._false_starts), started & self._guessed
        demand = self._demand
        options = [
            (-bonus - demand[reads & guessed], bit, bonus, reads & guessed)
            for bit, reads in self._readers
            if not reads & impossible and not adds & bit
            if (bonus := prices.LOOSE_DELETE if deletes & bit else 0) or reads & guessed
        ]
        saving, requires = self._choose(sorted(options))
        size = _size(effects, 0)
        self._known[effects] = size + self._if_true[true | started] + self._if_false[false] - saving, requires
        return self._known[effects]

    def _choose(self, options: list[tuple[int, int, int, int]]) -> tuple[int, Mask]:
        """Greedily, the preconditions that save most. Two that demand one start earn its refund only once."""
        saving = requires = demanded = 0
        for _, bit, bonus, terms in options:
            if (gain := bonus + self._demand[terms & ~demanded]) > 0:
                saving, requires, demanded = saving + gain, requires | bit, demanded | terms
        for _, bit, bonus, terms in options if demanded else ():  # what counted against one may be paid for by now
            if terms & demanded and not requires & bit and (gain := bonus + self._demand[terms & ~demanded]) > 0:
                saving, requires, demanded = saving + gain, requires | bit, demanded | terms
        return saving, requires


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


class Guess(NamedTuple):
    """An unknown start's cheapest value and what the other costs more. `demanded`: a precondition needs it true."""

    value: bool
    margin: int
    demanded: bool


class Landscape:
    """One valley for each predicate that has slots."""

    def __init__(self, starts: Starts, vote: int | None = None) -> None:
        self._starts = starts
        self._vote = starts.vote if vote is None else vote
        self._stages: dict[int, list[Stage]] = {}
        evidence = starts.evidence
        from_starts: dict[str, _Terms] = defaultdict(lambda: defaultdict(_Term))
        for index in evidence.in_play:
            self._add_start(index, from_starts[evidence.timelines[index].atom.predicate])
        after_effects = self._effect_terms()
        self.valleys = [
            Valley(mask, after_effects[name], from_starts[name])
            for name, mask in evidence.slots.of_predicate.items()
            if name != EQUALITY
        ]
        self.valley_of = {slot: valley for valley in self.valleys for slot in valley.slots}

    def _add_start(self, index: int, terms: _Terms) -> None:
        timeline, known = self._starts.evidence.timelines[index], self._starts.known[index]
        possible = list(stages(self._starts.evidence, timeline))
        if known is None:
            self._stages[index] = possible
        for stage in possible if timeline.groups else ():
            term = terms[stage.earlier, stage.group]
            term.readers = stage.earlier | stage.group
            if known is None:
                price = self._starts.prices(index, stage)
                undemanded = min(price.true, price.false) - price.credit
                term.if_true += undemanded
                term.demand += undemanded - (price.true - price.demanded)
            else:
                term.if_true += self._vote * (stage.seen_false if known else stage.seen_true)
                term.false_start |= not known

    def _effect_terms(self) -> dict[str, _Terms]:
        evidence = self._starts.evidence
        totals = [_Term() for _ in evidence.orders]
        for timeline in evidence.touched:
            for span, readers in zip(timeline.spans[1:], [*timeline.groups[1:], 0], strict=False):
                total = totals[evidence.order_of[span]]
                total.if_true += evidence.seen_false[span]
                total.if_false += evidence.seen_true[span]
                total.readers |= readers
        terms: dict[str, _Terms] = defaultdict(lambda: defaultdict(_Term))
        for order, total in zip(evidence.orders[1:], totals[1:], strict=True):
            of_predicate = terms[evidence.slots.all[order[0].bit_length() - 1].atom.predicate]
            for key in deciders(order):
                term = of_predicate[key]
                term.if_true += self._vote * total.if_true
                term.if_false += self._vote * total.if_false
                term.readers |= total.readers
        return terms

    def bound(self, effects: Effects) -> int:
        return sum(valley.cost(within(effects, valley)) for valley in self.valleys)

    def preconditions(self, effects: Effects) -> Mask:
        return sum(valley.preconditions(within(effects, valley)) for valley in self.valleys)

    def guesses(self, candidate: Candidate) -> dict[int, Guess]:
        changing = candidate.adds | candidate.deletes
        guesses = {}
        for index, possible in self._stages.items():
            for stage in possible:
                if stage.group & changing:
                    break
            price = self._starts.prices(index, stage)
            demanded = bool(candidate.requires & (stage.earlier | stage.group))
            guesses[index] = Guess(demanded or price.best, abs(price.true - price.false), demanded)
        return guesses

    def cost(self, candidate: Candidate, starts: Mapping[int, bool]) -> int:
        """The exact cost of a candidate whose positive preconditions hold at every execution under these starts."""
        effects = candidate.adds, candidate.deletes
        cost = sum(v.cost_with(within(effects, v), candidate.requires & v.mask) for v in self.valleys)
        return cost + sum(g.margin for index, g in self.guesses(candidate).items() if starts[index] != g.value)


def within(effects: Effects, valley: Valley) -> Effects:
    return effects[0] & valley.mask, effects[1] & valley.mask


def replaced(effects: Effects, valley: Valley, part: Effects) -> Effects:
    return effects[0] & ~valley.mask | part[0], effects[1] & ~valley.mask | part[1]


def deciders(order: Iterable[Mask]) -> Iterator[tuple[Mask, Mask]]:
    """For each group of an order, latest first: the slots that come after it, and the group."""
    later = 0
    for group in reversed(list(order)):
        yield later, group
        later |= group
