"""Event logs: how well a model tells the cases that were kept back from damaged copies of them."""

import json
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha256
from itertools import pairwise
from pathlib import Path
from random import Random
from statistics import fmean
from tempfile import TemporaryDirectory

from amlsi.bench.processes import AMLSI_LEARN, measure_process
from amlsi.bench.suites import chosen
from amlsi.bench.sweep import Row
from amlsi.bench.tables import format_csv, grouped, markdown, mean_of, median_of, number
from amlsi.errors import InputError
from amlsi.evaluation.foresight import Case, accepts, damaged_copies
from amlsi.formats import limits
from amlsi.formats.files import read_bytes, write_bytes, write_text
from amlsi.formats.pddl.reader import read_domain
from amlsi.formats.traces.files import read_traces

METHODS = ("amlsi", "pm4py")
LOGS = ("a12f0n10", "a22f0n10", "helpdesk", "interval_event_log", "receipt", "reviewing")
_MOST_KEPT_BACK = 200
_PAIRS = {"pairs": 0.0, "frequent_pairs": 0.01}
"""Two baselines: the share of one activity's successors that another must exceed, to be allowed after it."""


@dataclass(frozen=True)
class EventLog:
    """A file, which can travel to a worker."""

    name: str
    data: bytes


def load_event_logs(data: Path, names: Sequence[str]) -> list[EventLog]:
    """The named ones, or else those of the manual's figures, or else all."""
    folder = data / "events" if (data / "events").is_dir() else data
    paths = {
        path.name.partition(".")[0]: path for path in sorted(folder.glob("*")) if {".xes", ".csv"} & {*path.suffixes}
    }
    if not paths:
        raise InputError(f"no event logs in {data}; they are XES files, or CSV files with pm4py's headings")
    wanted = chosen(list(paths), names or [name for name in LOGS if name in paths])
    return [EventLog(paths[name].name, read_bytes(paths[name], limits.TRACE_FILE_BYTES)) for name in wanted]


@dataclass(frozen=True)
class EventRun:
    log: EventLog
    method: str
    seed: int
    peers_python: str | None

    def label(self) -> Row:
        return {"domain": self.log.name.partition(".")[0], "method": self.method, "seed": self.seed}

    def content(self) -> object:
        return sha256(self.log.data).hexdigest()

    def measure(self) -> Row:
        """The accuracy is from a log without the cases that are kept back. The time is for the whole file."""
        random, cases = Random(f"events {self.seed}"), list(_cases(self.log))
        random.shuffle(cases)
        kept = min(_MOST_KEPT_BACK, len(cases) // 3)
        good, training = cases[:kept], cases[kept:]
        tested = [*good, *damaged_copies(good, cases, random)]

        def accuracy(verdicts: Sequence[bool]) -> float:
            return round(fmean(verdict == (index < kept) for index, verdict in enumerate(verdicts)), 4)

        with TemporaryDirectory(prefix="amlsi-") as name:
            folder = Path(name)
            rows = [{"case:concept:name": n, "concept:name": a.name} for n, case in enumerate(training) for a in case]
            write_text(folder / "training.csv", format_csv(rows))
            write_bytes(folder / self.log.name, self.log.data)
            verdicts, row = self._ours(folder, tested) if self.method == "amlsi" else self._mined(folder, tested)
        baselines = {name: accuracy(_by_pairs(training, tested, share)) for name, share in _PAIRS.items()}
        return {"accuracy": accuracy(verdicts), **baselines, "events": sum(map(len, cases)), **row}

    def _ours(self, folder: Path, tested: Sequence[Case]) -> tuple[list[bool], Row]:
        learn = [*AMLSI_LEARN, "learn", "--tolerant", "-o", "learned.pddl"]
        usage = measure_process([*learn, self.log.name, "--json", "result.json"], folder)
        stages = json.loads((folder / "result.json").read_text(encoding="utf-8"))["seconds"]
        measure_process([*learn, "training.csv"], folder)
        domain = read_domain(folder / "learned.pddl")
        row = usage._asdict() | {
            "own_seconds": round(sum(stages.values()), 3),
            "predicates": len(domain.signature.invented),
        }
        return [accepts(domain, case) for case in tested], row

    def _mined(self, folder: Path, tested: Sequence[Case]) -> tuple[list[bool], Row]:
        mine = [self.peers_python or sys.executable, str(Path(__file__).with_name("miner_driver.py"))]
        usage = measure_process([*mine, "timed.json", self.log.name], folder)
        write_text(folder / "cases.json", json.dumps([[action.name for action in case] for case in tested]))
        measure_process([*mine, "tested.json", "training.csv", "cases.json"], folder)
        timed, judged = (json.loads((folder / name).read_text("utf-8")) for name in ("timed.json", "tested.json"))
        return judged["accepted"], usage._asdict() | {"own_seconds": round(timed["seconds"], 3)}


@lru_cache(8)
def _cases(log: EventLog) -> list[Case]:
    with TemporaryDirectory(prefix="amlsi-") as folder:
        write_bytes(Path(folder) / log.name, log.data)
        return [tuple(walk.actions()) for walk in read_traces([Path(folder) / log.name]) if walk.actions()]


def _by_pairs(training: Sequence[Case], tested: Sequence[Case], share: float) -> list[bool]:
    """The paper's pairwise constraint alone."""
    pairs = Counter(pair for case in training for pair in pairwise([None, *case]))
    firsts = Counter(first for first, _ in pairs.elements())
    return [all(pairs[pair] > share * firsts[pair[0]] for pair in pairwise([None, *case])) for case in tested]


def event_tables(rows: Sequence[Row]) -> str:
    """The pairs get the better of their two thresholds on each log."""
    methods = [method for method in METHODS if any(row["method"] == method for row in rows)]
    accuracies, times = {}, []
    for (name,), group in grouped(rows, "domain").items():
        own = [[row for row in group if row["method"] == method] for method in methods]
        accuracies[name] = [
            *(mean_of(some, "accuracy") for some in own),
            max(mean_of(group, key) or 0 for key in _PAIRS),
        ]
        seconds = (number(median_of(some, key)) for key in ("seconds", "own_seconds") for some in own)
        times.append([name, number(group[0]["events"]), number(mean_of(group, "predicates")), *seconds])
    accuracies["mean"] = [fmean(x or 0 for x in some) for some in zip(*accuracies.values(), strict=True)]
    lines = [[name, *(number(value, 3) for value in values)] for name, values in accuracies.items()]
    headings = [f"{method}{what}" for what in (", s", " without start-up, s") for method in methods]
    return markdown("Accuracy", ["log", *methods, "pairs"], lines if rows else []) + markdown(
        "The whole log", ["log", "events", "predicates", *headings], times
    )
