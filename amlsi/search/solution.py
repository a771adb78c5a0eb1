"""What a search returns."""

from collections.abc import Generator, Mapping
from contextlib import closing
from typing import NamedTuple

from amlsi.problem.slots import Candidate, Effects
from amlsi.watch import Watch


class Solution(NamedTuple):
    """A candidate, with a value for each unknown start that some action touches or tests."""

    cost: int
    candidate: Candidate
    starts: Mapping[int, bool]

    @property
    def effects(self) -> Effects:
        return self.candidate.effects


Solutions = Generator[Solution, None, None]
"""A search yields what it meets on its way, so that one which is cut short loses nothing."""


class SearchResult(NamedTuple):
    """`best` is None if no domain fits, or if the search was cut short before it found one."""

    best: Solution | None
    history: list[int]
    oracle_calls: int = 0


NO_SEARCH = SearchResult(None, [])


def best_of(solutions: Solutions, watch: Watch) -> SearchResult:
    """Run a search until it ends, time is up, or the user interrupts it."""
    best, history, calls_before = None, [], watch.oracle_calls
    with watch.stoppable(), closing(solutions):
        for solution in solutions:
            history.append(solution.cost)
            if best is None or solution.cost < best.cost:
                best = solution
                watch.report(f"search, step {len(history)}")
    return SearchResult(best, history, watch.oracle_calls - calls_before)
