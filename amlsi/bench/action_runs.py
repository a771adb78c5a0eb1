"""Logs of actions alone from AMLGym's domains, learned by whole processes and judged by what the domain foresees."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from amlsi.bench.peer_runs import load_learning_problems, required_amlgym_root
from amlsi.bench.processes import AMLSI_LEARN, measure_process
from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.bench.tables import column, grouped, how_many, markdown, mean_of, median_of, number
from amlsi.evaluation.foresight import foresight
from amlsi.formats.pddl.reader import read_domain
from amlsi.formats.traces.files import write_walks
from amlsi.model.trace import Trace
from amlsi.systems.balanced_walks import walks_of_actions
from amlsi.systems.walks import Sampling

DOMAINS = (
    *("barman", "blocksworld", "childsnack", "depots", "ferry", "floortile", "goldminer", "grippers", "matchingbw"),
    *("miconic", "nomystery", "npuzzle", "parking", "satellite", "transport"),
)
_LEARNED_IN, _TESTED_IN = slice(1, 6), slice(6, 8)
_LENGTH, _REFUSALS, _TEST_WALKS = (100, 100), 3, 10
_MOST_DENIED, _MOST_MISSED, _MOST_MISSED_AFTER_LOSS = 1, 2, 5


def load_action_suites(data: Path, names: Sequence[str]) -> list[Suite]:
    """The small problems are the starts, and the two after those are for testing."""
    return load_learning_problems(required_amlgym_root(data), names or DOMAINS, _LEARNED_IN, _TESTED_IN)


@dataclass(frozen=True)
class ActionRun(SuiteRun):
    """`lost` is the percentage of rows that are left out. The learner is told only that some may be."""

    suite: Suite
    refusals: bool
    lost: int
    walks: int
    seed: int
    LABEL = "lost refusals domain walks seed"

    def measure(self) -> Row:
        reference, random = self.suite.domain(), Random(f"lost {self.seed}")
        starts = [self.suite.start(start) for start in self.suite.starts(None)]
        whole = walks_of_actions(reference, starts, Sampling(self.walks, _LENGTH, seed=self.seed), _REFUSALS)
        log = [
            walk.with_events(
                a for a in walk.attempts() if (a.ok or self.refusals) and 100 * random.random() >= self.lost
            )
            for walk in whole
        ]
        with TemporaryDirectory(prefix="amlsi-") as name:
            write_walks(Path(name) / "walks", log)
            command = [*AMLSI_LEARN, "learn", "walks", "-o", "learned.pddl", *(["--tolerant"] if self.lost else [])]
            usage = measure_process(command, Path(name))
            learned = read_domain(Path(name) / "learned.pddl")
        denied, missed = shares = foresight(learned, reference, _test_walks(self.suite))
        is_right = denied <= _MOST_DENIED and missed <= (_MOST_MISSED_AFTER_LOSS if self.lost else _MOST_MISSED)
        return {
            "right": is_right,
            **shares._asdict(),
            "predicates": len(learned.signature.predicates),
            **usage._asdict(),
        }


@lru_cache(32)
def _test_walks(suite: Suite) -> list[Trace]:
    sampling = Sampling(_TEST_WALKS, _LENGTH, seed=-1)
    return walks_of_actions(suite.domain(), list(suite.problems().values()), sampling, _REFUSALS)


def action_tables(rows: Sequence[Row]) -> str:
    def cells(group: Sequence[Row]) -> list[str]:
        means = (number(mean_of(group, key)) for key in ("denied", "missed", "predicates"))
        return [
            how_many(group, "right"),
            *means,
            number(median_of(group, "seconds")),
            number(max(column(group, "seconds"))),
        ]

    measures = ["right", "steps denied %", "refusals missed %", "predicates", "median s", "longest s"]
    by_log = [[lost, "yes" if has else "no", *cells(g)] for (lost, has), g in grouped(rows, "lost", "refusals").items()]
    by_domain = [[name, *cells(group)] for (name,), group in grouped(rows, "domain").items()]
    return markdown("Actions alone, by log", ["rows lost %", "refusals", *measures], by_log) + markdown(
        "Actions alone, by domain", ["domain", *measures], by_domain
    )
