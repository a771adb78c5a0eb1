"""Fitting the updates, replaying them, and trying again in other ways where numbers stay unexplained."""

from collections.abc import Mapping

from amlsi.errors import NumberTooLargeError
from amlsi.extensions.numbers import settings
from amlsi.extensions.numbers.gauges import Gauge
from amlsi.extensions.numbers.tracking import Tracked, track
from amlsi.extensions.numbers.updates import UpdateFitter
from amlsi.model.domain import Domain, Updates
from amlsi.model.trace import without_gaps
from amlsi.problem.problem import LearningProblem
from amlsi.watch import Watch


def fit_updates(problem: LearningProblem, watch: Watch) -> Tracked:
    """The best updates so far, if time runs out, and none where the language is STRIPS."""
    search = None
    with watch.stoppable(), watch.stage("updates"):
        if problem.options.may_widen:
            search = _UpdateSearch(problem)
            search.try_other_gauges()
            search.try_flawed_walks_first()
            search.try_spans_apart()
            search.try_believed()
    return search.best if search else _tracked(problem, {})


def _tracked(problem: LearningProblem, updates: Updates) -> Tracked:
    """An update that takes a number past the limit on size is wrong, since no reading is so large."""
    domain = Domain.from_claims(problem.signature, problem.signature.operator_named, [], updates)
    try:
        return track(domain, problem.traces, exact=problem.options.assume_noise == 0)
    except NumberTooLargeError as error:
        return _tracked(problem, _without(updates, error.function))


def _without(updates: Updates, function: str | None) -> Updates:
    """Without those of one function, or without any if it is not known which."""
    kept = {name: tuple(u for u in own if function and u.target.predicate != function) for name, own in updates.items()}
    return {name: own for name, own in kept.items() if own}


class _UpdateSearch:
    """Each `try_` method replaces `best` if its way of fitting does better."""

    def __init__(self, problem: LearningProblem) -> None:
        self._problem = problem
        self._exact = problem.options.assume_noise == 0
        self._walks = without_gaps(problem.traces)
        self._fitter = UpdateFitter(problem.signature, self._walks, exact=self._exact)
        self._gauges = {name: gauge.blurred(0) if self._exact else gauge for name, gauge in self._fitter.gauges.items()}
        self.best = _tracked(problem, self._fitter.fit(self._gauges))

    def try_other_gauges(self) -> None:
        """First the gauges that the replay shows; then, for unexplained functions, rounding; then some small error."""
        shown = {name: self._as_shown(name, gauge) for name, gauge in self._gauges.items()}
        self._try_gauges(shown, self.best.doubted)
        if not self._exact:
            self._try_gauges({name: g.blurred(settings.ROUNDING * g.step) for name, g in self._of_unexplained()}, set())
            self._try_gauges(
                {name: g.blurred(relative=settings.SOME_GAUGE) for name, g in self._of_unexplained()}, set()
            )

    def _as_shown(self, function: str, used: Gauge) -> Gauge:
        shown = self.best.gauges.get(function, used)
        return shown if shown.is_exact != used.is_exact or function in self.best.wrong_functions else used

    def _of_unexplained(self) -> list[tuple[str, Gauge]]:
        return [(name, gauge) for name, gauge in self._gauges.items() if name in self.best.wrong_functions]

    def _try_gauges(self, changed: Mapping[str, Gauge], doubted: set[str]) -> None:
        gauges = {**self._gauges, **changed}
        if doubted or gauges != self._gauges:
            found = _tracked(self._problem, self._fitter.fit(gauges, doubted))
            if not found.doubted or len(found.doubted) < len(self.best.doubted):
                self.best, self._gauges = found, gauges

    def try_flawed_walks_first(self) -> None:
        """On a clean log a few readings refute an update, so the sample must have them."""
        if self.best.doubted and not self.best.shows_garbling:
            order = sorted(range(len(self._walks)), key=lambda index: index not in self.best.flawed)
            strict = UpdateFitter(self._problem.signature, [self._walks[index] for index in order], exact=True)
            found = _tracked(self._problem, strict.fit(strict.gauges | self._gauges, self.best.doubted))
            if found.doubted < self.best.doubted:
                self.best = found

    def try_spans_apart(self) -> None:
        """So that an update which is only mostly right, as where some rows are wrong, spoils no other."""
        if self.best.wrong_functions:
            found = _tracked(self._problem, self._fitter.fit(self._gauges, self.best.wrong_functions, apart=True))
            if found.doubted <= self.best.doubted and found.wrong_readings < self.best.wrong_readings:
                self.best = found

    def try_believed(self) -> None:
        """Known updates take the place of fitted ones, unless the readings then agree clearly less well.

        They are tried all together, and then one at a time.
        """
        believed = self._problem.options.believed.updates if self._problem.options.believed else {}
        known = [(name, update) for name, own in believed.items() for update in own]
        for some in (known, *([pair] for pair in known)):
            updates = dict(self.best.updates)
            for name, update in some:
                if update not in self.best.updates.get(name, ()):
                    kept = (u for u in updates.get(name, ()) if u.target != update.target or u in believed[name])
                    updates[name] = (*kept, update)
            if updates != self.best.updates:
                found = _tracked(self._problem, updates)
                is_explained = len(found.unexplained) <= len(self.best.unexplained)
                if is_explained and found.wrong_readings <= self.best.wrong_readings + settings.FEW_READINGS:
                    self.best = found
