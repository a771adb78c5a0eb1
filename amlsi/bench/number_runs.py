"""Domains with numbers, learned by us and by N-SAM from the same walks, and judged by behaviour."""

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pyrsistent import pset

from amlsi.bench.processes import AMLSI_LEARN, measure_process
from amlsi.bench.rule_runs import BEHAVIOUR_HEADINGS, DOMAIN_WRITTEN, behaviour_cells, judged
from amlsi.bench.speed_runs import LEARN, workplace
from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.bench.tables import grouped, how_many, markdown, mean_of, number, scenario_name
from amlsi.formats.files import Text, write_text
from amlsi.formats.pddl.reader import parse_domain, read_domain
from amlsi.formats.pddl.writer import format_problem, format_signature
from amlsi.formats.traces.files import write_walks
from amlsi.model.alignment import aligned
from amlsi.model.conditions import quantities_read
from amlsi.model.domain import Domain, Problem
from amlsi.model.expressions import value_facts
from amlsi.model.numbers import values_of
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.planning.planner import Planner
from amlsi.systems.balanced_walks import LENGTH, balanced_walks
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling

METHODS = ("amlsi", "nsam")
_PEER_SECONDS = 60


@dataclass(frozen=True)
class NumberRun(SuiteRun):
    """`gauge` is the error on every reading, in percent."""

    suite: Suite
    method: str
    scenario: tuple[int, int]
    gauge: float
    seed: int
    walks: int
    peers_python: str | None
    planner: Planner | None
    LABEL = "domain method observed noise gauge walks planner_limit seed"

    def measure(self) -> Row:
        reference, starts = self.suite.domain(), [self.suite.start(start) for start in self.suite.starts(None)]
        sensor = replace(Sensor.in_percent(*self.scenario), gauge=self.gauge / 100)
        walks = balanced_walks(reference, starts, Sampling(self.walks, LENGTH, sensor, self.seed))
        with workplace(self.suite) as folder:
            if self.method == "amlsi":
                write_walks(folder / "walks", walks)
                row: Row = measure_process([*AMLSI_LEARN, *LEARN], folder, DOMAIN_WRITTEN)._asdict()
                learned = read_domain(folder / "learned.pddl") if (folder / "learned.pddl").exists() else None
            else:
                row, learned = self._nsam(reference, walks, starts[0], folder)
        row |= {"right_terms": learned is not None and _terms(learned, learned) == _terms(reference, learned)}
        return row | judged(self.suite, learned, self.planner)

    def _nsam(
        self, reference: Domain, walks: Sequence[Trace], start: Problem, folder: Path
    ) -> tuple[Row, Domain | None]:
        """It is told whether the updates have products. A run that takes too long gives no domain."""
        signature = format_signature(reference.signature).replace(") - number", ")")  # its parser lacks that type
        write_text(folder / "signature.pddl", signature)
        for index, walk in enumerate(walks):
            problem = replace(start, objects=walk.objects, init=walk.init or frozenset(), goal=pset(), goal_tests=())
            write_text(folder / f"{index}.pddl", format_problem(problem, reference.signature))
            write_text(folder / f"{index}.trajectory", _trajectory(walk))
        degree = any("(* " in str(update) for own in reference.updates.values() for update in own)
        driver = [self.peers_python or sys.executable, str(Path(__file__).with_name("peer_driver.py")), "nsam"]
        arguments = [str(int(degree)), "result.json", "signature.pddl", *map(str, range(len(walks)))]
        try:
            usage = measure_process([*driver, *arguments], folder, seconds=_PEER_SECONDS)
        except subprocess.TimeoutExpired:
            return {"seconds": _PEER_SECONDS}, None
        text = json.loads((folder / "result.json").read_text(encoding="utf-8"))["domain"]
        return usage._asdict(), aligned(parse_domain(Text(text, "<nsam>")), reference.signature)


def _trajectory(walk: Trace) -> str:
    """In SAM's dialect, without the refusals, which it does not use."""
    lines = [f"(:init {' '.join([*value_facts(values_of(walk.init)), *map(str, sorted(walk.init or ()))])})"]
    for event in walk.events:
        if type(event) is Attempt and event.ok:
            lines.append(f"(operator: {event.action})")
        elif type(event) is Observation:
            lines.append(f"(:state {' '.join([*value_facts(event.values), *map(str, sorted(event.true))])})")
    return "(" + "\n".join(lines) + "\n)\n"


def _terms(domain: Domain, learned: Domain) -> set[object]:
    """Of each update of an operator that was learned: its kind, its target, and the quantities that it reads."""
    return {
        (name, update.kind, update.target, *sorted(quantities_read(update)))
        for name in learned.operator_named
        for update in domain.updates.get(name, ())
    }


def number_tables(rows: Sequence[Row]) -> str:
    def cells(group: Sequence[Row]) -> list[str]:
        size = number(mean_of(group, "literals"))
        return [*behaviour_cells(group), how_many(group, "right_terms"), how_many(group, "no_domain"), size]

    headings = [*BEHAVIOUR_HEADINGS, "right terms", "no domain", "size"]
    by_scenario = [
        [method, scenario_name(observed, noise) + (f", {gauge:g}% gauge error" if gauge else ""), *cells(group)]
        for (method, observed, noise, gauge), group in grouped(rows, "method", "observed", "noise", "gauge").items()
    ]
    clean = [row for row in rows if (row["observed"], row["noise"], row["gauge"]) == (100, 0, 0)]
    by_domain = [[*names, *cells(group)] for names, group in sorted(grouped(clean, "domain", "method").items())]
    return markdown("Numbers, by scenario", ["method", "scenario", *headings], by_scenario) + markdown(
        "Clean data, by domain", ["domain", "method", *headings], by_domain
    )
