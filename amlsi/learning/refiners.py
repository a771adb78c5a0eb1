"""Running the search that the options ask for."""

from collections.abc import Sequence

from amlsi.encodings.slots import Candidate
from amlsi.encodings.task import Task
from amlsi.errors import NoDomainError
from amlsi.induction.mapping import Transition
from amlsi.induction.refinement import refine
from amlsi.learning.options import Options
from amlsi.search.completion import Completion
from amlsi.search.contradiction import contradiction
from amlsi.search.descent import counted_effects
from amlsi.search.landscape import Landscape
from amlsi.search.oracle import Oracle
from amlsi.search.paper_tabu import PaperTabuSearch
from amlsi.search.solution import Incumbent, Solution
from amlsi.search.tabu import THOROUGH, Effort, TabuSearch

_MOST_ROUNDS = 10


class Refiners:
    """Each leaves its best solution with the incumbent, so that a search which is cut short loses nothing."""

    def __init__(self, task: Task, options: Options, incumbent: Incumbent) -> None:
        self.task = task
        self.options = options
        self.incumbent = incumbent
        self.oracle_calls = 0

    def search(self, start: Candidate, transitions: Sequence[Transition] = (), effort: Effort = THOROUGH) -> None:
        watch = self.incumbent.watch
        with watch.stage("encoding"):
            theory = self.task.theory
        with watch.stage("search"), Oracle(theory, self.options.solver, watch) as oracle:
            try:
                if self.options.refiner == "maxsat":
                    self._maxsat()
                elif self.task.uses_fitness:
                    self._paper_tabu(oracle, start, transitions)
                else:
                    self._tabu(oracle, start, effort)
            finally:
                self.oracle_calls += oracle.calls
        if self.incumbent.best is None:
            raise self._no_domain()

    def _tabu(self, oracle: Oracle, start: Candidate, effort: Effort) -> None:
        landscape = Landscape(self.task.starts)
        completion = Completion(oracle, landscape, tolerant=self.task.tolerant)
        starts = [(start.adds, start.deletes), counted_effects(self.task.evidence), (0, 0)]
        TabuSearch(landscape, completion, self.incumbent, self.options.seed).run(starts, effort)

    def _paper_tabu(self, oracle: Oracle, candidate: Candidate, transitions: Sequence[Transition]) -> None:
        """Search and refinement take turns until they come back to a domain that they have had."""
        search = PaperTabuSearch(oracle, self.task.objective, self.incumbent, self.options.seed)
        seen: list[Candidate] = []
        while candidate not in seen and len(seen) < _MOST_ROUNDS:
            seen.append(candidate)
            found = search.run(candidate)
            candidate = refine(found, transitions)
        # The paper returns its last domain, even if an earlier round had a fitter one.
        self.incumbent.best = Solution(0, found, {})

    def _maxsat(self) -> None:
        from amlsi.search.maxsat import MaxSat  # RC2 is slow to import

        theory, objective = self.task.theory, self.task.objective
        with MaxSat(theory.formula, objective, self.options.solver, self.incumbent.watch) as solver:
            try:
                solver.minimise()
            finally:
                self.incumbent.history += solver.history[:-1]
                if solver.best is not None:
                    cost, model = solver.best
                    self.incumbent.offer(Solution(cost, theory.slots.read(model), theory.read_starts(model)))

    def _no_domain(self) -> NoDomainError:
        traces = self.task.evidence.traces
        lines = [
            f"{traces[walk].place(attempt)}: {attempt.action} {'succeeds' if attempt.ok else 'is refused'} at step {step + 1}"
            for walk, step, attempt, _ in contradiction(self.task.theory, self.options.solver, self.incumbent.watch)
        ]
        return NoDomainError(
            "no STRIPS domain fits the traces. These lines contradict each other, and none can be left out:\n"
            + "\n".join(lines)
            + "\nIf some recorded outcomes may be wrong, pass --tolerant. If they are right, the system has state or "
            "conditions that these predicates cannot express."
        )
