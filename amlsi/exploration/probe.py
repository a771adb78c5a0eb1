"""What a strategy may do: reset and ask, within a budget."""

from collections.abc import Callable, Iterable

from amlsi.errors import NoDomainError
from amlsi.exploration.connection import Connection
from amlsi.exploration.histories import not_deterministic
from amlsi.exploration.journal import Journal
from amlsi.exploration.querying import BUDGET, BUDGET_FOR_HISTORIES, BUDGET_FOR_INFERRED
from amlsi.exploration.repeats import Exchange, Route
from amlsi.model.atoms import Action
from amlsi.model.domain import Domain
from amlsi.model.trace import Observation
from amlsi.systems.protocol import Reply
from amlsi.watch import Watch

_NO_CHANCE = 3
"""Noise does not give the same wrong observation so many times."""


class BudgetSpentError(Exception):
    """Unwinds a strategy when it asks for one query too many. It never leaves the package."""


class HistoryMattersError(Exception):
    """Unwinds a strategy that goes by the observed state, once that does not suffice. It never leaves the package.

    Its argument, if it has one, is the error to raise if exploring cannot go on by histories either.
    """


class Probe:
    """A strategy that tests its model reports here, as it may be stopped at any query.

    `model` is its latest, and `held` counts the right predictions in a row. Once it has passed the whole
    test for hidden state, `tested` counts the transitions of that.
    When testing ends, `left_untested` says that very new situations
    were still within reach, and `is_capped` that the search for them did not cover all states.
    `on_answer` is called after each query.
    """

    def __init__(self, connection: Connection, journal: Journal, budget: int | None, watch: Watch) -> None:
        self.connection = connection
        self.journal = journal
        self.watch = watch
        self.held = 0
        self.model: Domain | None = None
        self.tested: int | None = None
        self.unexplained_since: int | None = None
        """The query since which no model has explained all the answers."""
        self.left_untested = self.is_capped = self.has_given_up = self.has_proved_hidden_state = False
        self.last_test = 0
        """The queries of the test at the end, if the state is visible."""
        self.may_turn = self.goes_by_history = False
        """Whether the strategy can go on by histories, if a refusal changes the state; and whether it does."""
        self.minds_refusals = True
        self.on_answer: list[Callable[[], None]] = []
        self.last: tuple[Reply, Observation] = Reply(True), Observation()
        self._budget = budget
        self.usual_budget = BUDGET_FOR_INFERRED if connection.inferred else BUDGET

    @property
    def budget(self) -> int:
        return self._budget or (BUDGET_FOR_HISTORIES if self.goes_by_history else self.usual_budget)

    @property
    def queries_left(self) -> int:
        return self.budget - self.journal.queries

    def reset(self, start: int) -> Observation:
        self._check()
        observation, exact = self.connection.reset(start)
        with self.watch.shielded():
            self.journal.begin(start, observation, exact=exact)
        self.last = Reply(True), observation
        return observation

    def ask(self, action: Action) -> Observation | None:
        """The observation after the action, or None if it was refused. `last` has all of the answer."""
        observation = self._ask(action)
        if self.minds_refusals and not self.goes_by_history:
            self.check_refusals()
        for call in self.on_answer:
            call()
        return observation

    def _ask(self, action: Action) -> Observation | None:
        self._check()
        self.last = reply, observation = self.connection.attempt(action)
        with self.watch.shielded():
            self.journal.record(action, reply, observation)
        self.watch.report(f"query {self.journal.queries} of {self.budget}")
        return observation if reply.ok else None

    def replay(self, routes: Iterable[Route], times: int = _NO_CHANCE - 1) -> None:
        """So that chance raises NoDomainError, and noise shows in the journal."""
        for start, actions in [*routes] * times:
            self.reset(start)
            for action in actions:
                self._ask(action)

    def check_refusals(self) -> None:
        """Raises HistoryMattersError if they change the state, or else NoDomainError if the strategy cannot turn."""
        if at_odds := self.journal.histories.answers_at_odds:
            if not self.may_turn:
                raise not_deterministic(*at_odds)
            self.goes_by_history = True
            self.replay(asked.route for asked in at_odds)
            raise HistoryMattersError(not_deterministic(*at_odds))
        if self.journal.repeats.side_effect and not self.journal.repeats.is_noisy:
            self._confirm(self.journal.repeats.side_effect)

    def _confirm(self, exchange: Exchange) -> None:
        """If it was noise, the system is back where it was."""
        repeats = self.journal.repeats
        while (seen := repeats.side_effects_seen) < _NO_CHANCE and not repeats.is_noisy:
            self.reset(exchange.route.start)
            for action in exchange.route.actions:
                self._ask(action)
            repeats.is_noisy |= repeats.side_effects_seen == seen
        if not repeats.is_noisy:
            repeats.is_vouched_for = True
            error = NoDomainError(
                f"a refusal changed the state, and does so every time:\n{exchange.route}: the last one is refused, "
                f"yet {exchange.result.removeprefix('succeeds and ')}\n"
                "`explore` makes such a refusal an operator of its own, but only with --language auto, and if each "
                "observation shows the same facts. Else have the system report it as a success, or undo it."
            )
            raise HistoryMattersError(error) if self.may_turn else error

    def _check(self) -> None:
        if self.journal.queries >= self.budget:
            raise BudgetSpentError
        self.watch.check()
