"""The paper's search: one precondition or effect added or removed at a time, under its fitness J."""

from collections.abc import Generator, Iterator
from random import Random

from amlsi.errors import InternalError
from amlsi.model.domain import Role
from amlsi.paper.fitness_scores import FitnessScores
from amlsi.problem.objectives.objective import CostFunction
from amlsi.problem.slots import Candidate, members
from amlsi.search.oracle import Oracle
from amlsi.search.solution import Solution
from amlsi.search.tabu import Move, TabuList, TabuSettings, tabu_search

# A small domain can have fewer edits than the tenure, so that all become tabu.
_SETTINGS = TabuSettings(tenure=20, iterations=200, frees_oldest=True)
_EDIT_ORDER = (Role.REQUIRES, Role.DELETES, Role.FORBIDS, Role.ADDS)


class PaperSearch:
    """Neighbours are scored in bit sets, and the oracle judges each move that is taken.

    The search may pass through a delete that is no precondition yet, since the precondition alone would block every
    walk until the matching add is there. But only a domain whose deletes are all preconditions can be the result.
    """

    def __init__(self, oracle: Oracle, cost_function: CostFunction, seed: int) -> None:
        self._oracle = oracle
        self._cost_function = cost_function
        self._seed = seed
        self._random = Random(seed)
        self._scores = FitnessScores(oracle.theory.initial)
        self._judged: dict[Candidate, int] = {}

    def run(self, start: Candidate) -> Generator[Solution, None, Candidate]:
        """Yields the possible results on its way. Returns the best candidate, with each delete required or dropped."""
        self._random = Random(self._seed)
        best = self._solution(self._without_clashes(start))
        yield from _if_result(best)
        for solution in tabu_search(best, self, _SETTINGS):
            yield from _if_result(solution)
            best = min(best, solution, key=lambda solution: solution.cost)
        requires, _, _, deletes = best.candidate
        required = self._solution(best.candidate._replace(requires=requires | deletes))
        dropped = self._solution(best.candidate._replace(deletes=requires & deletes))
        yield from (required, dropped)
        return min(required, dropped, key=lambda solution: solution.cost).candidate

    def moves(self, current: Solution, tabu: TabuList) -> Iterator[Move[Candidate]]:
        """Just the best move, since the scores are exact. Chance breaks ties."""
        candidate, edits = current.candidate, list(self._edits(current.candidate))
        offset = current.cost - self._scores.cost(candidate)
        allowed = []
        for score, (slot, role) in zip(self._scores.costs_after(candidate, edits), edits, strict=True):
            cost = score + offset
            # An addition that changes nothing would only pile up idle literals, and keep the search on its plateau.
            is_idle = cost == current.cost and not candidate[role] >> slot & 1
            if not is_idle and cost < tabu.ceiling((slot, role)):
                allowed.append((cost, self._random.random(), (slot, role)))
        if allowed:
            cost, _, edit = min(allowed)
            yield Move(cost, edit, candidate.toggled(*edit))

    def judge(self, move: Move[Candidate], ceiling: float) -> Solution:
        solution = self._solution(move.target)
        if solution.cost != move.bound:
            raise InternalError(f"the oracle prices a move at {solution.cost}, and the search at {move.bound}")
        return solution

    def _solution(self, candidate: Candidate) -> Solution:
        if candidate not in self._judged:
            self._judged[candidate] = self._cost_function.cost(self._oracle.run(candidate, {}))
        return Solution(self._judged[candidate], candidate, {})

    def _edits(self, candidate: Candidate) -> Iterator[tuple[int, Role]]:
        barred = [(role, candidate.barred_from(role)) for role in _EDIT_ORDER]
        return ((slot, role) for slot in self._scores.editable for role, mask in barred if not mask >> slot & 1)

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


def _if_result(solution: Solution) -> list[Solution]:
    loose_deletes = solution.candidate.deletes & ~solution.candidate.requires
    return [] if loose_deletes else [solution]
