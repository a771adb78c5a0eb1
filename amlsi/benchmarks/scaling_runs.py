"""The time and peak memory of `amlsi-learn learn` as the data grows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from random import Random

from pyrsistent import pmap

from amlsi.benchmarks.plots import Panel
from amlsi.benchmarks.processes import AMLSI_LEARN, measure_process
from amlsi.benchmarks.speed_runs import LEARN, workplace
from amlsi.benchmarks.suites import Suite
from amlsi.benchmarks.sweep import Row
from amlsi.benchmarks.tables import grouped, markdown, number
from amlsi.evaluation.comparison import compare
from amlsi.formats.files import write_text
from amlsi.formats.pddl.reader import read_domain
from amlsi.formats.traces.files import write_walks
from amlsi.model.domain import Problem
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem
from amlsi.systems.walks import Sampling, random_walks

_SENSOR = Sensor(observed=1, noise=0.2)
_LOG_OBJECTS = (6, 12, 20)
_LOG_LENGTH = 100


@dataclass(frozen=True)
class ScalingRun:
    """On the axes `walks` and `length`, the paper's data is `size` times as large. The others are logs."""

    suite: Suite
    axis: str
    size: int
    log_steps: int = 0
    log_objects: int = 0

    def label(self) -> Row:
        return {"axis": self.axis, "domain": self.suite.name, "size": self.size}

    def content(self) -> object:
        return self.suite.content(), self.log_steps, self.log_objects

    def measure(self) -> Row:
        with workplace(self.suite) as folder:
            sizes = self._write_logs(folder / "walks") if self.log_steps else self._write_walks(folder / "walks")
            usage = measure_process([*AMLSI_LEARN, *LEARN], folder)
            recovered = compare(read_domain(folder / "learned.pddl"), self.suite.domain()).recovered
        return {**sizes, **usage._asdict(), "recovered": recovered}

    def _write_walks(self, folder: Path) -> Row:
        more, longer = (self.size, 1) if self.axis == "walks" else (1, self.size)
        usual, start = Sampling(), self.suite.start(1)
        sampling = Sampling(usual.walks * more, (usual.length[0] * longer, usual.length[1] * longer), _SENSOR)
        traces = random_walks(self.suite.domain(), start, sampling)
        write_walks(folder, traces)
        return {"steps": sum(len(trace.actions()) for trace in traces), "objects": len(start.objects)}

    def _write_logs(self, folder: Path) -> Row:
        """AMLGym's format. Each walk goes on from where the last one ended, so that the starts differ."""
        problem = _enlarged(self.suite, self.log_objects)
        system, random, spell = SimulatedSystem(self.suite.domain(), [problem], Sensor()), Random(0), cache(str)

        def entries() -> Iterator[str]:
            for step in range(_LOG_LENGTH + 1):
                yield f"(:state {' '.join(sorted(map(spell, system.state)))})"
                if step == _LOG_LENGTH:
                    return
                if (action := system.draw_applicable(random)) is None:
                    system.reset()
                    return
                system.attempt(action)
                yield f"(:action {action})"

        steps = 0
        for walk in range(max(1, self.log_steps // _LOG_LENGTH)):
            lines = list(entries())
            steps += len(lines) // 2
            write_text(folder / f"{walk}.trace", "\n".join(["(:trajectory", *lines, ")\n"]))
        return {"steps": steps, "objects": len(problem.objects)}


def _enlarged(suite: Suite, objects: int) -> Problem:
    """Copies of one start state side by side, with about so many objects in all."""
    start = min(map(suite.start, suite.starts(None)), key=lambda p: -objects % max(1, len(p.objects)))
    copies = [{name: f"{name}-{n}" for name in start.objects} for n in range(-(-objects // max(1, len(start.objects))))]
    typed = {copy[name]: kind for copy in copies for name, kind in start.objects.items()}
    return replace(
        start, objects=pmap(typed), init=frozenset(atom.substitute(c) for c in copies for atom in start.init)
    )


def scaling_runs(suites: Sequence[Suite], factors: Sequence[int], log_steps: int) -> list[ScalingRun]:
    """The logs are of the first suite's domain."""
    runs = [ScalingRun(suite, axis, factor) for suite in suites for axis in ("walks", "length") for factor in factors]
    if log_steps:
        runs += [ScalingRun(suites[0], "objects", count, max(1, log_steps // 10), count) for count in _LOG_OBJECTS]
        runs.append(ScalingRun(suites[0], "steps", log_steps, log_steps, _LOG_OBJECTS[-1]))
    return runs


def scaling_tables(rows: Sequence[Row]) -> str:
    lines = []
    for group in grouped(rows, "axis", "domain").values():
        for row in group:
            growth = [number(row[key] / group[0][key]) if row[key] else "-" for key in ("seconds", "megabytes")]
            figures = [f"{row['steps']:,}", row["objects"], number(row["seconds"], 2), number(row["megabytes"])]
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
        if axis != "steps"
    ]
