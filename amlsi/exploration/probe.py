"""What a strategy may do: reset and ask, within a budget."""

from amlsi.errors import NoDomainError
from amlsi.exploration.connection import Connection
from amlsi.exploration.journal import Journal
from amlsi.exploration.repeats import Exchange
from amlsi.model.atoms import Action
from amlsi.model.domain import Domain
from amlsi.model.trace import Observation
from amlsi.watch import Watch

_NO_CHANCE = 3
"""Noise does not give the same wrong observation so many times."""


class BudgetSpentError(Exception):
    """Unwinds a strategy when it asks for one query too many. It never leaves the package."""


class Probe:
    """A strategy that tests its model reports here, as it may be stopped at any query.

    `model` is its latest, and `held` counts the right predictions in a row.
    When testing ends, `left_untested` says that very new situations
    were still within reach, and `is_capped` that the search for them did not cover all states.
    """

    def __init__(self, connection: Connection, journal: Journal, budget: int, watch: Watch) -> None:
        self.connection = connection
        self.journal = journal
        self.watch = watch
        self.held = 0
        self.model: Domain | None = None
        self.unexplained_since: int | None = None
        """The query since which no model has explained all the answers."""
        self.left_untested = self.is_capped = self.has_given_up = False
        self._budget = budget

    @property
    def queries_left(self) -> int:
        return self._budget - self.journal.queries

    def reset(self, start: int) -> Observation:
        self._check()
        observation, exact = self.connection.reset(start)
        with self.watch.shielded():
            self.journal.begin(start, observation, exact=exact)
        return observation

    def ask(self, action: Action) -> Observation | None:
        """The observation after the action, or None if it was refused."""
        observation = self._ask(action)
        if self.journal.repeats.side_effect and not self.journal.repeats.is_noisy:
            self._confirm(self.journal.repeats.side_effect)
        return observation

    def _ask(self, action: Action) -> Observation | None:
        self._check()
        ok, observation = self.connection.attempt(action)
        with self.watch.shielded():
            self.journal.record(action, ok, observation)
        self.watch.report(f"query {self.journal.queries} of {self._budget}")
        return observation if ok else None

    def _confirm(self, exchange: Exchange) -> None:
        """Raises NoDomainError if a refusal does change the state. Else the system is back where it was."""
        repeats = self.journal.repeats
        while (seen := repeats.side_effects_seen) < _NO_CHANCE and not repeats.is_noisy:
            self.reset(exchange.route.start)
            for action in exchange.route.actions:
                self._ask(action)
            repeats.is_noisy |= repeats.side_effects_seen == seen
        if not repeats.is_noisy:
            repeats.is_vouched_for = True
            raise NoDomainError(
                f"a refusal changed the state, and does so every time:\n{exchange.route}: the last one is refused, "
                f"yet {exchange.result.removeprefix('succeeds and ')}\n"
                "A refused action must change nothing. Have the system report such an attempt as a success, or undo it."
            )

    def _check(self) -> None:
        if self.journal.queries >= self._budget:
            raise BudgetSpentError
        self.watch.check()
