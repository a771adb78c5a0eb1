"""The paper's objective: its fitness J, negated so that less is better."""

from collections import Counter
from collections.abc import Iterator

from amlsi.model.atoms import EQUALITY
from amlsi.model.domain import Role
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.problem.clauses.formula import TRUE
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.evidence.noise import Noise
from amlsi.problem.evidence.timelines import Evidence
from amlsi.problem.objectives.objective import Objective, Replay, Term, Weighted


def fitness(_evidence: Evidence, _noise: Noise) -> Objective:
    return Objective(
        name="paper",
        unit="points",
        scale=1,
        terms=(ObservedPreconditions(), ObservedStates(), Sequences()),
        must_fit=False,
        deletes_are_preconditions=True,
        guesses_starts=True,
    )


class ObservedPreconditions(Term):
    """A precondition earns a point for each observation that shows it just before an execution, or else loses one."""

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        for slot, support in precondition_support(theory.evidence).items():
            yield theory.variables.of(slot, Role.REQUIRES), -support
            yield theory.variables.of(slot, Role.FORBIDS), support

    def recount(self, run: Replay) -> int:
        cost = 0
        for trace in run.traces:
            for attempt, observations in _executions(trace):
                for atom, positive in run.simulator.ground(attempt.action).preconditions:
                    seen = [observation.value(atom) for observation in observations if atom.predicate != EQUALITY]
                    cost += seen.count(not positive) - seen.count(positive)
        return cost


def precondition_support(evidence: Evidence) -> Counter[int]:
    """For each slot, how much more often its atom was seen true than false just before an execution."""
    support: Counter[int] = Counter()
    for trace in evidence.traces:
        for attempt, observations in _executions(trace):
            slots = evidence.space.of_operator.get(attempt.action.name, ())
            for slot, atom in zip(slots, evidence.space.ground(attempt.action).reads, strict=True):
                if atom.predicate != EQUALITY:
                    seen = [observation.value(atom) for observation in observations]
                    support[slot] += seen.count(True) - seen.count(False)
    return support


def _executions(trace: Trace) -> Iterator[tuple[Attempt, list[Observation]]]:
    """Each execution, with the observations of the state before it."""
    observations = [] if trace.init is None else [Observation(trace.init, complete=True)]
    for event in trace.events:
        if type(event) is Observation:
            observations.append(event)
        elif type(event) is Attempt and event.ok:
            yield event, observations
            observations = []


class ObservedStates(Term):
    """An observed value earns a point if the domain has it too, or else loses one."""

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        evidence = theory.evidence
        for timeline in evidence.touched:
            for span in timeline.spans:
                lead = evidence.seen_true[span] - evidence.seen_false[span]
                yield theory.value_of[span], -lead
                yield -theory.value_of[span], lead

    def recount(self, run: Replay) -> int:
        cost = 0
        for walk, touched in enumerate(run.touched):
            for event, state in run.events(walk):
                if type(event) is Observation:
                    shown = touched if event.complete else touched & (event.true | event.false)
                    cost += 2 * len(event.contradictions(state) & touched) - len(shown)
        return cost


class Sequences(Term):
    """A positive sequence earns its length. A negative one earns 1 if it fails at its last action and no sooner."""

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        evidence = theory.evidence
        selectors = [theory.selector(condition) for condition in theory.conditions]
        runs_so_far = [TRUE] * len(evidence.traces)
        for check, condition in zip(evidence.checks, theory.condition_of, strict=True):
            as_recorded = theory.formula.all_of([runs_so_far[check.walk], selectors[condition]])
            if check.attempt.ok:
                runs_so_far[check.walk] = as_recorded
            else:
                yield as_recorded, -1
        yield from ((runs, -length) for runs, length in zip(runs_so_far, evidence.lengths, strict=True))

    def recount(self, run: Replay) -> int:
        points = 0
        for trace, start in zip(run.traces, run.starts, strict=True):
            runs_so_far = True
            for attempt, allowed in zip(trace.attempts(), run.simulator.verdicts(trace, start), strict=True):
                if attempt.ok:
                    runs_so_far = runs_so_far and allowed
                elif runs_so_far and not allowed:
                    points += 1
            points += len(trace.actions()) if runs_so_far else 0
        return -points
