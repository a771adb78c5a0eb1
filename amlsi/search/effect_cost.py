"""The likelihood of a set of effects, with refusals left aside. It splits by predicate, and is a lower bound."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from amlsi.evidence.initial_values import InitialValues, Stage, stages
from amlsi.evidence.space import Candidate, Mask
from amlsi.model.atoms import EQUALITY
from amlsi.search.predicate_cost import Effects, PredicateCost, Term, Terms, replaced, within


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
    """One valley for each predicate that has slots."""

    def __init__(self, initial: InitialValues, vote: int | None = None) -> None:
        self._initial = initial
        self._vote_for = initial.vote_for if vote is None else lambda _: vote
        self._stages: dict[int, list[Stage]] = {}
        evidence = initial.evidence
        from_starts: dict[str, Terms] = defaultdict(lambda: defaultdict(Term))
        for index in evidence.in_play:
            self._add_start(index, from_starts[evidence.timelines[index].atom.predicate])
        after_effects = self._effect_terms()
        self.predicates = [
            PredicateCost(mask, after_effects[name], from_starts[name])
            for name, mask in evidence.space.of_predicate.items()
            if name != EQUALITY
        ]
        self.of_slot = {slot: valley for valley in self.predicates for slot in valley.slots}

    def _add_start(self, index: int, terms: Terms) -> None:
        timeline, known = self._initial.evidence.timelines[index], self._initial.known[index]
        possible = list(stages(self._initial.evidence, timeline))
        if known is None:
            self._stages[index] = possible
        for stage in possible if timeline.groups else ():
            term = terms[stage.earlier, stage.group]
            term.readers = stage.earlier | stage.group
            if known is None:
                price = self._initial.prices(index, stage)
                undemanded = min(price.true, price.false) - price.credit
                term.if_true += undemanded
                term.demand += undemanded - (price.true - price.demanded)
            else:
                contradicted = stage.seen_false if known else stage.seen_true
                term.if_true += self._vote_for(timeline.atom.predicate) * contradicted
                term.false_start |= not known

    def _effect_terms(self) -> dict[str, Terms]:
        evidence = self._initial.evidence
        totals = [Term() for _ in evidence.orders]
        for timeline in evidence.touched:
            for span, readers in zip(timeline.spans[1:], [*timeline.groups[1:], 0], strict=False):
                total = totals[evidence.order_of[span]]
                total.if_true += evidence.seen_false[span]
                total.if_false += evidence.seen_true[span]
                total.readers |= readers
        terms: dict[str, Terms] = defaultdict(lambda: defaultdict(Term))
        for order, total in zip(evidence.orders[1:], totals[1:], strict=True):
            predicate = evidence.space.slots[order[0].bit_length() - 1].atom.predicate
            of_predicate, vote = terms[predicate], self._vote_for(predicate)
            for key in deciders(order):
                term = of_predicate[key]
                term.if_true += vote * total.if_true
                term.if_false += vote * total.if_false
                term.readers |= total.readers
        return terms

    def bound(self, effects: Effects) -> int:
        return sum(valley.cost(within(effects, valley)) for valley in self.predicates)

    def neighbours(self, effects: Effects, ceiling: float = math.inf, even_if_idle: Mask = 0) -> Iterator[Neighbour]:
        """Those with a bound below `ceiling`. Idle effects, which would only pile up, are left out."""
        total = self.bound(effects)
        for valley in self.predicates:
            part = within(effects, valley)
            others = total - valley.cost(part)
            for slot, changed in valley.moves(part):
                bound = others + valley.cost(changed)
                if bound < ceiling and (even_if_idle >> slot & 1 or not valley.is_idle(part, changed)):
                    yield Neighbour(bound, slot, replaced(effects, valley, changed))

    def preconditions(self, effects: Effects, barred: Mask = 0) -> Mask:
        return sum(valley.price(within(effects, valley), barred).requires for valley in self.predicates)

    def guesses(self, candidate: Candidate) -> dict[int, Guess]:
        changing = candidate.adds | candidate.deletes
        guesses = {}
        for index, possible in self._stages.items():
            for stage in possible:
                if stage.group & changing:
                    break
            price = self._initial.prices(index, stage)
            demanded = bool(candidate.requires & (stage.earlier | stage.group))
            guesses[index] = Guess(demanded or price.best, abs(price.true - price.false), demanded)
        return guesses

    def cost(self, candidate: Candidate, starts: Mapping[int, bool]) -> int:
        """The exact cost of a candidate whose positive preconditions hold at every execution under these starts."""
        effects = candidate.adds, candidate.deletes
        cost = sum(v.cost_with(within(effects, v), candidate.requires & v.mask) for v in self.predicates)
        return cost + sum(g.margin for index, g in self.guesses(candidate).items() if starts[index] != g.value)


def deciders(order: Iterable[Mask]) -> Iterator[tuple[Mask, Mask]]:
    """For each group of an order, latest first: the slots that come after it, and the group."""
    later = 0
    for group in reversed(list(order)):
        yield later, group
        later |= group
