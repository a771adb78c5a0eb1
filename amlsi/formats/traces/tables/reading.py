"""What each column of a table is for. Columns go by their index."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, eq=False)
class Order:
    """All `rows`, oldest first, going by some `columns`; by none, it is the file's own order.

    `first` is the part of a date that is taken to come first, where that is a guess. A count that begins again begins
    a new walk, and `rounds` then has the number of each row's. It `is_backwards` if the file has nearly all rows newest
    first.
    """

    rows: Sequence[int]
    columns: tuple[int, ...] = ()
    first: str | None = None
    rounds: Sequence[int] | None = None
    notice: str | None = None
    is_backwards: bool = False

    @property
    def is_tidy(self) -> bool:
        """Whether each walk is in the file's order, forwards or backwards."""
        return isinstance(self.rows, range)


class OutcomeColumn(NamedTuple):
    """The cells that mean a refusal. Those that are `guessed` or `unclear` are not in the list of outcome words."""

    column: int
    refusals: frozenset[str]
    guessed: frozenset[str] = frozenset()
    unclear: frozenset[str] = frozenset()


class Phases(NamedTuple):
    """Where an action has a row for its start and another for its end, the `silent` rows only show a state."""

    column: int
    silent: frozenset[int]


class Reading(NamedTuple):
    """`moment` says whether a row holds the state `before` its action or `after` it.

    A column that has no role here is state if the actions explain it.
    """

    action: int
    arguments: tuple[int, ...]
    walk: tuple[int, ...]
    order: Order
    outcome: OutcomeColumn | None
    phases: Phases | None
    moment: str

    @property
    def taken(self) -> set[int]:
        marks = (role.column for role in (self.outcome, self.phases) if role)
        return {self.action, *self.arguments, *self.walk, *marks}

    def without_argument(self, column: int) -> "Reading":
        return self._replace(arguments=tuple(other for other in self.arguments if other != column))

    def at(self, moment: str) -> "Reading":
        return self._replace(moment=moment)
