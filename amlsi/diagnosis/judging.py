"""Every result is judged twice: by the plain simulator, which owes nothing to the search, and by the oracle."""

from collections.abc import Sequence
from dataclasses import replace

from amlsi.errors import InternalError
from amlsi.model.trace import Attempt, first_steps
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.evidence.timelines import Evidence
from amlsi.problem.task import Task
from amlsi.search.fits import Fit
from amlsi.search.oracle import Oracle
from amlsi.watch import Watch

_MOST_STEPS = 10_000


def judge_result(result: Fit, simulated: Sequence[bool], watch: Watch) -> int:
    """The number of attempts that the oracle was asked about: all, or those of a long log's first steps."""
    task = result.task
    starts = task.starts_in(result.states)
    if task.has_theory:
        theory = task.theory
    elif sum(task.evidence.lengths) <= _MOST_STEPS:  # with the starts filled in, there are far fewer clauses
        theory = Theory(task.initial.filled_in(starts), task.encoding)
    else:
        walks = [
            replace(walk, init=start, events=tuple(event for event in walk.events if type(event) is Attempt))
            for walk, start in zip(first_steps(task.evidence.traces, _MOST_STEPS), result.states, strict=False)
        ]
        theory = Task(task.space, walks, task.encoding).theory
    with Oracle(theory, result.problem.options.solver, watch) as oracle:
        verdicts = oracle.verdicts(task.space.candidate(result.domain), starts)
    check_agreement(theory.evidence, simulated[: len(verdicts)], verdicts)
    return len(verdicts)


def check_agreement(evidence: Evidence, simulated: Sequence[bool], by_oracle: Sequence[bool]) -> None:
    for check, first, second in zip(evidence.checks, simulated, by_oracle, strict=True):
        if first != second:
            place = evidence.traces[check.walk].place(check.attempt)
            raise InternalError(f"{place}: the simulator and the oracle judge {check.attempt.action} differently")
