"""The paper's objective for many neighbours at once, up to a constant.

All attempts of all walks are numbered, and a set of them is an integer. Each walk's attempts are followed by one spare
bit, its *end*. So a walk of three attempts and one of two take up seven bits, from the right: `E21E321`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from amlsi.model.domain import Role
from amlsi.problem.evidence.initial_values import InitialValues
from amlsi.problem.evidence.timelines import Evidence, deciders
from amlsi.problem.objectives.fitness import precondition_support
from amlsi.problem.slots import Candidate, Effects, Mask, members, step
from amlsi.search.effect_cost import EffectCost
from amlsi.search.predicate_cost import PredicateCost

Attempts = int

_MISMATCH = 2
"""A contradicted observation loses its point and costs another."""


class _Part(NamedTuple):
    """What the literals of some predicates cost in observations, and the attempts that their preconditions block."""

    cost: int
    blocked: Attempts


class FitnessScores:
    def __init__(self, initial: InitialValues) -> None:
        evidence = initial.evidence
        self._costs = EffectCost(initial, _MISMATCH)
        self._support = precondition_support(evidence)
        self.editable = _mentioned_slots(evidence)
        self._walks = _Walks(evidence)
        # For each slot: the attempts that read it, those in which its atom started true, and which slots may have
        # changed it last before each.
        self._reads: dict[int, Attempts] = defaultdict(int)
        self._start_true: dict[int, Attempts] = defaultdict(int)
        self._decided: dict[int, dict[tuple[Mask, Mask], Attempts]] = defaultdict(lambda: defaultdict(int))
        alike: dict[tuple[int, int, bool | None], Attempts] = defaultdict(int)
        for check, bit in zip(evidence.checks, self._walks.bits, strict=True):
            slots = evidence.space.of_operator.get(check.attempt.action.name, ())
            for slot, span in zip(slots, check.spans, strict=True):
                alike[slot, evidence.order_of[span], initial.known[evidence.timeline_of[span]]] |= bit
        for (slot, order, start), attempts in alike.items():
            self._reads[slot] |= attempts
            if start:
                self._start_true[slot] |= attempts
            for decider in deciders(evidence.orders[order]):
                self._decided[slot][decider] |= attempts
        self._true: dict[tuple[int, Effects], Attempts] = {}
        self._parts: dict[tuple[Mask, Candidate], _Part] = {}

    def cost(self, candidate: Candidate) -> int:
        return self._total([self._part(predicate, candidate) for predicate in self._costs.predicates])

    def costs_after(self, candidate: Candidate, edits: Iterable[tuple[int, Role]]) -> Iterator[int]:
        """One edit concerns one predicate, so the share of the others is worked out once."""
        parts = {predicate: self._part(predicate, candidate) for predicate in self._costs.predicates}
        others = {own: _joined([part for other, part in parts.items() if other is not own]) for own in parts}
        for slot, role in edits:
            predicate = self._costs.of_slot[slot]
            yield self._total([others[predicate], self._part(predicate, candidate.toggled(slot, role))])

    def _total(self, parts: list[_Part]) -> int:
        cost, blocked = _joined(parts)
        return cost - self._walks.points(blocked)

    def _part(self, predicate: PredicateCost, candidate: Candidate) -> _Part:
        mask = predicate.mask
        own = Candidate(candidate[0] & mask, candidate[1] & mask, candidate[2] & mask, candidate[3] & mask)
        if (mask, own) not in self._parts:
            effects = own.effects
            cost, blocked = predicate.observation_cost(effects), 0
            for slot in members(own.requires):
                cost -= self._support[slot]
                blocked |= self._reads[slot] & ~self._true_at(slot, effects)
            for slot in members(own.forbids):
                cost += self._support[slot]
                blocked |= self._true_at(slot, effects)
            self._parts[mask, own] = _Part(cost, blocked)
        return self._parts[mask, own]

    def _true_at(self, slot: int, effects: Effects) -> Attempts:
        """The attempts before which the slot's atom is true."""
        if (slot, effects) not in self._true:
            adds, deletes = effects
            added = deleted = 0
            for (later, group), attempts in self._decided[slot].items():
                if not later & (adds | deletes):
                    added |= attempts if group & adds else 0
                    deleted |= attempts if group & deletes else 0
            self._true[slot, effects] = step(self._start_true[slot], added, deleted)
        return self._true[slot, effects]


class _Walks:
    """`bits` has the bit of each attempt."""

    def __init__(self, evidence: Evidence) -> None:
        self.bits = [1 << (number + check.walk) for number, check in enumerate(evidence.checks)]
        self._executed = self._refused = self._without_operator = 0
        for check, bit in zip(evidence.checks, self.bits, strict=True):
            if check.attempt.ok:
                self._executed |= bit
            else:
                self._refused |= bit
            if check.attempt.action.name not in evidence.space.of_operator:
                self._without_operator |= bit
        self._firsts = position = 0
        self._length_at_end: dict[int, int] = {}
        for trace, length in zip(evidence.traces, evidence.lengths, strict=True):
            self._firsts |= 1 << position
            position += sum(1 for _ in trace.attempts())
            self._length_at_end[position] = length
            position += 1
        self._ends = sum(1 << end for end in self._length_at_end)
        self._lengths: dict[Attempts, int] = {}

    def points(self, blocked: Attempts) -> int:
        """What the sequences earn if the domain refuses just these attempts."""
        blocked |= self._without_operator
        stops = (blocked & self._executed) | self._ends
        # Taking 1 from a walk's bits clears its first stop, and sets all the bits below that.
        borrowed = stops - self._firsts
        before_first_stop = borrowed & ~stops
        ends_reached = self._ends & ~borrowed
        if ends_reached not in self._lengths:
            self._lengths[ends_reached] = sum(self._length_at_end[end] for end in members(ends_reached))
        return self._lengths[ends_reached] + (before_first_stop & blocked & self._refused).bit_count()


def _mentioned_slots(evidence: Evidence) -> list[int]:
    """The paper's propositions are the atoms that the traces mention, so a slot must ground to one."""
    complete = any(observation.complete for trace in evidence.traces for observation in trace.observations())
    mentioned = set().union(*(trace.atoms() for trace in evidence.traces))
    slots = 0
    for timeline in evidence.touched:
        if complete or timeline.atom in mentioned:
            for group in timeline.groups:
                slots |= group
    return list(members(slots))


def _joined(parts: list[_Part]) -> _Part:
    cost = blocked = 0
    for part_cost, part_blocked in parts:
        cost += part_cost
        blocked |= part_blocked
    return _Part(cost, blocked)
