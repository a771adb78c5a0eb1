"""The time and peak memory of whole `amlsi-learn` processes on the paper's data."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from amlsi.bench.paper_runs import sampled
from amlsi.bench.processes import AMLSI_LEARN, measure_process
from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.bench.tables import column, grouped, markdown, median_of, number
from amlsi.formats.files import write_text
from amlsi.formats.traces.files import write_walks
from amlsi.systems.walks import Sampling

LEARN = ("learn", "walks", "--signature", "domain.pddl", "-o", "learned.pddl")
COMMANDS = {
    "help": ("--help",),
    "learn": LEARN,
    "verify": (*LEARN, "--verify"),
    "explain": ("explain", "learned.pddl", "walks"),
    "paper": (*LEARN, "--preset", "paper"),
}
_IMPORTS = "import lark, typer, pyrsistent, pysat"
"""A process that does only this is timed beside each run, as a yardstick that slows down with the machine."""


@contextmanager
def workplace(suite: Suite) -> Iterator[Path]:
    """A temporary folder with the suite's domain.pddl."""
    with TemporaryDirectory(prefix="amlsi-") as name:
        write_text(Path(name, "domain.pddl"), suite.domain_text.content)
        yield Path(name)


@dataclass(frozen=True)
class SpeedRun(SuiteRun):
    suite: Suite
    command: str
    scenario: tuple[int, int]
    start: int
    seed: int
    LABEL = "command domain observed noise start seed"

    def measure(self) -> Row:
        with workplace(self.suite) as folder:
            write_walks(folder / "walks", sampled(self.suite, self.start, self.scenario, self.seed, Sampling().walks))
            if self.command == "explain":
                measure_process([*AMLSI_LEARN, *LEARN], folder)
            row = measure_process([*AMLSI_LEARN, *COMMANDS[self.command]], folder)._asdict()
            return row | {"import_seconds": measure_process([sys.executable, "-c", _IMPORTS], folder).seconds}


def speed_tables(rows: Sequence[Row]) -> str:
    lines = []
    for (command,), group in grouped(rows, "command").items():
        medians = {domain: median_of(part, "seconds") or 0 for (domain,), part in grouped(group, "domain").items()}
        slowest = max(medians, key=medians.__getitem__)
        times = [number(median_of(group, "seconds"), 2), number(max(column(group, "seconds")), 2)]
        peak = number(max(column(group, "megabytes"), default=None))
        ratios = [row["seconds"] / row["import_seconds"] for row in group if row.get("import_seconds")]
        times.append(number(median(ratios) if ratios else None, 2))
        lines.append([command, len(group), *times, f"{slowest}: {medians[slowest]:.2f}", peak])
    return markdown(
        "Whole processes",
        ["command", "runs", "median s", "longest s", "times the imports", "slowest domain's median", "peak MB"],
        lines,
    )
