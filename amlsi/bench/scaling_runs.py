"""The time and peak memory of `amlsi-learn learn` as the data grows."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from amlsi.bench.large_logs import enlarged, long_log, write_brackets, write_tables
from amlsi.bench.plots import Panel
from amlsi.bench.processes import AMLSI_LEARN, measure_process
from amlsi.bench.speed_runs import LEARN, workplace
from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.bench.tables import grouped, markdown, number
from amlsi.evaluation.behaviour import behaviour, is_right, walks_for_testing
from amlsi.evaluation.comparison import compare
from amlsi.examples import FOLDER
from amlsi.formats import limits
from amlsi.formats.files import read_text
from amlsi.formats.pddl.reader import read_domain
from amlsi.formats.traces.files import write_walks
from amlsi.model.domain import Domain
from amlsi.model.trace import Trace
from amlsi.systems.balanced_walks import LENGTH, balanced_walks
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling, random_walks

AXES = ("walks", "length", "objects", "steps", "csv", "rules", "numbers")
_EXAMPLES = {"rules": "projects", "numbers": "deliveries"}
_SENSOR = Sensor(observed=1, noise=0.2)
_LOG_OBJECTS, _USUAL_OBJECTS = (6, 12, 20), 12
_SPLIT = "import pathlib\nfor path in pathlib.Path('walks').iterdir(): path.read_text().split()"


@dataclass(frozen=True)
class ScalingRun(SuiteRun):
    """On the axes `walks` and `length`, the paper's data is `size` times as large. The others are logs."""

    suite: Suite
    axis: str
    size: int
    log_steps: int = 0
    log_objects: int = 0
    LABEL = "axis domain size"

    def content(self) -> object:
        return self.suite.content(), self.log_steps, self.log_objects

    def measure(self) -> Row:
        write = (
            self._write_balanced if self.axis in _EXAMPLES else self._write_log if self.log_steps else self._write_walks
        )
        with workplace(self.suite) as folder:
            row = write(folder / "walks")
            row |= measure_process([*AMLSI_LEARN, *LEARN], folder)._asdict()
            if self.axis == "steps":
                row["split_seconds"] = measure_process([sys.executable, "-c", _SPLIT], folder).seconds
            return row | {"recovered": self._is_right(read_domain(folder / "learned.pddl"))}

    def _is_right(self, learned: Domain) -> bool:
        truth = self.suite.domain()
        if self.axis not in _EXAMPLES:
            return compare(learned, truth).recovered
        return is_right(behaviour(learned, truth, walks_for_testing(truth, [self.suite.start(1)], 0)), learned, truth)

    def _write_walks(self, folder: Path) -> Row:
        more, longer = (self.size, 1) if self.axis == "walks" else (1, self.size)
        usual, start = Sampling(), self.suite.start(1)
        sampling = Sampling(usual.walks * more, (usual.length[0] * longer, usual.length[1] * longer), _SENSOR)
        traces = random_walks(self.suite.domain(), start, sampling)
        write_walks(folder, traces)
        return {"steps": sum(len(trace.actions()) for trace in traces), "objects": len(start.objects)}

    def _write_balanced(self, folder: Path) -> Row:
        domain, start = self.suite.domain(), self.suite.start(1)
        traces: list[Trace] = []
        steps = 0
        while steps < self.log_steps:  # a walk may end early, so their number is not known
            more = balanced_walks(domain, [start], Sampling(length=LENGTH, seed=len(traces)))
            traces += more
            steps += sum(len(trace.actions()) for trace in more)
        write_walks(folder, traces)
        return {"steps": steps, "objects": len(start.objects)}

    def _write_log(self, folder: Path) -> Row:
        domain, problem = self.suite.domain(), enlarged(self.suite, self.log_objects)
        walks = long_log(domain, problem, self.log_steps)
        if self.axis == "csv":
            steps = write_tables(folder, walks, domain.signature.atoms(problem.objects))
        else:
            steps = write_brackets(folder, walks)
        return {"steps": steps, "objects": len(problem.objects)}


def _example(name: str) -> Suite:
    domain, problem = (
        read_text(FOLDER / name / f"{part}.pddl", limits.PDDL_FILE_BYTES) for part in ("domain", "problem")
    )
    return Suite(name, domain, (problem,), ())


def scaling_runs(suites: Sequence[Suite], factors: Sequence[int], log_steps: int) -> list[ScalingRun]:
    """The logs are of the first suite's domain, and those with rules and numbers of bundled examples."""
    runs = [ScalingRun(suite, axis, factor) for suite in suites for axis in ("walks", "length") for factor in factors]
    if log_steps:
        runs += [ScalingRun(suites[0], "objects", count, max(1, log_steps // 10), count) for count in _LOG_OBJECTS]
        runs += [ScalingRun(suites[0], axis, log_steps, log_steps, _USUAL_OBJECTS) for axis in ("steps", "csv")]
        runs += [ScalingRun(_example(name), axis, log_steps, log_steps) for axis, name in _EXAMPLES.items()]
    return runs


def scaling_tables(rows: Sequence[Row]) -> str:
    lines = []
    for group in grouped(rows, "axis", "domain").values():
        for row in group:
            growth = [number(row[key] / group[0][key]) if row[key] else "-" for key in ("seconds", "megabytes")]
            figures = [f"{row['steps']:,}", row["objects"], number(row["seconds"], 2), number(row["megabytes"])]
            growth.append(number(row["seconds"] / row["split_seconds"]) if row.get("split_seconds") else "-")
            lines.append(
                [row["axis"], row["domain"], row["size"], *figures, *growth, "yes" if row["recovered"] else "no"]
            )
    header = [
        "axis",
        "domain",
        "size",
        "steps",
        "objects",
        "seconds",
        "peak MB",
        "time factor",
        "memory factor",
        "times splitting",
        "recovered",
    ]
    return markdown("Scaling", header, lines)


def scaling_panels(rows: Sequence[Row]) -> list[Panel]:
    return [
        Panel(
            f"By {axis}",
            "objects" if axis == "objects" else "times the paper's data",
            measure,
            {
                name: {row["size"]: row[measure] or 0 for row in part}
                for (name,), part in grouped(group, "domain").items()
            },
        )
        for (axis,), group in grouped(rows, "axis").items()
        for measure in ("seconds", "megabytes")
        if axis in ("walks", "length", "objects")
    ]
