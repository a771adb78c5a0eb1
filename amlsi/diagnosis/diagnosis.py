"""What a fit leaves unexplained."""

from functools import cached_property

from amlsi.diagnosis.misfit import Misfit, find_misfit
from amlsi.model.simulator import Simulator
from amlsi.search.fits import Fit
from amlsi.watch import Watch


class Diagnosis:
    """Each part is worked out when it is first asked for."""

    def __init__(self, fit: Fit, watch: Watch) -> None:
        self.fit = fit
        self._watch = watch

    @cached_property
    def misfit(self) -> Misfit:
        """Of the observed atoms."""
        fit = self.fit
        with self._watch.stage("checking"):
            return find_misfit(fit.domain, fit.states, fit.task.evidence, fit.task.noise)

    @property
    def whole_misfit(self) -> Misfit:
        """Of all that was observed, as far as some extension checks it."""
        return self.misfit.with_notes(self.fit.problem.notes)

    @cached_property
    def allowed(self) -> list[bool]:
        """For each attempt, whether the domain allows it, by the plain simulator."""
        with self._watch.stage("checking"):
            return Simulator(self.fit.domain).allowed_in(self.fit.task.evidence.traces, self.fit.states)

    @property
    def has_wrong_outcomes(self) -> bool:
        if not self.fit.is_solution:
            return True
        task = self.fit.task
        return not task.objective.must_fit and self.allowed != [check.attempt.ok for check in task.evidence.checks]
