"""Questions about the other domains of the search space."""

from typing import Self

from amlsi.errors import NoDomainError
from amlsi.problem.clauses.formula import Lit
from amlsi.problem.task import Task
from amlsi.search.maxsat import MaxSat
from amlsi.search.oracle import Oracle
from amlsi.verification.cross_check import Checked, find_bounds
from amlsi.watch import Watch


class AlternativeDomains:
    """`fits` has answers at once, and the other questions after `find_optimum`."""

    def __init__(self, checked: Checked, solver: str | None, watch: Watch) -> None:
        self._task = task = checked.task
        self._solver = solver
        self._watch = watch
        if task.initial.guessed:  # whether a domain fits must not hang on a guess
            noise = task.noise.rate if task.noise.assumed else None
            task = Task(task.space, task.evidence.traces, task.encoding, noise=noise)
        self._oracle = Oracle(task.theory, solver, watch)
        self._oracle.require([*task.theory.in_search_space(), *task.theory.as_recorded()])
        if not self._oracle.ask([]):
            raise NoDomainError(
                f"no domain in the search space fits the traces. It holds {task.space.description}. "
                "`amlsi-learn learn` shows the lines that contradict each other"
            )
        self._bounds = checked.bounds

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._oracle.__exit__()

    def fits(self, literal: Lit) -> bool:
        """Whether some domain with the literal fits the sequences."""
        return self._oracle.ask([literal])

    def find_optimum(self) -> int | None:
        """None if MaxSAT was cut short."""
        self._bounds = self._bounds or find_bounds(self._task, self._solver, self._watch)
        return self._bounds.optimum

    def ties(self, literal: Lit) -> bool:
        """Whether some optimal domain has the literal."""
        assert self._bounds is not None
        assert self._bounds.search is not None
        return self._bounds.search.is_optimal_with(literal)

    def margin(self, literal: Lit) -> tuple[int | None, bool]:
        """What the best domain with the literal costs more than the optimum, and whether that is exact."""
        optimum = self.find_optimum()
        assert optimum is not None
        formula, objective = self._task.theory.formula, self._task.cost_function
        self._watch.check()
        with MaxSat(formula, objective, self._solver, self._watch, [[literal]]) as search:
            with self._watch.stoppable():
                found = search.minimise()
                return None if found is None else found[0] - optimum, True
            return max(1, search.lower_bound - optimum), False
