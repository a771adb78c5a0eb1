"""Exact minimisation of an objective, by stratified RC2 on the same clauses as the oracle's."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

from amlsi.problem.clauses.formula import Formula, Lit, Model
from amlsi.problem.objectives.objective import CostFunction
from amlsi.problem.task import Task
from amlsi.search.solution import SearchResult, Solution
from amlsi.search.solvers import keyboard_interrupts, padded, solve, takes_budgets
from amlsi.watch import Watch

DEFAULT_SOLVER = "glucose4"


class _Stoppable(RC2Stratified):  # type: ignore[misc]
    """RC2 that minds the watch, and shows the models that it meets on its way."""

    watch: Watch
    on_model: Callable[[list[Lit]], None]

    def _call_oracle(self, assumptions: Sequence[Lit] = (), expect_interrupt: bool = False) -> Any:
        satisfiable = solve(self.oracle, self.solver, assumptions, self.watch)
        if satisfiable:
            self.on_model(self.oracle.get_model())
        return satisfiable


class MaxSat:
    """One minimisation. If it is cut short, `lower_bound` and `best` still hold."""

    def __init__(
        self,
        formula: Formula,
        cost_function: CostFunction,
        solver: str | None = None,
        watch: Watch | None = None,
        extra: Iterable[list[Lit]] = (),
    ) -> None:
        self._cost_function = cost_function
        self._name = solver or DEFAULT_SOLVER
        self._watch = watch or Watch()
        self._variables = formula.variables
        self.best: tuple[int, Model] | None = None
        self.history: list[int] = []
        problem = WCNF()
        problem.hard = [*formula.clauses, *cost_function.hard, *extra]
        # RC2 needs at least one soft clause, so a variable that nothing else mentions always gets one.
        problem.nv = formula.variables + 1
        problem.soft = [[-literal] for literal in (*cost_function.weights, problem.nv)]
        problem.wght = [*cost_function.weights.values(), 1]
        problem.topw = sum(problem.wght) + 1
        takes_budgets(self._name)
        # These settings measured quickest: one stratum a weight where weights are coarse, as with known starts, and
        # else clusters with exhausted cores. Minimising cores costs several times what it saves here.
        coarse = math.gcd(*cost_function.weights.values()) > 1
        settings = {"blo": "none"} if coarse else {"blo": "cluster", "exhaust": True, "trim": 3}
        self._rc2 = _Stoppable(problem, solver=self._name, **settings)
        self._rc2.watch, self._rc2.on_model = self._watch, self._keep

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._rc2.delete()

    @property
    def lower_bound(self) -> int:
        return self._cost_function.offset + int(self._rc2.cost)

    def minimise(self) -> tuple[int, Model] | None:
        """The optimum and a model that has it, or None if the hard clauses have no model."""
        with keyboard_interrupts():
            return None if self._rc2.compute() is None else self.best

    def is_optimal_with(self, literal: Lit) -> bool:
        """After `minimise`: whether some optimal model has the literal. RC2's assumptions admit just those."""
        return solve(self._rc2.oracle, self._name, [literal, *self._rc2.sels, *self._rc2.sums], self._watch)

    def _keep(self, found: list[Lit]) -> None:
        model = padded(found, self._variables)
        cost = self._cost_function.cost(model)
        if self.best is None or cost <= self.best[0]:
            self.best = cost, model
            self.history.append(cost)


def maxsat_search(task: Task, solver: str | None, watch: Watch) -> SearchResult:
    """MaxSAT in place of tabu search. If it is cut short, the result is the best model that it has met."""
    with watch.stage("encoding"):
        theory = task.theory
    with watch.stage("search"), MaxSat(theory.formula, task.cost_function, solver, watch) as search:
        with watch.stoppable():
            search.minimise()
        if search.best is None:
            return SearchResult(None, [])
        cost, model = search.best
        return SearchResult(Solution(cost, theory.variables.read(model), theory.read_starts(model)), search.history)
