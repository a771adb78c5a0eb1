"""One exploration of a simulated domain, with the errors of its domain after so many queries."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from amlsi.bench.paper_runs import learn_in_full
from amlsi.bench.plots import Panel
from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.bench.tables import column, grouped, markdown, mean_of, number, scenario_name
from amlsi.evaluation.accuracy import try_plans
from amlsi.evaluation.comparison import compare
from amlsi.exploration.exploring import explore_system
from amlsi.exploration.querying import Querying
from amlsi.exploration.stopping import Stopped
from amlsi.model.domain import Domain
from amlsi.model.trace import operators_run
from amlsi.planning.planner import Planner
from amlsi.problem.options import Options
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem
from amlsi.watch import Watch

CLEAN = (100, 0)
CHECKPOINTS = (10, 25, 50, 100, 200, 300, 600)
CLEAN_BUDGET = 200


@dataclass(frozen=True)
class QueryRun(SuiteRun):
    """No strategy looks at its budget, so the first N queries of a long run are the run with budget N."""

    suite: Suite
    strategy: str
    scenario: tuple[int, int]
    start: int
    seed: int
    budget: int
    planner: Planner | None
    LABEL = "observed noise strategy domain start seed"

    def content(self) -> object:
        return self.suite.content(), self.budget, self.planner and self.planner.seconds

    def measure(self) -> Row:
        reference, sensor = self.suite.domain(), Sensor.in_percent(*self.scenario)
        system = SimulatedSystem(reference, [self.suite.start(self.start)], sensor, self.seed)
        explored = explore_system(system, self.strategy, Querying(self.budget), Options(seed=self.seed), Watch())
        if explored.error or explored.stopped is Stopped.INTERRUPTED:
            raise explored.error or KeyboardInterrupt
        row: Row = {"menu": len(explored.menu), "queries": explored.queries, "stopped": explored.stopped.value}
        row["milliseconds_per_query"] = round(1000 * explored.own_seconds / max(1, explored.queries), 1)
        domain = Domain.from_claims(reference.signature, [], [])
        for queries in (*(point for point in CHECKPOINTS if point < self.budget), self.budget):
            if operators_run(traces := explored.first(queries)):
                domain = learn_in_full(reference.signature, traces, Options(seed=self.seed))[0].fit.domain
            comparison = compare(domain, reference)
            row[f"errors_at_{queries}"] = comparison.wrong_effects + comparison.missing_preconditions
        if self.planner:
            row |= try_plans(domain, reference, self.suite.problems(), self.planner).complete().figures()
        return row


def _checkpoints(rows: Sequence[Row]) -> dict[int, list[float]]:
    points = {int(key.removeprefix("errors_at_")) for row in rows for key in row if key.startswith("errors_at_")}
    return {point: column(rows, f"errors_at_{point}") for point in sorted(points)}


def query_tables(rows: Sequence[Row]) -> str:
    points, lines = list(_checkpoints(rows)), []
    for (observed, noise, strategy), group in reversed(grouped(rows, "observed", "noise", "strategy").items()):
        recovered = {point: 100 * errors.count(0) / len(errors) for point, errors in _checkpoints(group).items()}
        shares = [number(recovered.get(point), 0) for point in points]
        own = [number(mean_of(group, "milliseconds_per_query")), number(max(column(group, "milliseconds_per_query")))]
        lines.append(
            [scenario_name(observed, noise), strategy, len(group), *shares, *own, number(mean_of(group, "accuracy"))]
        )
    header = ["scenario", "strategy", "runs", *map(str, points), "mean ms a query", "worst run, ms", "accuracy %"]
    return markdown("Percent of runs that are recovered after so many queries", header, lines)


def query_panels(rows: Sequence[Row]) -> list[Panel]:
    return [
        Panel(
            scenario_name(*scenario),
            "queries",
            "wrong effects + missing preconditions (mean)",
            {
                name: {p: fmean(e) for p, e in _checkpoints(part).items()}
                for (name,), part in grouped(group, "strategy").items()
            },
            logarithmic=True,
        )
        for scenario, group in reversed(grouped(rows, "observed", "noise").items())
    ]
