"""The paper's search: one precondition or effect added or removed at a time, under its fitness J."""

from collections.abc import Iterator
from random import Random

from amlsi.errors import InternalError
from amlsi.evidence.space import Candidate, members
from amlsi.model.domain import Role
from amlsi.objectives.objective import Objective
from amlsi.search.fitness_scores import FitnessScores
from amlsi.search.oracle import Oracle
from amlsi.search.solution import Incumbent, Solution

ITERATIONS = 200
_TENURE = 20


class PaperTabuSearch:
    """Neighbours are scored incrementally, and the oracle judges each move that is taken."""

    def __init__(self, oracle: Oracle, objective: Objective, incumbent: Incumbent, seed: int) -> None:
        self._oracle = oracle
        self._objective = objective
        self._incumbent = incumbent
        self._seed = seed
        self._scores = FitnessScores(oracle.theory.initial)
        self._judged: dict[Candidate, int] = {}

    def run(self, start: Candidate) -> Candidate:
        """The best candidate on the way, with each delete either made a precondition or dropped."""
        start = self._without_clashes(start)
        random = Random(self._seed)
        best = current = self._judge(start)
        offset = current.cost - self._scores.cost(start)
        recent: list[tuple[int, Role]] = []
        for _ in range(ITERATIONS):
            edits = list(self._edits(current.candidate))
            costs = self._scores.costs_after(current.candidate, edits)
            # An addition that changes nothing would only pile up idle literals, and keep the search on its plateau.
            allowed = [
                (cost + offset, random.random(), (slot, role))
                for cost, (slot, role) in zip(costs, edits, strict=True)
                if (cost + offset != current.cost or current.candidate[role] >> slot & 1)
                and ((slot, role) not in recent or cost + offset < best.cost)
            ]
            if not allowed:  # a small domain can have fewer edits than the tenure
                recent = recent[:-1]
                continue
            cost, _, edit = min(allowed)
            current = self._judge(current.candidate.toggled(*edit))
            if current.cost != cost:
                raise InternalError(f"the oracle prices a move at {current.cost}, and the search at {cost}")
            recent = [edit, *recent[: _TENURE - 1]]
            best = min(best, current, key=lambda solution: solution.cost)
        requires, _, _, deletes = best.candidate
        repairs = [
            best.candidate._replace(requires=requires | deletes),
            best.candidate._replace(deletes=requires & deletes),
        ]
        return min(repairs, key=lambda candidate: self._judge(candidate).cost)

    def _without_clashes(self, candidate: Candidate) -> Candidate:
        """Each clashing slot keeps the fitter side: required and deleted, or forbidden and added."""
        for slot in members(candidate.clashes):
            requires, forbids, adds, deletes = (mask & ~(1 << slot) for mask in candidate)
            sides = [
                candidate._replace(forbids=forbids, adds=adds),
                candidate._replace(requires=requires, deletes=deletes),
            ]
            candidate = min(sides, key=self._scores.cost)
        return candidate

    def _judge(self, candidate: Candidate) -> Solution:
        if candidate not in self._judged:
            self._judged[candidate] = self._objective.cost(self._oracle.run(candidate, {}))
        solution = Solution(self._judged[candidate], candidate, {})
        if _keeps_arms(candidate):
            self._incumbent.offer(solution)
        return solution

    def _edits(self, candidate: Candidate) -> Iterator[tuple[int, Role]]:
        """A delete may come before its precondition, which would block every walk until the matching add is there."""
        for slot in self._scores.editable:
            requires, forbids, adds, deletes = (mask >> slot & 1 for mask in candidate)
            if not (forbids or adds):
                yield slot, Role.REQUIRES
                yield slot, Role.DELETES
            if not (requires or deletes):
                yield slot, Role.FORBIDS
                yield slot, Role.ADDS


def _keeps_arms(candidate: Candidate) -> bool:
    """Only a domain whose deletes are all preconditions can be the result."""
    return not candidate.deletes & ~candidate.requires
