"""The paper's objective for many neighbours at once, up to a constant. Sets of attempts are integers, one bit each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from amlsi.evidence.initial_values import InitialValues
from amlsi.evidence.space import Candidate, Mask, members
from amlsi.model.domain import Role
from amlsi.objectives.fitness import precondition_support
from amlsi.search.effect_cost import EffectCost, deciders
from amlsi.search.predicate_cost import Effects, PredicateCost, within

_MISMATCH = 2
"""A contradicted look loses its point and costs another."""


class FitnessScores:
    def __init__(self, initial: InitialValues) -> None:
        evidence = initial.evidence
        self._costs = EffectCost(initial, _MISMATCH)
        self._support = precondition_support(evidence)
        self.editable = _mentioned_slots(initial)
        # Each walk has a bit for each attempt, and then a guard bit that stops a borrow.
        self._executed = self._refused = self._without_operator = self._firsts = self._guards = 0
        position = 0
        for trace in evidence.traces:
            self._firsts |= 1 << position
            position += sum(1 for _ in trace.attempts()) + 1
            self._guards |= 1 << position - 1
        readers: dict[tuple[int, int, bool | None], int] = defaultdict(int)
        for number, (walk, _, attempt, spans) in enumerate(evidence.checks):
            bit = 1 << number + walk
            slots = evidence.space.of_operator.get(attempt.action.name)
            self._executed |= bit if attempt.ok else 0
            self._refused |= 0 if attempt.ok else bit
            self._without_operator |= bit if slots is None else 0
            for slot, span in zip(slots or (), spans, strict=True):
                readers[slot, evidence.order_of[span], initial.known[evidence.timeline_of[span]]] |= bit
        self._reads: dict[int, int] = defaultdict(int)
        self._start_true: dict[int, int] = defaultdict(int)
        self._decided: dict[int, dict[tuple[Mask, Mask], int]] = defaultdict(lambda: defaultdict(int))
        for (slot, order, start), attempts in readers.items():
            self._reads[slot] |= attempts
            self._start_true[slot] |= attempts if start else 0
            for key in deciders(evidence.orders[order]):
                self._decided[slot][key] |= attempts
        self._true: dict[tuple[int, Effects], int] = {}
        self._parts: dict[tuple[Mask, Candidate], tuple[int, int]] = {}
        self._lengths: dict[int, int] = {}

    def cost(self, candidate: Candidate) -> int:
        return self._total([self._part(valley, candidate) for valley in self._costs.predicates])

    def costs_after(self, candidate: Candidate, edits: Iterable[tuple[int, Role]]) -> Iterator[int]:
        """One edit touches one predicate, so the others' share is worked out once."""
        parts = {valley: self._part(valley, candidate) for valley in self._costs.predicates}
        others = {valley: _joined([part for v, part in parts.items() if v is not valley]) for valley in parts}
        for slot, role in edits:
            valley = self._costs.of_slot[slot]
            yield self._total([others[valley], self._part(valley, candidate.toggled(slot, role))])

    def _total(self, parts: list[tuple[int, int]]) -> int:
        cost, blocked = _joined(parts)
        blocked |= self._without_operator
        stops = blocked & self._executed | self._guards
        borrowed = stops - self._firsts
        reached = borrowed & ~stops  # in each walk, the attempts before its first blocked execution
        cost -= self._accepted_length(self._guards & ~borrowed)
        return cost - (reached & blocked & self._refused).bit_count()

    def _accepted_length(self, guards: int) -> int:
        """The number of executions in the walks that end at these guards."""
        if guards not in self._lengths:
            walks = 0
            for guard in members(guards):
                first = (self._firsts & (2 << guard) - 1).bit_length() - 1
                walks |= (1 << guard) - (1 << first)
            self._lengths[guards] = (walks & self._executed).bit_count()
        return self._lengths[guards]

    def _part(self, valley: PredicateCost, candidate: Candidate) -> tuple[int, int]:
        """One predicate's cost from looks, and the attempts that its preconditions block."""
        mask = valley.mask
        key = mask, Candidate(candidate[0] & mask, candidate[1] & mask, candidate[2] & mask, candidate[3] & mask)
        if key not in self._parts:
            effects = within((candidate.adds, candidate.deletes), valley)
            cost, blocked = valley.look_cost(effects), 0
            for slot in members(candidate.requires & mask):
                cost -= self._support[slot]
                blocked |= self._reads[slot] & ~self._true_at(slot, effects)
            for slot in members(candidate.forbids & mask):
                cost += self._support[slot]
                blocked |= self._true_at(slot, effects)
            self._parts[key] = cost, blocked
        return self._parts[key]

    def _true_at(self, slot: int, effects: Effects) -> int:
        if (slot, effects) not in self._true:
            adds, changing = effects[0], effects[0] | effects[1]
            true = self._start_true[slot]
            for (later, group), attempts in self._decided[slot].items():
                if group & changing and not later & changing:
                    true = true | attempts if group & adds else true & ~attempts
            self._true[slot, effects] = true
        return self._true[slot, effects]


def _mentioned_slots(initial: InitialValues) -> list[int]:
    """The paper's propositions are the atoms that the traces mention, so a slot must ground to one."""
    evidence, slots = initial.evidence, 0
    complete = any(look.complete for trace in evidence.traces for look in trace.observations())
    mentioned = set().union(*(trace.atoms() for trace in evidence.traces))
    for timeline in evidence.touched:
        for group in timeline.groups if complete or timeline.atom in mentioned else ():
            slots |= group
    return list(members(slots))


def _joined(parts: list[tuple[int, int]]) -> tuple[int, int]:
    cost = blocked = 0
    for part_cost, part_blocked in parts:
        cost += part_cost
        blocked |= part_blocked
    return cost, blocked
