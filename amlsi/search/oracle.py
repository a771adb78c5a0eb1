"""The incremental SAT oracle: one solver, loaded once and asked many times under assumptions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Self

from pysat.solvers import Solver

from amlsi.errors import InternalError
from amlsi.problem.clauses.formula import Lit, Model
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.slots import Candidate
from amlsi.problem.task import Task
from amlsi.search.solvers import padded, solve, takes_budgets
from amlsi.watch import Watch

DEFAULT_SOLVER = "minisat22"


class Oracle:
    """It starts with the theory's definitions alone, and so can judge any domain. `require` narrows it for a search."""

    def __init__(self, theory: Theory, solver: str | None = None, watch: Watch | None = None) -> None:
        self.theory = theory
        self._name = solver or DEFAULT_SOLVER
        self._watch = watch or Watch()
        takes_budgets(self._name)
        self._solver = Solver(name=self._name)
        self._loaded = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.delete()

    def require(self, clauses: Iterable[list[Lit]]) -> None:
        add = self._solver.solver.add_clause
        for clause in clauses:
            add(clause)

    def ask(self, assumptions: Sequence[Lit]) -> bool:
        """Whether the assumptions can be completed. Then `model` has a completion; if not, `core` has the reason."""
        definitions = self.theory.formula.clauses
        if self._loaded < len(definitions):  # selectors are defined when they are first needed
            self.require(definitions[self._loaded :])
            self._loaded = len(definitions)
        self._watch.oracle_calls += 1
        return solve(self._solver, self._name, assumptions, self._watch)

    def model(self) -> Model:
        return padded(self._solver.get_model(), self.theory.formula.variables)

    def core(self) -> list[Lit]:
        return sorted(self._solver.get_core() or ())

    def run(self, candidate: Candidate, starts: Mapping[int, bool]) -> Model:
        """The values that a whole candidate gives to every variable."""
        chosen = [start if starts[index] else -start for index, start in self.theory.free_starts.items()]
        if not self.ask(self.theory.variables.literals(candidate) + chosen):
            raise InternalError("the encoding rules out a domain, but its clauses may only define values")
        return self.model()

    def verdicts(self, candidate: Candidate, starts: Mapping[int, bool]) -> list[bool]:
        """For each attempt of the traces, whether the candidate allows it."""
        true = set(self.run(candidate, starts))
        allowed = [true.isdisjoint(condition.violations) for condition in self.theory.conditions]
        return [allowed[condition] for condition in self.theory.condition_of]


@contextmanager
def oracle_for(task: Task, solver: str | None, watch: Watch) -> Iterator[Oracle]:
    """For a search, with the time of both stages taken."""
    with watch.stage("encoding"):
        theory = task.theory
    with watch.stage("search"), Oracle(theory, solver, watch) as oracle:
        yield oracle
