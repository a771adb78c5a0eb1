"""Questions about the other domains that fit the same traces."""

from contextlib import ExitStack
from typing import Self

from amlsi.encodings.formula import Lit
from amlsi.encodings.task import Task
from amlsi.errors import NoDomainError
from amlsi.search.maxsat import MaxSat
from amlsi.search.oracle import Oracle
from amlsi.watch import Watch


class Rivals:
    """`optimum` is None if MaxSAT was cut short. Then only `fits` has answers."""

    def __init__(self, task: Task, solver: str | None, watch: Watch) -> None:
        self._task = task
        self._solver = solver
        self._watch = watch
        self._stack = ExitStack()
        self.optimum: int | None = None

    def __enter__(self) -> Self:
        theory = self._task.theory
        with ExitStack() as stack:
            self._oracle = stack.enter_context(Oracle(theory, self._solver))
            self._oracle.require([*theory.well_formed(deletes_are_preconditions=False), *theory.recorded()])
            if not self._oracle.ask([]):
                raise NoDomainError(
                    "no STRIPS domain fits the traces; `amlsi-learn learn` shows the lines that contradict"
                )
            self._optima = stack.enter_context(MaxSat(theory.formula, self._task.objective, self._solver, self._watch))
            with self._watch.stoppable():
                found = self._optima.minimise()
                self.optimum = found and found[0]
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def fits(self, literal: Lit) -> bool:
        """Whether some domain with the literal fits the sequences."""
        return self._oracle.ask([literal])

    def ties(self, literal: Lit) -> bool:
        """Whether some optimal domain has the literal."""
        return self.optimum is not None and self._optima.is_optimal_with(literal)

    def margin(self, literal: Lit) -> tuple[int, bool]:
        """What the best domain with the literal costs more than the optimum, and whether that is exact."""
        assert self.optimum is not None
        formula, objective = self._task.theory.formula, self._task.objective
        if self._watch.cut_short:
            return 1, False
        with MaxSat(formula, objective, self._solver, self._watch, [[literal]]) as search:
            with self._watch.stoppable():
                found = search.minimise()
                assert found is not None
                return found[0] - self.optimum, True
            return max(1, search.lower_bound - self.optimum), False
