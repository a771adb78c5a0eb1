"""A quick ranking of effects in bit sets: their likelihood, with refusals left aside.

That cost splits by predicate, and is a lower bound on the cost of any domain with those effects. It covers literal
slots and the terms that are marked `in_bit_sets`. Whatever else there is, the oracle prices.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from amlsi.model.atoms import EQUALITY
from amlsi.problem.evidence.initial_values import InitialValues, lifetimes
from amlsi.problem.evidence.timelines import deciders
from amlsi.problem.slots import Candidate, Effects, Mask
from amlsi.search.predicate_cost import Case, Cases, PredicateCost


class Guess(NamedTuple):
    """An unknown start's cheapest value and what the other costs more. `demanded`: a precondition needs it true."""

    value: bool
    margin: int
    demanded: bool


class Neighbour(NamedTuple):
    """Effects that differ from some others in one slot. No domain with them costs less than `bound`."""

    bound: int
    slot: int
    effects: Effects


class EffectCost:
    """The sum of the costs of all predicates that have slots. `vote` replaces the price of a contradiction.

    That is for the paper's objective, under which no start is open.
    """

    def __init__(self, initial: InitialValues, vote: int | None = None) -> None:
        self._initial = initial
        self._vote_for = initial.vote_for if vote is None else lambda _: vote
        evidence = initial.evidence
        self.steps = sum(evidence.lengths)
        from_starts: dict[str, Cases] = defaultdict(lambda: defaultdict(Case))
        for index in evidence.in_play:
            self._add_start(index, from_starts[evidence.timelines[index].atom.predicate])
        after_effects = self._effect_cases()
        self.predicates = [
            PredicateCost(mask, after_effects[name], from_starts[name], initial.slot_prices)
            for name, mask in evidence.space.of_predicate.items()
            if name != EQUALITY
        ]
        self.of_slot = {slot: predicate for predicate in self.predicates for slot in predicate.slots}

    def _add_start(self, index: int, cases: Cases) -> None:
        timeline, known = self._initial.evidence.timelines[index], self._initial.known[index]
        if not timeline.groups:
            return
        priced, vote = self._initial.priced.get(index, {}), self._vote_for(timeline.atom.predicate)
        for lifetime in priced or lifetimes(self._initial.evidence, timeline):
            outlives, ends_at, seen_true, seen_false, _ = lifetime
            case = cases[outlives, ends_at]
            case.readers = outlives | ends_at
            if known is None:
                false, true, credit, demanded = priced[lifetime]
                undemanded = min(true, false) - credit
                case.if_true += undemanded
                case.gain_if_required += undemanded - (true - demanded)
            elif known:
                case.if_true += vote * seen_false
            else:
                case.if_true += vote * seen_true
                case.false_start = True

    def _effect_cases(self) -> dict[str, Cases]:
        evidence = self._initial.evidence
        totals = [Case() for _ in evidence.orders]
        for timeline in evidence.touched:
            for span, readers in zip(timeline.spans[1:], [*timeline.groups[1:], 0], strict=False):
                total = totals[evidence.order_of[span]]
                total.if_true += evidence.seen_false[span]
                total.if_false += evidence.seen_true[span]
                total.readers |= readers
        cases: dict[str, Cases] = defaultdict(lambda: defaultdict(Case))
        for order, total in zip(evidence.orders[1:], totals[1:], strict=True):
            name = evidence.space.slots[order[0].bit_length() - 1].atom.predicate
            of_predicate, vote = cases[name], self._vote_for(name)
            for key in deciders(order):
                case = of_predicate[key]
                case.if_true += vote * total.if_true
                case.if_false += vote * total.if_false
                case.readers |= total.readers
        return cases

    def bound(self, effects: Effects) -> int:
        return sum(predicate.cost(predicate.own(effects)) for predicate in self.predicates)

    def neighbours(self, effects: Effects, ceiling: float = math.inf, even_if_idle: Mask = 0) -> Iterator[Neighbour]:
        """Those with a bound below `ceiling`. Idle effects, which would only pile up, are left out."""
        total = self.bound(effects)
        for predicate in self.predicates:
            part = predicate.own(effects)
            others = total - predicate.cost(part)
            for cost, slot, changed in predicate.changes(part, predicate.mask, even_if_idle):
                if others + cost < ceiling:
                    yield Neighbour(others + cost, slot, predicate.replaced(effects, changed))

    def preconditions(self, effects: Effects, barred: Mask = 0) -> Mask:
        return sum(predicate.price(predicate.own(effects), barred).requires for predicate in self.predicates)

    def guesses(self, candidate: Candidate) -> dict[int, Guess]:
        changing = candidate.adds | candidate.deletes
        guesses = {}
        for index, possible in self._initial.priced.items():
            for lifetime in possible:
                if lifetime.ends_at & changing:
                    break
            price = possible[lifetime]
            demanded = bool(candidate.requires & (lifetime.outlives | lifetime.ends_at))
            guesses[index] = Guess(demanded or price.best, abs(price.true - price.false), demanded)
        return guesses

    def cost(self, candidate: Candidate, starts: Mapping[int, bool]) -> int:
        """The exact cost of a candidate whose positive preconditions hold at every execution under these starts."""
        effects = candidate.effects
        cost = sum(v.cost_with(v.own(effects), candidate.requires & v.mask) for v in self.predicates)
        return cost + sum(g.margin for index, g in self.guesses(candidate).items() if starts[index] != g.value)
