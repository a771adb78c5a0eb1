"""The paper's objective: its fitness J, negated so that less is better."""

from collections import Counter
from collections.abc import Iterator

from amlsi.clauses.formula import TRUE, Lit
from amlsi.clauses.theory import Theory
from amlsi.evidence.space import variable
from amlsi.evidence.timelines import Evidence
from amlsi.model.atoms import EQUALITY
from amlsi.model.domain import Role
from amlsi.model.trace import Attempt, Observation
from amlsi.objectives.objective import Objective


def fitness(theory: Theory) -> Objective:
    terms = [*_preconditions(theory), *_states(theory), *_sequences(theory)]
    hard = theory.well_formed(deletes_are_preconditions=True)
    return Objective.from_terms(((literal, -gain) for literal, gain in terms), hard)


def precondition_support(evidence: Evidence) -> Counter[int]:
    """For each slot, how much more often its atom was seen true than false just before an execution."""
    support: Counter[int] = Counter()
    checks = iter(evidence.checks)
    for trace in evidence.traces:
        looks = [] if trace.init is None else [Observation(trace.init, complete=True)]
        for event in trace.events:
            if type(event) is Observation:
                looks.append(event)
            elif type(event) is Attempt:
                spans = next(checks).spans
                if event.ok:
                    for slot, span in zip(evidence.space.of_operator.get(event.action.name, ()), spans, strict=True):
                        atom = evidence.timelines[evidence.timeline_of[span]].atom
                        if atom.predicate != EQUALITY:
                            support[slot] += sum({True: 1, False: -1, None: 0}[look.value(atom)] for look in looks)
                    looks = []
    return support


def _preconditions(theory: Theory) -> Iterator[tuple[Lit, int]]:
    for slot, support in precondition_support(theory.evidence).items():
        yield variable(slot, Role.REQUIRES), support
        yield variable(slot, Role.FORBIDS), -support


def _states(theory: Theory) -> Iterator[tuple[Lit, int]]:
    """Atoms that no executed action touches score the same under every domain, and are left out."""
    evidence = theory.evidence
    for timeline in evidence.touched:
        for span in timeline.spans:
            lead = evidence.seen_true[span] - evidence.seen_false[span]
            yield theory.value_of[span], lead
            yield -theory.value_of[span], -lead


def _sequences(theory: Theory) -> Iterator[tuple[Lit, int]]:
    """A positive sequence earns its length. A negative one earns 1 if it fails at its last action and no sooner."""
    evidence = theory.evidence
    selectors = [theory.selector(condition) for condition in theory.conditions]
    prefix_runs = [TRUE] * len(evidence.traces)
    for check, condition in zip(evidence.checks, theory.condition_of, strict=True):
        so_far = theory.formula.all_of([prefix_runs[check.walk], selectors[condition]])
        if check.attempt.ok:
            prefix_runs[check.walk] = so_far
        else:
            yield so_far, 1
    yield from zip(prefix_runs, evidence.lengths, strict=True)
