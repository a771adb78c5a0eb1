"""The refusals that some predicates leave unexplained, when each walk may start as suits it best."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import compress
from operator import not_

from amlsi.diagnosis.following import Follower
from amlsi.extensions.hidden import settings
from amlsi.extensions.hidden.climbing import tolerated
from amlsi.extensions.hidden.inventions import Invention, Pattern
from amlsi.model.domain import Domain
from amlsi.model.trace import Trace


class OpenRefusals:
    """Of walks that hold only attempts. A list of truth values has one for each refusal, in their order."""

    def __init__(
        self, walks: Sequence[Trace], domain_of: Callable[[Sequence[Invention]], Domain], noise: float
    ) -> None:
        self._walks = [walk for walk in walks if len(walk.actions()) < len(walk.events)]
        self._domain_of, self._noise = domain_of, noise
        self._operators = [attempt.action.name for walk in self._walks for attempt in walk.attempts() if not attempt.ok]

    def are_explained(self, inventions: Sequence[Invention]) -> list[bool]:
        follower, flags = Follower(self._domain_of(inventions)), []
        for walk in self._walks:
            allowed = set(follower.follow(walk).allows)
            flags += [number not in allowed for number, attempt in enumerate(walk.attempts()) if not attempt.ok]
        return flags

    def due_to_starts(self, inventions: Sequence[Invention]) -> list[bool]:
        """Those that the open starts explain, and nothing told does. They call for no further predicate."""
        opened = [invention for invention in inventions if not invention.starts_false]
        follower = Follower(self._domain_of(opened))
        replays = (pair for walk in self._walks for pair in follower.replay(walk))
        are_told = [follower.blocks(attempt.action, told) for attempt, told in replays if attempt and not attempt.ok]
        return [
            is_explained and not is_told
            for is_explained, is_told in zip(self.are_explained(opened), are_told, strict=True)
        ]

    def completed(
        self, inventions: Sequence[Invention], offers_for: Callable[[list[bool]], list[Invention]]
    ) -> list[Invention]:
        """With those of the offers that explain the refusals that are left, and without what they make needless.

        An open start can explain much by chance. So an offer stays only if, with the others, it leaves one of its
        operators with nearly none.
        """
        found, explained = list(inventions), self.are_explained(inventions)
        at_first = left = self._left(explained)
        while left and len(found) < settings.MOST_PREDICATES:
            offers = offers_for(
                [flag or name not in left for flag, name in zip(explained, self._operators, strict=True)]
            )
            results = [(self.are_explained([*found, offer]), offer) for offer in offers[: settings.SEEDS]]
            flags, best = max(results, key=lambda result: sum(result[0]), default=(explained, None))
            if best is None or sum(flags) <= sum(explained):
                break
            found.append(best)
            explained, left = flags, self._left(flags)
        solved = {name for name, count in at_first.items() if left[name] <= (1 - settings.SOLVED_SHARE) * count}
        added = [
            own
            for own in found[len(inventions) :]
            if any(u.needs and p.operator in solved for p, u in own.uses.items())
        ]
        return self._without_needless([*inventions, *added]) if added else list(inventions)

    def _left(self, explained: Sequence[bool]) -> Counter[str]:
        """For each operator that has more unexplained ones than wrong rows would cause."""
        left, totals = Counter(compress(self._operators, map(not_, explained))), Counter(self._operators)
        return Counter(
            {name: count for name, count in left.items() if count > 2 * tolerated(totals[name], self._noise)}
        )

    def _without_needless(self, inventions: list[Invention]) -> list[Invention]:
        """One that starts false may have been a stopgap for one with an open start and the same effects."""

        def effects(invention: Invention) -> set[Pattern]:
            return {pattern for pattern, use in invention.uses.items() if use.needs != use.leaves}

        most = sum(self.are_explained(inventions))
        for own in [own for own in inventions if own.starts_false and own.name is None]:
            others = [other for other in inventions if other is not own]
            if any(effects(other) == effects(own) for other in others) and sum(self.are_explained(others)) >= most:
                inventions = others
        return inventions
