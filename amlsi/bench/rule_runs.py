"""Domains with conditional effects and quantifiers, learned by whole processes and judged by behaviour."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from amlsi.bench.processes import AMLSI_LEARN, measure_process
from amlsi.bench.speed_runs import LEARN, workplace
from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.bench.tables import column, grouped, how_many, markdown, mean_of, median_of, number, scenario_name
from amlsi.evaluation.accuracy import try_plans
from amlsi.evaluation.behaviour import Behaviour, behaviour, costs_like, is_right, size, walks_for_testing
from amlsi.formats.pddl.reader import read_domain
from amlsi.formats.traces.files import write_walks
from amlsi.model.domain import Domain
from amlsi.model.trace import Trace
from amlsi.planning.planner import Planner
from amlsi.systems.balanced_walks import LENGTH, balanced_walks
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling

PRESETS = ("default", "no-induction")
BEHAVIOUR_HEADINGS = (
    *("right", "possible refused %", "refusals allowed %", "wrong states %", "accuracy %"),
    *("median s", "longest s", "peak MB"),
)
DOMAIN_WRITTEN = (0, 1)
"""`learn --verify` exits with 1 if the verdict is suboptimal or incomplete."""


@dataclass(frozen=True)
class RuleRun(SuiteRun):
    suite: Suite
    preset: str
    scenario: tuple[int, int]
    seed: int
    walks: int
    verify: bool
    planner: Planner | None
    LABEL = "domain preset observed noise walks verify planner_limit seed"

    def measure(self) -> Row:
        reference = self.suite.domain()
        starts = [self.suite.start(start) for start in self.suite.starts(None)]
        sampling = Sampling(self.walks, LENGTH, Sensor.in_percent(*self.scenario), self.seed)
        command = [*AMLSI_LEARN, *LEARN, "--preset", self.preset]
        with workplace(self.suite) as folder:
            write_walks(folder / "walks", balanced_walks(reference, starts, sampling))
            row: Row = measure_process(command, folder, DOMAIN_WRITTEN)._asdict()
            learned = read_domain(folder / "learned.pddl") if (folder / "learned.pddl").exists() else None
            if self.verify and learned:
                row |= _against_maxsat(command, folder)
        return row | judged(self.suite, learned, self.planner)


@lru_cache(16)
def _test_walks(suite: Suite) -> list[Trace]:
    problems = list(suite.problems().values()) or [suite.start(start) for start in suite.starts(None)]
    return walks_for_testing(suite.domain(), problems, 0)


def judged(suite: Suite, learned: Domain | None, planner: Planner | None) -> Row:
    """If no domain fits, that counts as a wrong run."""
    if learned is None:
        return {"right": False, "no_domain": True} | ({"accuracy": 0} if planner else {})
    reference = costs_like(suite.domain(), learned)
    shares = behaviour(learned, reference, _test_walks(suite))
    row = shares._asdict() | {"right": is_right(shares, learned, reference), "no_domain": False}
    row |= {"literals": size(learned), "true_literals": size(reference)}
    return row | (try_plans(learned, reference, suite.problems(), planner).complete().figures() if planner else {})


def _against_maxsat(learn: Sequence[str], folder: Path) -> Row:
    """A second process, so that MaxSAT is in neither the time nor the memory. None means that it did not end."""
    measure_process([*learn, "--verify", "--json", "result.json"], folder, DOMAIN_WRITTEN)
    data = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    optimum = data["optimum"]
    return {"verdict": data["verdict"], "tabu_is_optimal": None if optimum is None else data["cost"] <= optimum}


def rule_tables(rows: Sequence[Row]) -> str:
    measures = [*BEHAVIOUR_HEADINGS, "tabu = MaxSAT"]
    by_scenario = [
        [preset, scenario_name(observed, noise), *_summary(group)]
        for (preset, observed, noise), group in grouped(rows, "preset", "observed", "noise").items()
    ]
    by_domain = [[*names, *_summary(group)] for names, group in grouped(rows, "preset", "domain").items()]
    return markdown("Rules, by scenario", ["preset", "scenario", *measures], by_scenario) + markdown(
        "Rules, by domain", ["preset", "domain", *measures], by_domain
    )


def _summary(rows: Sequence[Row]) -> list[str]:
    return [*behaviour_cells(rows), how_many(rows, "tabu_is_optimal")]


def behaviour_cells(rows: Sequence[Row]) -> list[str]:
    return [
        how_many(rows, "right"),
        *(number(mean_of(rows, share), 2) for share in Behaviour._fields),
        number(mean_of(rows, "accuracy")),
        number(median_of(rows, "seconds")),
        number(max(column(rows, "seconds"))),
        number(max(column(rows, "megabytes"), default=None)),
    ]
