"""What a strategy may do: reset and ask, within a budget."""

from amlsi.exploration.connection import Connection
from amlsi.exploration.journal import Journal
from amlsi.model.atoms import Action
from amlsi.model.trace import Observation
from amlsi.watch import Watch


class BudgetSpentError(Exception):
    """Unwinds a strategy when it asks for one query too many. It never leaves the package."""


class Probe:
    """A strategy that tests its model reports here, as it may be stopped at any query.

    `held` counts the right predictions in a row. When testing ends, `left_untested` says that very new situations
    were still within reach, and `is_capped` that the search for them did not cover all states.
    """

    def __init__(self, connection: Connection, journal: Journal, budget: int, watch: Watch) -> None:
        self.connection = connection
        self.journal = journal
        self.watch = watch
        self.held = 0
        self.left_untested = self.is_capped = False
        self._budget = budget

    @property
    def queries_left(self) -> int:
        return self._budget - self.journal.queries

    def reset(self, start: int) -> Observation:
        self._check()
        observation, exact = self.connection.reset(start)
        self.journal.begin(start, observation, exact=exact)
        return observation

    def ask(self, action: Action) -> Observation | None:
        """The observation after the action, or None if it was refused."""
        self._check()
        ok, observation = self.connection.attempt(action)
        self.journal.record(action, ok, observation)
        self.watch.report(f"query {self.journal.queries} of {self._budget}")
        return observation if ok else None

    def _check(self) -> None:
        if self.journal.queries >= self._budget:
            raise BudgetSpentError
        self.watch.check()
