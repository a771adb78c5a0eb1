"""One rule for the preconditions that the objective leaves open, so that equal effects give equal domains."""

from collections import Counter
from collections.abc import Mapping
from itertools import compress

from amlsi.evidence.initial_values import InitialValues
from amlsi.evidence.slots import Candidate, Mask, members, step
from amlsi.evidence.space import EQUAL
from amlsi.evidence.timelines import Check
from amlsi.model.domain import Role
from amlsi.model.simulator import Simulator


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
    states = []
    for trace, start in zip(evidence.traces, initial.states(chosen), strict=True):
        simulator, of_walk = simulator.among(trace.objects), [start]
        for action in trace.actions():
            of_walk.append(simulator.apply(action, of_walk[-1]))
        states.append(of_walk)
    values = [False] * len(evidence.order_of)
    for walk, atom, _, spans, _, steps in evidence.timelines:
        for span, step_before in zip(spans, [-1, *steps], strict=True):
            values[span] = atom == EQUAL or atom in states[walk][step_before + 1]
    return values


def _checks_without_failed_test(
    initial: InitialValues, candidate: Candidate, chosen: Mapping[int, bool]
) -> list[Check]:
    evidence = initial.evidence
    tests = candidate.requires & evidence.space.tests
    if not tests:
        return evidence.checks
    simulator = Simulator(evidence.space.domain(Candidate(tests, 0, *candidate.effects)))
    walks = zip(evidence.traces, initial.states(chosen), strict=True)
    passed = (allowed for trace, start in walks for allowed in simulator.verdicts(trace, start))
    return [check for check, allowed in zip(evidence.checks, passed, strict=True) if allowed or check.attempt.ok]


def choose_preconditions(initial: InitialValues, candidate: Candidate, chosen: Mapping[int, bool]) -> Candidate:
    """Keep every positive literal that held at each execution, and only the other ones that some refusal needs.

    Tests have a price, so they stay as the search chose them.
    """
    space, values = initial.evidence.space, span_values(initial, candidate, chosen)
    situations: dict[tuple[str, bool], set[tuple[bool, ...]]] = {}
    for _, _, attempt, spans in _checks_without_failed_test(initial, candidate, chosen):
        situations.setdefault((attempt.action.name, attempt.ok), set()).add(tuple(map(values.__getitem__, spans)))
    effects = Candidate(0, 0, *candidate.effects)
    requires, forbids = candidate.requires & space.tests, 0
    for name, indices in space.of_operator.items():
        bits = [1 << slot for slot in indices]
        executed, refused = ([sum(compress(bits, s)) for s in situations.get((name, ok), ())] for ok in (True, False))
        always, never = (sum(bits) & ~effects.barred_from(role) for role in (Role.REQUIRES, Role.FORBIDS))
        for true in executed:
            always &= true
            never &= ~true
        kept = always & ~space.equalities
        # For each refusal that those leave unexplained, the literals that it violates and no execution does.
        reasons = [always & ~true | never & true for true in refused if not kept & ~true]
        needed = _hitting_set(reasons, candidate.adds, space.equalities)
        requires |= kept | needed & always
        forbids |= needed & never
    return candidate._replace(requires=requires, forbids=forbids)


def _hitting_set(sets: list[Mask], added: Mask, equalities: Mask) -> Mask:
    """A small set that meets each non-empty one. Among equals, an atom that the operator adds is the natural guard."""
    chosen, unmet = [], list(filter(None, sets))
    while unmet:
        counts = Counter(slot for mask in unmet for slot in members(mask))
        chosen.append(max(counts, key=lambda slot: (counts[slot], added >> slot & 1, equalities >> slot & 1, -slot)))
        unmet = [mask for mask in unmet if not mask >> chosen[-1] & 1]
    hitting = sum(1 << slot for slot in chosen)
    for slot in chosen:
        if all(mask & hitting & ~(1 << slot) for mask in sets if mask):
            hitting &= ~(1 << slot)
    return hitting
