"""The size and speed of one encoding on one domain."""

from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter

from amlsi.bench.paper_runs import sampled
from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.bench.tables import how_many, markdown, number
from amlsi.learning.posing import plain_problem
from amlsi.learning.searching import search_strips
from amlsi.model.domain import Role
from amlsi.problem.options import Options
from amlsi.problem.problem import LearningProblem
from amlsi.problem.slots import members
from amlsi.search.oracle import Oracle
from amlsi.verification.cross_check import find_bounds
from amlsi.watch import CutShort, Watch


@dataclass(frozen=True)
class EncodingRun(SuiteRun):
    suite: Suite
    encoding: str
    scenario: tuple[int, int]
    walks: int
    LABEL = "domain encoding observed noise"

    def content(self) -> object:
        return self.suite.content(), self.walks

    def measure(self) -> Row:
        """The oracle is asked about the true domain with each of its effects left out in turn."""
        reference = self.suite.domain()
        walks = sampled(self.suite, 1, self.scenario, 0, self.walks)
        problem = plain_problem(reference.signature, walks, Options(encoding=self.encoding, refiner="oracle"))
        task = problem.task
        started = perf_counter()
        objective, formula = task.cost_function, task.theory.formula
        row: Row = {"encoding_seconds": round(perf_counter() - started, 3), "variables": formula.variables}
        row["clauses"] = len(formula.clauses) + len(objective.hard) + len(objective.weights)
        truth = task.space.candidate(reference)
        edits = [truth.toggled(slot, role) for role in Role if role.is_effect for slot in members(truth[role])]
        questions = [task.theory.variables.literals(candidate) for candidate in (truth, *edits)]
        with Oracle(task.theory) as oracle:
            oracle.require(objective.hard)
            oracle.ask(questions[0])  # this loads the clauses
            started = perf_counter()
            for question in questions:
                oracle.ask(question)
            row["oracle_milliseconds"] = round(1000 * (perf_counter() - started) / len(questions), 3)
        watch = Watch()
        optimum = find_bounds(task, None, watch).optimum
        if watch.cut_short is CutShort.INTERRUPTED:
            raise KeyboardInterrupt
        row |= {"maxsat_seconds": round(watch.elapsed, 3), "optimum": None if optimum is None else task.shown(optimum)}
        return row | self._under_load(problem, optimum)

    def _under_load(self, problem: LearningProblem, optimum: int | None) -> Row:
        """`--refiner oracle`. Its rate counts all of the search's time, and not the solver's alone."""
        watch = Watch()
        result = search_strips(problem, watch)
        assert result is not None, "the true domain fits"
        if watch.cut_short is CutShort.INTERRUPTED:
            raise KeyboardInterrupt
        return {
            "tabu_calls": result.oracle_calls,
            "calls_a_second": round(result.oracle_calls / watch.seconds["search"]),
            "tabu_is_optimal": problem.task.recount(result.domain, result.states) == optimum,
        }


def encoding_tables(rows: Sequence[Row]) -> str:
    digits = {
        "variables": 0,
        "clauses": 0,
        "encoding_seconds": 2,
        "oracle_milliseconds": 2,
        "maxsat_seconds": 2,
        "optimum": 2,
        "tabu_calls": 0,
        "calls_a_second": 0,
    }
    names = ["domain", "encoding", "observed", "noise"]
    lines = [
        [
            *(row[key] for key in names),
            *(number(row.get(key), n) for key, n in digits.items()),
            how_many([row], "tabu_is_optimal"),
        ]
        for row in rows
    ]
    return markdown("Encodings", [key.replace("_", " ") for key in (*names, *digits, "tabu_is_optimal")], lines)
