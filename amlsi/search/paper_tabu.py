"""The paper's search: one precondition or effect added or removed at a time, under its fitness J."""

from collections.abc import Iterator
from random import Random

from amlsi.encodings.objective import Objective
from amlsi.encodings.slots import Candidate
from amlsi.errors import InternalError
from amlsi.model.domain import Role
from amlsi.search.fitness_scores import FitnessScores
from amlsi.search.oracle import Oracle
from amlsi.search.solution import Incumbent, Solution

ITERATIONS = 200
_TENURE = 10


class PaperTabuSearch:
    """Neighbours are scored incrementally, and the oracle judges each move that is taken."""

    def __init__(self, oracle: Oracle, objective: Objective, incumbent: Incumbent, seed: int) -> None:
        self._oracle = oracle
        self._objective = objective
        self._incumbent = incumbent
        self._seed = seed
        self._scores = FitnessScores(oracle.theory.starts)
        self._judged: dict[Candidate, int] = {}

    def run(self, start: Candidate) -> Candidate:
        """The best candidate on the way."""
        random = Random(self._seed)
        best = current = self._judge(start)
        offset = current.cost - self._scores.cost(start)
        recent: list[tuple[int, Role]] = []
        for _ in range(ITERATIONS):
            edits = list(self._edits(current.candidate))
            costs = self._scores.costs_after(current.candidate, edits)
            allowed = [
                (cost + offset, random.random(), edit)
                for cost, edit in zip(costs, edits, strict=True)
                if edit not in recent or cost + offset < best.cost
            ]
            if not allowed:
                break
            cost, _, edit = min(allowed)
            current = self._judge(current.candidate.toggled(*edit))
            if current.cost != cost:
                raise InternalError(f"the oracle prices a move at {current.cost}, and the search at {cost}")
            recent = [edit, *recent[: _TENURE - 1]]
            best = min(best, current, key=lambda solution: solution.cost)
        return best.candidate

    def _judge(self, candidate: Candidate) -> Solution:
        if candidate not in self._judged:
            self._judged[candidate] = self._objective.cost(self._oracle.run(candidate, {}))
        solution = Solution(self._judged[candidate], candidate, {})
        self._incumbent.offer(solution)
        return solution

    def _edits(self, candidate: Candidate) -> Iterator[tuple[int, Role]]:
        """The edits that keep ARMS's constraints."""
        for slot in self._scores.editable:
            requires, forbids, adds, deletes = (mask >> slot & 1 for mask in candidate)
            if not (forbids or adds or deletes):
                yield slot, Role.REQUIRES
            if requires:
                yield slot, Role.DELETES
            else:
                yield slot, Role.FORBIDS
                yield slot, Role.ADDS
