"""One active learner, ours or OLAM, on the first learning problem of one of AMLGym's domains."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from amlsi.bench.paper_runs import learn_in_full
from amlsi.bench.processes import measure_process
from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.bench.tables import grouped, markdown, mean_of, number
from amlsi.evaluation.comparison import compare
from amlsi.exploration.exploring import explore_system
from amlsi.exploration.querying import Querying
from amlsi.formats.files import Text, write_text
from amlsi.formats.pddl.reader import parse_domain
from amlsi.model.alignment import aligned
from amlsi.model.domain import Domain
from amlsi.model.renaming import Renamer, declared_names
from amlsi.model.trace import operators_run
from amlsi.problem.options import Options
from amlsi.systems.menus import with_repeats
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem
from amlsi.watch import Watch

METHODS = ("amlsi", "olam")
CHECKPOINTS = (25, 100, 500)


@dataclass(frozen=True)
class ActiveRun(SuiteRun):
    """Each reset but the first counts as a query. After `seconds`, OLAM keeps the domain that it has."""

    suite: Suite
    method: str
    seed: int
    peers_python: str | None
    seconds: int
    LABEL = "domain method seed"

    def content(self) -> object:
        return self.suite.content(), self.seconds if self.method == "olam" else None

    def measure(self) -> Row:
        reference = self.suite.domain()
        row, domains = self._ours(reference) if self.method == "amlsi" else self._olam(reference)
        for point, domain in zip(CHECKPOINTS, domains, strict=True):
            comparison = compare(domain, reference)
            row[f"errors_at_{point}"] = len(comparison.extra) + len(comparison.missing)
            row[f"never_ran_at_{point}"] = len(domain.missing)
        return row

    def _ours(self, reference: Domain) -> tuple[Row, list[Domain]]:
        system, options = SimulatedSystem(reference, [self.suite.start(1)], Sensor()), Options(seed=self.seed)
        system.actions = with_repeats(reference.signature, system.objects)  # as `ActiveLearner` does
        explored = explore_system(system, "active", Querying(CHECKPOINTS[-1]), options, Watch())
        if explored.error:
            raise explored.error
        domains = [
            learn_in_full(reference.signature, traces, options)[0].fit.domain
            if operators_run(traces := explored.first(point, resets_count=True))
            else Domain.from_claims(reference.signature, [], [])
            for point in CHECKPOINTS
        ]
        own = round(1000 * explored.own_seconds / explored.queries, 1)
        return {"queries": explored.queries, "milliseconds_per_query": own}, domains

    def _olam(self, reference: Domain) -> tuple[Row, list[Domain]]:
        with TemporaryDirectory(prefix="amlsi-") as name:
            folder = Path(name)
            write_text(folder / "domain.pddl", self.suite.domain_text.content)
            write_text(folder / "problem.pddl", self.suite.start_texts[0].content)
            driver = [self.peers_python or sys.executable, str(Path(__file__).with_name("olam_driver.py"))]
            arguments = ["domain.pddl", "problem.pddl", "result.json", *map(str, (self.seconds, *CHECKPOINTS))]
            usage = measure_process([*driver, *arguments], folder)
            result = json.loads((folder / "result.json").read_text(encoding="utf-8"))
        row = {"queries": result["queries"], "timed_out": not result["finished"], "seconds": usage.seconds}
        return row, [_read_olams(result["domains"][str(point)], reference) for point in CHECKPOINTS]


def _read_olams(text: str, reference: Domain) -> Domain:
    """An operator without effects never ran, and is left out as ours are. Names may have "_" in place of "-"."""
    spelling = {(kind, name.replace("-", "_")): name for kind, name in declared_names(reference.signature)}
    domain = Renamer(spelling).domain(parse_domain(Text(text, "<olam>")))
    ran = [operator.name for operator in domain.operators if operator.effects]
    claims = (claim for claim in domain.claims() if claim.operator in ran)
    return aligned(Domain.from_claims(domain.signature, ran, claims), reference.signature)


def active_tables(rows: Sequence[Row]) -> str:
    lines, no_worse, compared = [], [0] * len(CHECKPOINTS), 0
    for (name,), group in sorted(grouped(rows, "domain").items()):
        ours, theirs = ([row for row in group if row["method"] == method] for method in METHODS)
        pairs = [[mean_of(part, f"errors_at_{point}") for part in (ours, theirs)] for point in CHECKPOINTS]
        compared += bool(ours and theirs)
        for index, (own, other) in enumerate(pairs):
            no_worse[index] += own is not None and other is not None and own <= other
        late = [f"at query {row['queries']}" for row in theirs if row["timed_out"]]
        figures = [number(mean_of(ours, key)) for key in ("never_ran_at_100", "milliseconds_per_query")]
        lines.append([name, *(" / ".join(map(number, pair)) for pair in pairs), *figures, "".join(late[:1])])
    if compared:
        lines.append(["no more errors than OLAM", *(f"{count} of {compared}" for count in no_worse), "", "", ""])
    header = ["domain", *map(str, CHECKPOINTS), "never ran at 100", "ms a query", "OLAM's time ran out"]
    return markdown("Extra and missing literals after so many queries, ours / OLAM's", header, lines)
