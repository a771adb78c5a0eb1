"""What a search returns, and the best one so far."""

from collections.abc import Mapping
from typing import NamedTuple

from amlsi.evidence.space import Candidate, Mask
from amlsi.watch import Watch


class Solution(NamedTuple):
    """A candidate, with a value for each unknown start that is in play."""

    cost: int
    candidate: Candidate
    starts: Mapping[int, bool]

    @property
    def effects(self) -> tuple[Mask, Mask]:
        return self.candidate.adds, self.candidate.deletes


class Incumbent:
    """Outlives a search that is cut short. `history` has the cost of each solution offered."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.best: Solution | None = None
        self.history: list[int] = []

    def offer(self, solution: Solution) -> bool:
        """Keep the solution if it is the best yet, and say whether it is."""
        self.history.append(solution.cost)
        if self.best is not None and solution.cost >= self.best.cost:
            return False
        self.best = solution
        self.watch.report(f"search, step {len(self.history)}")
        return True
