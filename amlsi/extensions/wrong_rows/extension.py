"""Learn with every outcome open to doubt, correct those that the domain denies, and repeat until nothing changes.

The last search is of the mended traces, which the domain must fit.
"""

from dataclasses import replace
from typing import NamedTuple

from amlsi.diagnosis.diagnosis import Diagnosis
from amlsi.extensions.extension import Extension, Revision
from amlsi.extensions.wrong_rows import settings
from amlsi.model.atoms import State
from amlsi.model.numbers import with_values
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Trace
from amlsi.problem.objectives.likelihood import DeniedOutcomes
from amlsi.problem.problem import LearningProblem
from amlsi.search.fits import Fit
from amlsi.watch import Watch


class _Mending(NamedTuple):
    """Each round starts again from the problem as `recorded`, since what was learned from wrong rows is in doubt."""

    recorded: LearningProblem
    round: int


class WrongRows(Extension):
    edits_traces = True

    def begin(self, problem: LearningProblem) -> LearningProblem:
        return _in_doubt(problem, _Mending(problem, 1)) if problem.options.tolerant else problem

    def revise(self, fit: Fit, diagnosis: Diagnosis, watch: Watch) -> Revision | None:
        mending = fit.problem.note(_Mending)
        problem = fit.problem
        sure = tuple(term for term in problem.terms if not term.prices_outcomes)
        if mending is None or fit.is_sketch or sure == problem.terms:
            return None
        if problem.signature.invented != mending.recorded.signature.invented:  # the traces were cut to suit those
            mending = _Mending(replace(problem, terms=sure), 1)
        from amlsi.extensions.wrong_rows.mending import Mender  # start-up is much of a small run

        mender = Mender(Simulator(fit.domain), fit.task.initial.vote_for)
        starts = list(map(_with_first_numbers, fit.task.evidence.traces, fit.states))
        traces = mender.mend(mending.recorded.traces, starts)
        mended = replace(mending.recorded, traces=traces, overruled=(*mending.recorded.overruled, *mender.overruled))
        if mended.overruled == fit.problem.overruled or mending.round == settings.MOST_ROUNDS:
            return Revision(mended)
        return Revision(_in_doubt(mended, mending._replace(round=mending.round + 1)))


def _in_doubt(problem: LearningProblem, mending: _Mending) -> LearningProblem:
    options = problem.options.with_default_method()  # the paper's presets cannot price an outcome
    return replace(problem, options=options, terms=(*problem.terms, DeniedOutcomes())).noting(mending)


def _with_first_numbers(walk: Trace, start: State) -> State:
    numbers = next((attempt.numbers for attempt in walk.attempts()), None)
    return with_values(start, numbers.values) if numbers else start


EXTENSION = WrongRows()
