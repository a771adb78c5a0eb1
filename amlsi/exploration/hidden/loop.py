"""Learn a domain with hidden state, test it, and learn again from what it got wrong, until one passes the test."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from random import Random

from amlsi.errors import BlackBoxError, NoDomainError
from amlsi.exploration.hidden.focus import focus_on
from amlsi.exploration.hidden.following import Escort, Mismatch
from amlsi.exploration.hidden.separating import Separator
from amlsi.exploration.hidden.suite import ProtocolTest
from amlsi.exploration.probe import BudgetSpentError, Probe
from amlsi.machines.learner import MOST_NODES, Hints, learn_machines
from amlsi.machines.showing import always_shown, never_shown
from amlsi.model.domain import Domain
from amlsi.model.forecasts import Forecaster
from amlsi.problem.options import Options
from amlsi.watch import OutOfTimeError

_FIRST_WALKS, _FIRST_STEPS = 4, 10
_LEAST_BATCH, _BATCH_SHARE = 10, 100
"""Learning waits for so many queries, or for such a part of all queries so far."""
_LEAST_SEPARATING = 200
"""Between two models, telling histories apart may take so many queries, or half as many as there have been."""
_AFTER_A_MISMATCH = 3
"""Random actions, which tell what state the system is really in."""
_RARE = 50
"""A mismatch after so many right predictions is asked again, since it may be chance."""
_MOST_IN_VAIN = 4
"""Exploring ends once so many models in a row have left answers unexplained."""
_STILL_FAILING, _FEW_INVENTED, _FEW_NODES = 4, 8, 4
"""Hidden state does not close if, in the last third of the budget, so many models failed, or one with more invented
names. Only machines of a few nodes are kept then, since a larger one may just list the histories that were tried."""


class HistoryLoop:
    """The probe's model so far is the `base` for the visible state, if it has explained that."""

    def __init__(self, probe: Probe, options: Options) -> None:
        self._probe, self._seed, self._known = probe, options.seed, options.believed
        repeats, unseen = probe.journal.repeats, never_shown(probe.connection.signature, probe.journal.traces)
        is_explained = not (probe.unexplained_since or repeats.clash or repeats.side_effect)
        is_visible = probe.model and unseen.isdisjoint(probe.model.signature.predicate_named)
        self._base = probe.model if is_explained and is_visible else None
        probe.model = None
        self._random = Random(f"histories {options.seed} {probe.journal.queries}")
        self._learned_at: list[int] = []
        self._separator = Separator(probe, [], MOST_NODES)
        self._last_small: Domain | None = None
        self._in_vain = 0
        self._is_stale = True

    def run(self, first: Callable[[Escort], Mismatch | None] = lambda _: None) -> None:
        """`first` gets each new model before the test does."""
        probe, journal = self._probe, self._probe.journal
        with self._leaving_a_model():
            if self._known and self._known.signature.has_histories and self._has_foreseen(self._known):
                probe.model, probe.unexplained_since, self._is_stale = self._known, None, False
                self._test(Escort(probe, self._known), first)
            while self._is_stale and journal.queries < _FIRST_WALKS * _FIRST_STEPS:
                probe.reset(len(journal.traces) % probe.connection.starts)
                self._ask_at_random(_FIRST_STEPS)
            while self._is_stale and self._in_vain < _MOST_IN_VAIN:
                self._separate()
                self._test(Escort(probe, self.learn()), first)

    def catch_up(self) -> None:
        """For a caller who has asked more, and wants a model of all the answers."""
        if self._probe.journal.queries and not (self._probe.model and self._has_foreseen(self._probe.model)):
            with suppress(NoDomainError):
                self.learn()

    def _has_foreseen(self, domain: Domain) -> bool:
        return all(Forecaster(domain, walk.objects).foresees(walk) for walk in self._probe.journal.traces)

    def _separate(self) -> None:
        probe = self._probe
        signature = probe.model.signature if probe.model else probe.connection.signature
        if not signature.functions:  # numbers make endless states
            focus = focus_on(probe.connection, signature.constants, turn=0)
            if len(focus) > len(self._separator.actions):
                self._separator = Separator(probe, focus, MOST_NODES)
            self._separator.run(max(_LEAST_SEPARATING, probe.journal.queries // 2))

    def _test(self, escort: Escort, first: Callable[[Escort], Mismatch | None]) -> None:
        probe, queries = self._probe, self._probe.journal.queries
        due = queries + max(_LEAST_BATCH, queries // _BATCH_SHARE) * 2**self._in_vain
        if first(escort):
            self._is_stale = True
            return
        last_miss, answers = queries, len(probe.journal.answers)
        for mismatch in self._trials(ProtocolTest(escort, self._seed)):
            if len(probe.journal.answers) > answers and escort.model.domain is not self._known:
                self._is_stale, probe.tested = True, None  # a first reply is no mismatch, but the model lacks it
            if mismatch:
                self._is_stale, probe.tested = True, None
                self._ask_at_random(_AFTER_A_MISMATCH)
                if probe.journal.queries > last_miss + _RARE:
                    probe.replay([mismatch.route], times=1)
                last_miss = probe.journal.queries
            if self._is_stale and probe.journal.queries >= due:
                return

    def _trials(self, suite: ProtocolTest) -> Iterator[Mismatch | None]:
        yield from suite.needed()
        if not self._is_stale:
            self._probe.tested = suite.transitions
            yield from suite.further()

    def _ask_at_random(self, times: int) -> None:
        for action in self._random.choices(self._probe.connection.menu, k=times):
            self._probe.ask(action)

    def learn(self, most_nodes: int = MOST_NODES) -> Domain:
        probe, journal = self._probe, self._probe.journal
        walks = [walk for walk in journal.traces if any(walk.attempts())]
        signature = always_shown(probe.connection.signature, walks)
        if signature is None or journal.histories.are_noisy:
            raise NoDomainError(
                "hidden state and replies are learned only if each observation shows the same facts, without noise; "
                "leave out the facts that come and go, come out wrong, or change by chance"
            )
        hints = Hints(self._base, set(self._separator.basis.values()))
        domain, explains_all = learn_machines(signature, walks, hints, probe.watch, most_nodes)
        probe.model, probe.held, probe.tested, probe.is_capped = domain, 0, None, False
        probe.unexplained_since = None if explains_all else probe.unexplained_since or journal.queries
        self._in_vain, self._is_stale = 0 if explains_all else self._in_vain + 1, not explains_all
        self._learned_at.append(journal.queries)
        self._last_small = domain if len(domain.signature.invented) <= _FEW_INVENTED else self._last_small
        return domain

    @contextmanager
    def _leaving_a_model(self) -> Iterator[None]:
        """However exploring ends, the last model is of all the answers, and memorises none."""
        try:
            yield
        except (BudgetSpentError, BlackBoxError, NoDomainError) as stop:
            self.catch_up()
            if isinstance(stop, BudgetSpentError) and self._probe.tested is None and self._is_still_failing():
                self._give_up()
            raise
        except OutOfTimeError:
            if self._probe.tested is None and self._last_small and self._is_still_failing():
                self._probe.model, self._probe.has_given_up = self._last_small, True
            raise
        if self._is_stale:
            self._give_up()

    def _give_up(self) -> None:
        self._probe.has_given_up = True
        self.learn(_FEW_NODES)

    def _is_still_failing(self) -> bool:
        probe = self._probe
        failures = sum(queries > probe.journal.queries * 2 / 3 for queries in self._learned_at)
        is_large = probe.model is not None and len(probe.model.signature.invented) > _FEW_INVENTED
        return failures > (0 if is_large else _STILL_FAILING)
