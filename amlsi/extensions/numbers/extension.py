"""Fit the updates to the readings, and give the comparisons that may explain refusals a slot.

The other modules are imported late, since numpy is slow to import.
"""

from dataclasses import replace
from typing import NamedTuple

from amlsi.diagnosis.diagnosis import Diagnosis
from amlsi.extensions.extension import Extension, Revision
from amlsi.model.conditions import is_comparison
from amlsi.problem.problem import LearningProblem
from amlsi.search.fits import Fit
from amlsi.watch import Watch


class _LastResort(NamedTuple):
    """The problem to go back to if no domain fits, without what other extensions have since added in vain."""

    problem: LearningProblem


class NumberLearning(Extension):
    def begin(self, problem: LearningProblem) -> LearningProblem:
        if problem.signature.functions and _has_readings(problem):
            return replace(problem, awaits=problem.awaits | {"numbers"})
        return replace(problem, signature=replace(problem.signature, functions=()))

    def revise(self, fit: Fit, diagnosis: Diagnosis, watch: Watch) -> Revision | None:
        if "numbers" in fit.problem.awaits:
            problem = _with_updates(fit, watch)
            if not problem.options.may_widen:
                return Revision(problem)
            problem = _with_comparisons(problem, fit, watch, at_any_price=False)
            return Revision(problem.noting(_LastResort(problem)))
        if fit.is_solution or fit.is_sketch or (last := fit.problem.note(_LastResort)) is None:
            return None
        wider = _with_comparisons(last.problem, fit, watch, at_any_price=True)
        return None if wider.features == last.problem.features else Revision(wider)

    def check(self, problem: LearningProblem, watch: Watch) -> LearningProblem:
        assert problem.given is not None
        if not (problem.given.functions_used or _has_readings(problem)):
            return problem
        from amlsi.extensions.numbers.assessment import NumberAssessment
        from amlsi.extensions.numbers.tracking import track

        with watch.stage("updates"):
            tracked = track(problem.given, problem.traces, exact=problem.options.assume_noise == 0)
        return replace(problem, traces=tracked.traces).noting(NumberAssessment(tracked))


def _has_readings(problem: LearningProblem) -> bool:
    return any(trace.quantities for trace in problem.traces)


def _with_updates(fit: Fit, watch: Watch) -> LearningProblem:
    """Its traces have the numbers at each attempt."""
    from amlsi.extensions.numbers.assessment import NumberAssessment
    from amlsi.extensions.numbers.fitting import fit_updates

    tracked = fit_updates(fit.problem, watch)
    problem = replace(
        fit.problem, traces=tracked.traces, updates=tracked.updates, awaits=fit.problem.awaits - {"numbers"}
    )
    return problem.noting(NumberAssessment(tracked))


def _with_comparisons(problem: LearningProblem, fit: Fit, watch: Watch, *, at_any_price: bool) -> LearningProblem:
    """The fit's effects on atoms tell which refusals are left for comparisons to explain."""
    from amlsi.extensions.numbers.proposing import propose_comparisons

    believed = frozenset(claim for claim in fit.problem.believed_features if is_comparison(claim.feature))
    with watch.stoppable(), watch.stage("comparisons"):
        proved, bounds = propose_comparisons(problem, fit, watch, at_any_price=at_any_price)
        return replace(problem, features=problem.features | proved | bounds | believed, bounds=bounds | believed)
    return problem


EXTENSION = NumberLearning()
