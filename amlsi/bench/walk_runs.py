"""Whether more data gives a better domain: ever more short, noisy walks, with and without starts and refusals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from random import Random
from statistics import fmean

from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.bench.tables import grouped, markdown, mean_of, number
from amlsi.errors import NoDomainError
from amlsi.evaluation.behaviour import behaviour, errors_by_operator, size
from amlsi.learning.sampling import learn_from_sample
from amlsi.model.domain import Domain
from amlsi.model.trace import Attempt, Trace
from amlsi.problem.options import Options
from amlsi.systems.balanced_walks import balanced_walks
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem
from amlsi.systems.walks import Sampling
from amlsi.watch import CutShort, Watch

_LENGTH = (5, 5)
_TEST_WALKS = 200


@dataclass(frozen=True)
class WalkRun(SuiteRun):
    """A smaller run has the first walks of a larger one. `seconds` is the learner's time limit."""

    suite: Suite
    scenario: tuple[int, int]
    starts: bool
    refusals: bool
    walks: int
    seed: int
    seconds: float
    LABEL = "domain observed noise starts refusals walks seed"

    def content(self) -> object:
        return self.suite.content(), self.seconds

    def measure(self) -> Row:
        """The errors are a mean over the operators, since short walks hardly ever run some that every plan needs."""
        reference, log, watch = self.suite.domain(), self.log(), Watch(self.seconds)
        try:
            learned = learn_from_sample(reference.signature, log, Options(), watch).fit.domain
        except NoDomainError:
            learned = Domain.from_claims(reference.signature, [], [])
        if watch.cut_short is CutShort.INTERRUPTED:
            raise KeyboardInterrupt
        row: Row = {"seconds": round(watch.elapsed, 2), "cut_short": bool(watch.cut_short), "literals": size(learned)}
        unseen = _walks(self.suite, _TEST_WALKS, Sensor(observed=0), -1)
        errors = fmean(errors_by_operator(learned, reference, unseen).values())
        return row | behaviour(learned, reference, unseen)._asdict() | {"errors": round(errors, 2)}

    def log(self) -> list[Trace]:
        sensor, random = Sensor.in_percent(*self.scenario), Random(f"starts {self.seed}")
        atoms = [
            SimulatedSystem(self.suite.domain(), [self.suite.start(start)], sensor).atoms
            for start in self.suite.starts(None)
        ]
        log = []
        for index, walk in enumerate(_walks(self.suite, self.walks, sensor, self.seed)):
            events = [event for event in walk.events if self.refusals or type(event) is not Attempt or event.ok]
            if self.starts:
                log.append(walk.with_events(events))
            else:
                first = sensor.observe(walk.init or frozenset(), atoms[index % len(atoms)], random)
                log.append(replace(walk, events=(first, *events), init=None))
        return log


@lru_cache(4)
def _walks(suite: Suite, count: int, sensor: Sensor, seed: int) -> list[Trace]:
    starts = [suite.start(start) for start in suite.starts(None)]
    return balanced_walks(suite.domain(), starts, Sampling(count, _LENGTH, sensor, seed))


def walk_tables(rows: Sequence[Row]) -> str:
    counts = sorted({row["walks"] for row in rows})

    def cells(group: Sequence[Row]) -> list[str]:
        errors = [mean_of([row for row in group if row["walks"] == count], "errors") for count in counts]
        measured = [share for share in errors if share is not None]
        rises = any(earlier < later for earlier, later in pairwise(measured))
        return [*(number(share, 2) for share in errors), _yes(rises), str(sum(row["cut_short"] for row in group))]

    headings = ["known starts", "refusals", *(f"{count:,} walks" for count in counts), "rises", "cut short"]
    by_log = [[*map(_yes, key), *cells(group)] for key, group in grouped(rows, "starts", "refusals").items()]
    by_domain = [
        [name, *map(_yes, key), *cells(group)]
        for (name, *key), group in grouped(rows, "domain", "starts", "refusals").items()
    ]
    return markdown("Errors in percent, by log", headings, by_log) + markdown(
        "Errors in percent, by domain", ["domain", *headings], by_domain
    )


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"
