"""Every result is judged twice: by the plain simulator, which owes nothing to the search, and by the oracle."""

from collections.abc import Sequence
from dataclasses import replace

from amlsi.clauses.theory import Theory
from amlsi.errors import InternalError
from amlsi.evidence.timelines import Evidence
from amlsi.learning.first_candidate import first_steps
from amlsi.learning.fitting import Fit
from amlsi.learning.options import Options
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt
from amlsi.objectives.task import Task
from amlsi.search.oracle import Oracle
from amlsi.watch import Watch

_MOST_STEPS = 10_000


def simulator_verdicts(result: Fit) -> list[bool]:
    """For each attempt, whether the domain allows it."""
    simulator, walks = Simulator(result.domain), zip(result.task.evidence.traces, result.states, strict=True)
    return [verdict for walk, start in walks for verdict in simulator.verdicts(walk, start)]


def judge_result(result: Fit, simulated: Sequence[bool], options: Options, watch: Watch) -> int:
    """The number of attempts that the oracle was asked about: all, or those of a long log's first steps."""
    task, timelines = result.task, result.task.evidence.timelines
    starts = {index: timelines[index].atom in result.states[timelines[index].walk] for index in task.initial.priors}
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
    with Oracle(theory, options.solver, watch) as oracle:
        verdicts = oracle.verdicts(task.space.candidate(result.domain), starts)
    check_agreement(theory.evidence, simulated[: len(verdicts)], verdicts)
    return len(verdicts)


def check_agreement(evidence: Evidence, simulated: Sequence[bool], by_oracle: Sequence[bool]) -> None:
    for check, first, second in zip(evidence.checks, simulated, by_oracle, strict=True):
        if first != second:
            place = evidence.traces[check.walk].place(check.attempt)
            raise InternalError(f"{place}: the simulator and the oracle judge {check.attempt.action} differently")
