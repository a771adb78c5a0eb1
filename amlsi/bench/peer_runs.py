"""One learner on one of AMLGym's domains, with its trajectories blurred."""

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from amlsi.bench.paper_runs import literal_errors
from amlsi.bench.processes import measure_process
from amlsi.bench.suites import Suite, SuiteRun, chosen
from amlsi.bench.sweep import Row
from amlsi.bench.tables import column, grouped, markdown, mean_of, number, scenario_name
from amlsi.errors import InputError
from amlsi.evaluation.accuracy import try_plans
from amlsi.evaluation.comparison import compare
from amlsi.formats import limits
from amlsi.formats.files import Text, natural_order, read_text, write_text
from amlsi.formats.pddl.folders import problem_files
from amlsi.formats.pddl.reader import parse_domain
from amlsi.formats.pddl.writer import format_signature
from amlsi.formats.traces.brackets import format_trace, parse_bracket_traces
from amlsi.formats.traces.checking import check_traces
from amlsi.model.alignment import aligned
from amlsi.model.signature import Signature
from amlsi.model.trace import Observation, Trace
from amlsi.planning.planner import Planner
from amlsi.systems.sensors import Sensor

METHODS = ("amlsi", "offlam", "nolam")
_MODULES = {"nsam": "sam_learning.core.exceptions"}
_PACKAGES = {
    "offlam": "offlam",
    "nolam": "nolam",
    "olam": "olam",
    "pm4py": "pm4py",
    "nsam": "n-sam pddl-plus-parser scikit-learn pandas matplotlib",
}


@dataclass(frozen=True)
class Logs:
    suite: Suite
    trajectories: tuple[Text, ...]

    def blurred(self, sensor: Sensor, seed: int) -> list[Trace]:
        """Every well-typed atom of every state passes through the sensor. No start is known, and no object's type."""
        signature: Signature = self.suite.domain().signature
        random = Random(f"peers {seed}")
        blurred = []
        for trace in check_traces(signature, [t for text in self.trajectories for t in parse_bracket_traces(text)]):
            atoms = list(signature.atoms(trace.objects))
            events = (sensor.observe(e.true, atoms, random) if type(e) is Observation else e for e in trace.events)
            blurred.append(Trace(tuple(events)))
        return blurred


def amlgym_root(data: Path) -> Path | None:
    """AMLGym's `benchmarks` folder, if this is it or holds it."""
    roots = [data, data / "benchmarks", data / "amlgym" / "benchmarks"]
    return next((root for root in roots if (root / "trajectories" / "learning").is_dir()), None)


def required_amlgym_root(data: Path) -> Path:
    if (root := amlgym_root(data)) is None:
        raise InputError(f"{data} has no trajectories/learning; try `pip install --no-deps --target DIR amlgym`")
    return root


def load_learning_problems(
    root: Path, names: Sequence[str], starts: slice = slice(1), tested: slice = slice(0)
) -> list[Suite]:
    """Each domain with some of its problems for learning: by default, the first as its start."""
    suites, folders = [], root / "problems" / "learning"
    for name in chosen(sorted(folder.name for folder in folders.iterdir() if folder.is_dir()), names):
        domain = read_text(root / "domains" / f"{name}.pddl", limits.PDDL_FILE_BYTES)
        problems = problem_files(folders / name)
        suites.append(Suite(name, domain, problems[starts], problems[tested]))
    return suites


def load_logs(data: Path, names: Sequence[str], without: Sequence[str]) -> list[Logs]:
    root = required_amlgym_root(data)
    folders = {folder.name: folder for folder in (root / "trajectories" / "learning").iterdir() if folder.is_dir()}
    return [
        Logs(
            Suite(
                name,
                read_text(root / "domains" / f"{name}.pddl", limits.PDDL_FILE_BYTES),
                (),
                problem_files(root / "problems" / "solving" / name),
            ),
            tuple(read_text(p, limits.TRACE_FILE_BYTES) for p in sorted(folders[name].iterdir(), key=natural_order)),
        )
        for name in chosen(sorted(folders), names)
        if name not in without
    ]


def check_peers(methods: Sequence[str], python: str | None) -> None:
    for method in sorted(set(methods) - {"amlsi"}):
        if subprocess.run(
            [python or sys.executable, "-c", f"import {_MODULES.get(method, method)}"], capture_output=True, check=False
        ).returncode:
            raise InputError(
                f"{method} is not installed for {python or 'this Python'}; run `pip install {_PACKAGES[method]}` in an "
                "environment of their own and pass its --peers-python, or pass --methods amlsi"
            )


@dataclass(frozen=True)
class PeerRun(SuiteRun):
    suite: Suite
    logs: Logs
    method: str
    scenario: tuple[int, int]
    seed: int
    peers_python: str | None
    planner: Planner | None
    LABEL = "observed noise method domain seed"

    def content(self) -> object:
        texts = [text.content for text in self.logs.trajectories]
        return self.suite.content(), texts, self.planner and self.planner.seconds

    def measure(self) -> Row:
        reference, sensor = self.suite.domain(), Sensor.in_percent(*self.scenario)
        python = sys.executable if self.method == "amlsi" else self.peers_python or sys.executable
        told = sensor.noise if self.method == "nolam" else 0
        with TemporaryDirectory(prefix="amlsi-") as name:
            folder = Path(name)
            write_text(folder / "signature.pddl", format_signature(reference.signature))
            files = []
            for index, trace in enumerate(self.logs.blurred(sensor, self.seed)):
                files.append(f"{index}.trace")
                write_text(folder / files[-1], format_trace(trace)[: -len(")\n")] + "\n)\n")  # the peers read by line
            driver = Path(__file__).with_name("peer_driver.py")
            usage = measure_process(
                [python, driver, self.method, str(told), "result.json", "signature.pddl", *files], folder
            )
            result = json.loads((folder / "result.json").read_text(encoding="utf-8"))
        learned = aligned(parse_domain(Text(result["domain"], f"<{self.method}>")), reference.signature)
        row = literal_errors(compare(learned, reference))
        row |= {"seconds": round(result["seconds"], 3), "process_seconds": usage.seconds, "megabytes": usage.megabytes}
        if self.planner:
            row |= try_plans(learned, reference, self.suite.problems(), self.planner).complete().figures()
        return row


def peer_tables(rows: Sequence[Row]) -> str:
    """Totals over the domains, as means over the seeds."""
    lines = []
    in_order = sorted(rows, key=lambda row: (row["noise"], -row["observed"], METHODS.index(row["method"])))
    for (observed, noise, method), group in grouped(in_order, "observed", "noise", "method").items():
        seeds = len(grouped(group, "seed"))
        keys = ("wrong_effects", "missing_preconditions", "extra_preconditions", "seconds", "process_seconds")
        totals = [number(sum(column(group, key)) / seeds) for key in keys]
        peaks = [number(max(column(group, key), default=None)) for key in ("seconds", "megabytes")]
        lines.append(
            [scenario_name(observed, noise), method, len(group), *totals, number(mean_of(group, "accuracy")), *peaks]
        )
    header = ["scenario", "method", "runs", "wrong effects", "missing preconditions", "extra preconditions", "seconds"]
    return markdown(
        "Totals over the domains", [*header, "with start-up", "accuracy %", "slowest run, s", "peak MB"], lines
    )
