"""Running the search that the options ask for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from amlsi.clauses.theory import Theory
from amlsi.errors import InternalError
from amlsi.evidence.space import Candidate
from amlsi.induction.mapping import Transition
from amlsi.induction.refinement import refine
from amlsi.learning.no_domain import no_domain
from amlsi.learning.options import Options
from amlsi.objectives.task import Task
from amlsi.search.best_first import BestFirstSearch
from amlsi.search.completion import Completion
from amlsi.search.effect_cost import EffectCost
from amlsi.search.oracle import Oracle
from amlsi.search.oracle_search import TabuSearch
from amlsi.search.paper_search import PaperTabuSearch
from amlsi.search.predicate_cost import Effects
from amlsi.search.predicate_search import counted_effects, descend
from amlsi.search.solution import Incumbent, Solution

_MOST_ROUNDS = 10
_BEST_FIRST_WORK = 500_000
"""Visits times variables. A visit takes time in proportion to the formula, so a large one gets few."""


class Effort(NamedTuple):
    """How long the default search goes on without gain: in tabu moves, and in visits of the best-first search.

    `kicks` says whether each predicate's own search tries to leave the best local optimum that it has found.
    """

    moves: int
    visits: int
    kicks: bool


THOROUGH, BRIEF = Effort(moves=15, visits=300, kicks=True), Effort(moves=2, visits=0, kicks=False)


class Refiners:
    """Each leaves its best solution with the incumbent, so that a search which is cut short loses nothing."""

    def __init__(self, task: Task, options: Options, incumbent: Incumbent) -> None:
        self.task = task
        self.options = options
        self.incumbent = incumbent
        self.oracle_calls = 0

    def search(self, start: Candidate, transitions: Sequence[Transition] = (), effort: Effort = THOROUGH) -> None:
        if self.options.refiner == "maxsat":
            self._maxsat()
        elif self.task.uses_fitness:
            with self._oracle(self._theory()) as oracle:
                self._paper_tabu(oracle, start, transitions)
        else:
            self._tabu(start, effort)
        if self.incumbent.best is None:
            raise no_domain(self.task, self.options.solver, self.incumbent.watch)

    def _theory(self) -> Theory:
        with self.incumbent.watch.stage("encoding"):
            return self.task.theory

    @contextmanager
    def _oracle(self, theory: Theory) -> Iterator[Oracle]:
        watch = self.incumbent.watch
        with watch.stage("search"), Oracle(theory, self.options.solver, watch) as oracle:
            try:
                yield oracle
            finally:
                self.oracle_calls += oracle.calls

    def _tabu(self, start: Candidate, effort: Effort) -> None:
        task, watch = self.task, self.incumbent.watch
        with watch.stage("search"):
            costs = EffectCost(task.initial)
            starts = [(start.adds, start.deletes), counted_effects(task.evidence), (0, 0)]
            optima = descend(costs, starts, self.options.seed, watch, kicks=effort.kicks)
        if task.evidence.has_refusals or task.opposites:
            with self._oracle(self._theory()) as oracle:
                completion = Completion(oracle, costs, task)
                TabuSearch(costs, completion, self.incumbent).run(optima.best, effort.moves)
                visits = min(effort.visits, _BEST_FIRST_WORK // oracle.theory.formula.variables)
                if visits and self.incumbent.best is not None:
                    BestFirstSearch(costs, completion, self.incumbent).run(optima, visits)
        else:
            self._confirm(costs, optima.best)

    def _confirm(self, costs: EffectCost, effects: Effects) -> None:
        """Without refusals or opposites the predicates are independent, and the descent's result needs no completion.

        The oracle only judges it. With the starts filled in, its clauses are a small part of the task's.
        """
        candidate = Candidate(costs.preconditions(effects), 0, *effects)
        chosen = {index: guess.value for index, guess in costs.guesses(candidate).items()}
        self.incumbent.offer(Solution(costs.bound(effects), candidate, chosen))
        with self.incumbent.watch.stage("encoding"):
            theory = Theory(self.task.initial.filled_in(chosen), self.task.encoding)
        with self._oracle(theory) as oracle:
            if not all(oracle.verdicts(candidate, {})):
                raise InternalError("the oracle refuses an action that the search took for possible")

    def _paper_tabu(self, oracle: Oracle, candidate: Candidate, transitions: Sequence[Transition]) -> None:
        """Search and refinement take turns until they come back to a domain that they have had. The fittest stays."""
        search = PaperTabuSearch(oracle, self.task.objective, self.incumbent, self.options.seed)
        seen: list[Candidate] = []
        while candidate not in seen and len(seen) < _MOST_ROUNDS:
            seen.append(candidate)
            candidate = refine(search.run(candidate), transitions)

    def _maxsat(self) -> None:
        from amlsi.search.maxsat import MaxSat  # RC2 is slow to import

        theory, watch = self._theory(), self.incumbent.watch
        with watch.stage("search"), MaxSat(theory.formula, self.task.objective, self.options.solver, watch) as solver:
            try:
                solver.minimise()
            finally:
                self.incumbent.history += solver.history[:-1]
                if solver.best is not None:
                    cost, model = solver.best
                    self.incumbent.offer(Solution(cost, theory.space.read(model), theory.read_starts(model)))
