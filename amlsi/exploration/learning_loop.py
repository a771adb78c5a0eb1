"""Test the model, learn again from what surprised it, and go on until it has survived enough predictions."""

from contextlib import suppress
from dataclasses import replace

from amlsi.diagnosis.no_domain import no_domain
from amlsi.exploration.checking import Checker
from amlsi.exploration.knowledge import Knowledge
from amlsi.exploration.outlook import WORTH_A_TRIP
from amlsi.exploration.probe import BudgetSpentError, Probe
from amlsi.exploration.shortening import shorten_clash
from amlsi.exploration.testing import ENOUGH_HELD, MOST_HELD, Surprise, Tester
from amlsi.learning.known import with_untried_operators
from amlsi.learning.pipeline import nearest_fit
from amlsi.model.domain import Domain
from amlsi.model.trace import operators_run
from amlsi.problem.options import Options
from amlsi.watch import UNEXPLAINED_SECONDS

_LEAST_BATCH, _BATCH_SHARE = 5, 8
"""Learning is slow, so it waits for so many queries, or for such a part of all queries so far."""
_AFTER_A_CLASH = 60
"""Once hidden state is proved no model can be right, and only so many more queries go into the nearest one."""
_MOST_IN_VAIN = 400
"""While no model explains the answers, learning waits ever longer. After so many queries of that, exploring ends."""


def guiding_options(options: Options) -> Options:
    """Whatever learns the final domain, the default method chooses the queries."""
    return replace(options.with_default_method().for_live_system(), refiner="tabu", verify=False)


class LearningLoop:
    def __init__(self, probe: Probe, options: Options, knowledge: Knowledge) -> None:
        self.tester = Tester(probe, knowledge, options.seed, learning=True)
        self.domain = Domain.from_claims(probe.connection.signature, [], [])
        self._probe = probe
        self._options = guiding_options(options)
        self._repeats = probe.journal.repeats
        self._learned_at = 0
        self._is_stale = False
        self._clash_at: int | None = None
        self._far_at = 0
        if not probe.journal.is_under_way:
            self.tester.adopt(self.domain)
            self.tester.observe_starts()
        self.learn()

    def run(self) -> None:
        while self.advance() or not self._passes_last_test():
            pass

    def _passes_last_test(self) -> bool:
        """The test of `verify`, which takes no hints from what was learned. The budget may cut it short."""
        probe = self._probe
        if probe.unexplained_since or self._clash_at is not None or not self.domain.operators:
            return True
        checker, held, began = Checker(self.domain), probe.held, probe.journal.queries
        probe.held = 0
        with suppress(BudgetSpentError):
            checker.find_difference(probe, self._options, once=True)
        if checker.difference or checker.has_missed:
            return not self.learn()
        probe.held, probe.last_test = held + probe.held, probe.journal.queries - began
        return True

    def advance(self, *, to_the_end: bool = False) -> bool:
        """Ask a few queries. Returns False once testing is over: with `to_the_end`, only if nothing at all is new."""
        probe = self._probe
        if self._clash_at is not None and probe.journal.queries >= self._clash_at + _AFTER_A_CLASH:
            return False
        if probe.unexplained_since and self._learned_at >= probe.unexplained_since + _MOST_IN_VAIN:
            probe.has_given_up = True
            return False
        if self._is_stale or probe.held < max(ENOUGH_HELD, self._far_at):
            self.digest(self.tester.step())
        elif self.tester.unrepeated:
            self.digest(self.tester.endure())
        elif (target := self.tester.far_target(0 if to_the_end else WORTH_A_TRIP)) and (
            to_the_end or probe.held < MOST_HELD or self.domain.missing
        ):
            self._far_at = probe.held + ENOUGH_HELD // 4
            self.digest(self.tester.follow(target.start, target.actions))
        else:
            probe.left_untested, probe.is_capped = target is not None, self.tester.outlook.is_capped
            return self.learn()  # the domain that the user gets must be the one that was tested
        return True

    def digest(self, surprise: Surprise | None, *, at_once: bool = False) -> None:
        """Learn again if there has been a surprise, and enough has come together."""
        queries, repeats = self._probe.journal.queries, self._repeats
        if surprise is not None:
            self._is_stale, self._far_at = True, 0
            is_first_run = surprise.route.actions[-1].name not in self.domain.operator_named
            at_once |= is_first_run
            if not (surprise.is_of_outcome or repeats.is_exact or repeats.is_noisy):
                self.tester.repeat(surprise.route)
        if repeats.clash and self._clash_at is None and not repeats.is_noisy:
            shorten_clash(self.tester)
            self._clash_at = None if repeats.is_noisy else self._probe.journal.queries
            self._probe.has_proved_hidden_state = not repeats.is_noisy
        in_vain = self._learned_at - (self._probe.unexplained_since or self._learned_at)
        batch = max(_LEAST_BATCH, queries // _BATCH_SHARE, in_vain // 2)
        if self._is_stale and (at_once or queries >= self._learned_at + batch):
            self.learn()

    def learn(self) -> bool:
        """Returns whether the model has changed."""
        probe, old, watch = self._probe, self.domain, self._probe.watch
        options = self._options.for_exact_observations() if self._repeats.is_exact else self._options
        traces, starts = probe.journal.traces, []
        self.domain = Domain.from_claims(probe.connection.signature, [], [])
        if operators_run(traces):
            with watch.quiet(), watch.limited(None if probe.unexplained_since is None else UNEXPLAINED_SECONDS):
                diagnosis = nearest_fit(probe.connection.signature, traces, options, watch)
                result = diagnosis.fit
                if not (result.is_solution or options.may_widen or watch.cut_short):
                    raise no_domain(result.problem, watch)
                explains_all = result.is_solution and not diagnosis.whole_misfit.unexplained
            watch.check()
            probe.unexplained_since = None if explains_all else probe.unexplained_since or probe.journal.queries
            self.domain, starts = replace(result.domain, signature=probe.connection.signature), result.states
        self.domain = with_untried_operators(self.domain, options.believed, traces, starts)
        probe.model = self.domain
        self.tester.adopt(self.domain, starts)
        self._learned_at, self._is_stale = probe.journal.queries, False
        if self.domain != old:
            probe.held = self._far_at = 0
        return self.domain != old
