"""Where something is unexplained, give the rules and tests that may explain it a slot."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from amlsi.diagnosis.diagnosis import Diagnosis
from amlsi.extensions.extension import Extension, Revision
from amlsi.extensions.rules import settings
from amlsi.model.conditions import is_comparison
from amlsi.search.fits import Fit, sketch
from amlsi.watch import Watch


class _Widened(NamedTuple):
    times: int = 0


class RuleLearning(Extension):
    """Data that STRIPS explains pays nothing for it."""

    def revise(self, fit: Fit, diagnosis: Diagnosis, watch: Watch) -> Revision | None:
        problem = fit.problem
        (times,) = problem.note(_Widened) or _Widened()
        if problem.awaits or not problem.options.may_widen or times == settings.MOST_WIDENINGS:
            return None
        if problem.without_guesses or fit.task.space.invented:  # no rule is to rest on a guessed action or predicate
            return None
        if fit.is_sketch and not diagnosis.misfit.unexplained:  # a full search of STRIPS may yet explain all
            return None
        believed = {claim for claim in problem.believed_features if not is_comparison(claim.feature)}
        if believed <= problem.features and not diagnosis.has_wrong_outcomes and not _suspects(diagnosis):
            return None
        from amlsi.extensions.rules.proposing import propose  # numpy is slow to import

        if fit.is_solution and not fit.task.space.features:  # to fit the refusals, it may use atoms as hidden state
            diagnosis = Diagnosis(sketch(problem, watch), watch)
        findings = diagnosis.misfit.unexplained + diagnosis.misfit.suspected
        puzzling = [attempt for item in findings for attempt in item.attempts]
        with watch.stage("proposing"):
            proposal = propose(fit.task, diagnosis.fit.domain, _suspects(diagnosis), puzzling, watch)
        features = problem.features | proposal.features | believed
        if features == problem.features:
            return None
        wider = replace(problem, features=features).noting(_Widened(times + 1))
        return Revision(wider, partial(_is_no_worse, fit), proposal.chosen, proposal.starts)


def _suspects(diagnosis: Diagnosis) -> set[str]:
    """The predicates with unexplained changes. Changes that are too wild to follow can also pass for a bad sensor."""
    findings = diagnosis.misfit.unexplained + diagnosis.misfit.suspected
    return {item.predicate for item in findings} | diagnosis.fit.task.noise.own_rates.keys()


def _is_no_worse(earlier: Fit, wider: Fit) -> bool:
    """The search starts from the proposals, and on very blurred logs it may never get back to the earlier domain."""
    if not earlier.is_solution:
        return True
    cost = wider.task.recount
    return wider.is_solution and cost(wider.domain, wider.states) <= cost(earlier.domain, earlier.states)


EXTENSION = RuleLearning()
