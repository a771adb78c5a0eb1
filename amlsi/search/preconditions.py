"""One rule for the preconditions that the objective leaves open, so that equal effects give equal domains."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import compress
from typing import NamedTuple

from amlsi.model.domain import Role
from amlsi.model.simulator import Simulator
from amlsi.problem.evidence.initial_values import InitialValues
from amlsi.problem.evidence.timelines import Evidence
from amlsi.problem.slots import Candidate, Mask, mask_of, members, step
from amlsi.problem.space import EQUAL, SearchSpace

_MANY_REFUSALS, _SOME_REFUSALS = 100, 5


def span_values(initial: InitialValues, candidate: Candidate, chosen: Mapping[int, bool]) -> list[bool]:
    """The value of each span, given the candidate's effects and the unknown starts."""
    evidence = initial.evidence
    if evidence.space.conditional:
        return _simulated_values(initial, candidate, chosen)
    # For each order, bit 0 is the value that it makes of a false start, and bit 1 what it makes of a true one.
    outcomes = []
    for order in evidence.orders:
        values = 0b10
        for group in order:
            values = step(values, 0b11 if group & candidate.adds else 0, 0b11 if group & candidate.deletes else 0)
        outcomes.append((bool(values & 0b01), bool(values & 0b10)))
    starts = [bool(chosen.get(index, known)) for index, known in enumerate(initial.known)]
    spans = zip(evidence.order_of, evidence.timeline_of, strict=True)
    return [outcomes[order][starts[timeline]] for order, timeline in spans]


def _simulated_values(initial: InitialValues, candidate: Candidate, chosen: Mapping[int, bool]) -> list[bool]:
    evidence, simulator = initial.evidence, Simulator(initial.evidence.space.domain(candidate))
    states = list(map(simulator.states, evidence.traces, initial.states(chosen)))
    values = [False] * len(evidence.order_of)
    for walk, atom, _, spans, _, steps in evidence.timelines:
        for span, step_before in zip(spans, [-1, *steps], strict=True):
            values[span] = atom == EQUAL or atom in states[walk][step_before + 1]
    return values


def _priced(space: SearchSpace, candidate: Candidate) -> Candidate:
    """With only the preconditions that have a price: tests, and literals of invented predicates."""
    return candidate._replace(
        requires=candidate.requires & (space.tests | space.invented), forbids=candidate.forbids & space.invented
    )


def _is_settled(initial: InitialValues, candidate: Candidate, chosen: Mapping[int, bool]) -> list[bool]:
    """For each check, whether it is a refusal that a priced precondition or an undefined value explains."""
    evidence, priced = initial.evidence, _priced(initial.evidence.space, candidate)
    if not (priced.requires or priced.forbids) or not evidence.has_refusals:
        return [attempt.numbers is not None and attempt.is_blocked for _, _, attempt, _ in evidence.checks]
    simulator = Simulator(evidence.space.domain(priced))
    passed = simulator.allowed_in(evidence.traces, initial.states(chosen))
    return [not (allowed or check.attempt.ok) for check, allowed in zip(evidence.checks, passed, strict=True)]


class _Choices(NamedTuple):
    """Of one operator: the slots that were true at all executions, those that were at none, and those that are kept."""

    always: Mask
    never: Mask
    kept: Mask

    def reasons(self, true: Mask) -> Mask | None:
        """The slots that could explain a refusal, or None if one that is kept does."""
        return None if self.kept & ~true else self.always & ~true | self.never & true


def _situations(initial: InitialValues, candidate: Candidate, chosen: Mapping[int, bool]) -> list[Mask | None]:
    """For each check that is not settled, the slots of its operator that are true."""
    evidence, values = initial.evidence, span_values(initial, candidate, chosen)
    space = evidence.space
    bits = {name: [1 << slot for slot in slots] for name, slots in space.of_operator.items()}
    comparisons = {name: mask_of(space.comparisons_of.get(name, ())) for name in bits}
    true_slots = cache(lambda name, truths: sum(compress(bits[name], truths)))
    checks = zip(evidence.checks, evidence.failed_comparisons, _is_settled(initial, candidate, chosen), strict=True)
    return [
        None
        if settled or (name := attempt.action.name) not in bits
        else true_slots(name, tuple(map(values.__getitem__, spans))) | comparisons[name] & ~failed
        for (_, _, attempt, spans), failed, settled in checks
    ]


def _choices(evidence: Evidence, candidate: Candidate, situations: list[Mask | None]) -> dict[str, _Choices]:
    space, effects = evidence.space, Candidate(0, 0, *candidate.effects)
    may_require, may_forbid = (
        (~effects.barred_from(role) | space.believed[role] & space.believed.clashes) & ~space.invented
        for role in (Role.REQUIRES, Role.FORBIDS)
    )
    always = {name: space.mask([name]) & may_require for name in space.of_operator}
    never = {name: space.mask([name]) & may_forbid for name in space.of_operator}
    for name, slots in space.comparisons_of.items():
        always[name] |= mask_of(slots)
    attempts = (check.attempt for check in evidence.checks)
    for name, true in {(a.action.name, true) for a, true in zip(attempts, situations, strict=True) if a.ok}:
        if true is not None:
            always[name] &= true
            never[name] &= ~true
    only_if_needed = space.equalities | space.comparisons & ~space.bounds
    return {name: _Choices(always[name], never[name], always[name] & ~only_if_needed) for name in always}


def open_refusals(
    initial: InitialValues, candidate: Candidate, chosen: Mapping[int, bool]
) -> Iterator[tuple[int, Mask]]:
    """The number of each refused attempt that no positive literal explains, with the other slots that could."""
    situations = _situations(initial, candidate, chosen)
    choices = _choices(initial.evidence, candidate, situations)
    for index, (check, true) in enumerate(zip(initial.evidence.checks, situations, strict=True)):
        if not check.attempt.ok and true is not None:
            reasons = choices[check.attempt.action.name].reasons(true)
            if reasons is not None:
                yield index, reasons


def choose_preconditions(initial: InitialValues, candidate: Candidate, chosen: Mapping[int, bool]) -> Candidate:
    """Keep every positive literal and bound that held at each execution, and only the others that some refusal needs.

    Those of a known domain are kept as well, unless an execution violated them. Those that have a price stay as the
    search chose them.
    """
    evidence, situations = initial.evidence, _situations(initial, candidate, chosen)
    refusals: dict[str, list[Mask]] = defaultdict(list)
    for (_, _, attempt, _), true in zip(evidence.checks, situations, strict=True):
        if not attempt.ok and true is not None:
            refusals[attempt.action.name].append(true)
    requires, forbids, _, _ = _priced(evidence.space, candidate)
    for name, choices in _choices(evidence, candidate, situations).items():
        if evidence.space.updates and len(refusals[name]) >= _MANY_REFUSALS:
            choices = choices._replace(kept=choices.kept & ~_coincidences(initial, candidate, choices, refusals[name]))
        favoured = evidence.space.comparisons, candidate.adds, evidence.space.equalities
        believed = evidence.space.believed.requires & choices.always | evidence.space.believed.forbids & choices.never
        reasons = [mask for mask in map(choices.reasons, set(refusals[name])) if mask and not mask & believed]
        needed = believed | _hitting_set(reasons, favoured)
        requires |= choices.kept | needed & choices.always
        forbids |= needed & choices.never
    return candidate._replace(requires=requires, forbids=forbids)


def _coincidences(initial: InitialValues, candidate: Candidate, choices: _Choices, refusals: list[Mask]) -> Mask:
    """The static literals that need a refusal to vouch for them, since they may hold by an accident of these problems.

    They are those that hold for all objects, and those that several refusals violated: had such a one mattered, it
    would likely have been the only reason once.
    """
    evidence, space, found = initial.evidence, initial.evidence.space, 0
    changing = {space.slots[slot].atom.predicate for slot in members(candidate.effects.slots)}
    changing |= {evidence.timelines[index].atom.predicate for index in initial.priors}
    for slot in members(choices.kept & ~space.comparisons):
        if (predicate := space.slots[slot].atom.predicate) not in changing:
            is_violated = sum(not true >> slot & 1 for true in refusals) >= _SOME_REFUSALS
            found |= (is_violated or predicate in initial.universal) << slot
    return found


def _hitting_set(sets: list[Mask], favoured: Sequence[Mask]) -> Mask:
    """A small set that meets each one.

    Ties go to a comparison, which was proposed against the literals; then to an atom that the operator adds, which is
    the natural guard; then to an equality.
    """
    chosen, unmet = [], sets
    while unmet:
        counts = Counter(slot for mask in unmet for slot in members(mask))
        chosen.append(max(counts, key=lambda slot: (counts[slot], *(mask >> slot & 1 for mask in favoured), -slot)))
        unmet = [mask for mask in unmet if not mask >> chosen[-1] & 1]
    hitting = sum(1 << slot for slot in chosen)
    for slot in chosen:
        if all(mask & hitting & ~(1 << slot) for mask in sets):
            hitting &= ~(1 << slot)
    return hitting
