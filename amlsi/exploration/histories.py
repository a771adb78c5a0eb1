"""What the same history gave when it was tried again: chance, noise, or a sign that refusals change the state."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from amlsi.errors import NoDomainError
from amlsi.exploration.repeats import Route
from amlsi.model.atoms import Action, State
from amlsi.model.trace import Attempt, Observation, Trace


class Asked(NamedTuple):
    """One query, with what was seen after it. Its `route` has the refused actions too."""

    route: Route
    trace: Trace
    attempt: Attempt
    seen: Observation

    def __str__(self) -> str:
        return f"{self.trace.where(self.attempt)}: {self.attempt}"


@dataclass(eq=False)
class HistoryNode:
    """All that was tried since a reset. `first` is the query that first ended it, and `result` how that went."""

    first: Asked | None = None
    result: Hashable = None
    after: dict[Action, "HistoryNode"] = field(default_factory=dict)

    def results(self, actions: Iterable[Action]) -> Iterator[Hashable]:
        """As far as they are known."""
        node: HistoryNode | None = self
        for action in actions:
            if node := node and node.after.get(action):
                yield node.result


@dataclass
class _Successes:
    """The first query at each action after one sequence of successes."""

    first: dict[Action, Asked] = field(default_factory=dict)
    after: dict[Action, "_Successes"] = field(default_factory=dict)


class HistoryLog:
    """If one history is observed in two ways, the observations are `noisy`.

    Two queries after the same *successes* differ in `answers_at_odds` or `views_at_odds`. That is chance or noise too,
    unless the refusals between those made the difference.
    """

    def __init__(self, *, tolerant: bool) -> None:
        self.route = Route(0)
        self.root = HistoryNode()
        """Of the first start."""
        self.are_noisy = False
        self.answers_at_odds: tuple[Asked, Asked] | None = None
        self.views_at_odds: tuple[Asked, Asked] | None = None
        self._tolerant = tolerant
        self._roots: dict[Hashable, tuple[HistoryNode, _Successes, Observation]] = {}
        self._state: State = frozenset()

    def begin(self, start: int, trace: Trace, seen: Observation) -> None:
        self.route, self._state = Route(start), seen.state
        self._here, self._by_successes, first = self._roots.setdefault(
            (start, trace.init), (HistoryNode(), _Successes(), seen)
        )
        self.are_noisy |= first.differs_from(seen)
        if start == 0:
            self.root = self._here

    def note(self, trace: Trace, attempt: Attempt, seen: Observation) -> None:
        """Raises NoDomainError if this history has had another answer."""
        action, self.route = attempt.action, self.route.then(attempt.action)
        self._state = self._state if seen.is_empty and not attempt.ok else seen.state
        now = Asked(self.route, trace, attempt, seen)
        self._here = self._here.after.setdefault(action, HistoryNode(now, (attempt.ok, attempt.reply, self._state)))
        same, alike = self._here.first or now, self._by_successes.first.setdefault(action, now)
        if attempt.ok:
            self._by_successes = self._by_successes.after.setdefault(action, _Successes())
        self.are_noisy |= same is not now and same.seen.differs_from(seen)
        if self._tolerant:
            return
        if (same.attempt.ok, same.attempt.reply) != (attempt.ok, attempt.reply):
            raise not_deterministic(same, now)
        if alike.attempt.ok != attempt.ok:
            self.answers_at_odds = self.answers_at_odds or (alike, now)
        elif not self.views_at_odds and alike is not now and alike.seen.differs_from(seen):
            self.views_at_odds = alike, now


def not_deterministic(first: Asked, second: Asked) -> NoDomainError:
    advice = "If an action works by chance, make each of its results an action of its own."
    if first.attempt.ok == second.attempt.ok:
        advice = "If a reply holds a time or an id, give just its code."
    return NoDomainError(
        "the system is not deterministic: after the same start and the same actions, it gave two answers.\n"
        f"{first}\n{second}\nMake `reset` restore all of its state, or pass --tolerant. {advice}"
    )
