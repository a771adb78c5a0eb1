"""Live systems: learning the bundled real ones, reaching goals, catching changes, and starting from knowledge."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from random import Random

from amlsi.bench.paper_runs import learn_in_full
from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.bench.tables import grouped, how_many, markdown, mean_of, number
from amlsi.errors import NoDomainError
from amlsi.evaluation.agreement import wrong_predictions
from amlsi.evaluation.behaviour import behaviour, walks_for_testing
from amlsi.examples.concurrency import Futures, Queues
from amlsi.examples.folders import Folders
from amlsi.examples.lending import Lending
from amlsi.examples.taxi import Taxi
from amlsi.exploration.checking import Checker
from amlsi.exploration.exploring import Explored, explore_system
from amlsi.exploration.querying import Querying
from amlsi.exploration.reaching import Reacher
from amlsi.model.atoms import EQUALITY
from amlsi.model.domain import Claim, Domain, Problem, Role
from amlsi.planning.planner import Planner
from amlsi.planning.search import goal_of
from amlsi.planning.validation import plan_fault
from amlsi.problem.options import Options
from amlsi.problem.space import slot_atoms
from amlsi.systems.protocol import System
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem
from amlsi.watch import Watch

PARTS = ("systems", "wrappers", "reach", "changes", "known")
SYSTEMS: dict[str, tuple[Callable[[], System], Callable[[], System]]] = {
    "lending": (Lending, lambda: Lending([f"book{n}" for n in range(7)], [f"reader{n}" for n in range(4)], places=5)),
    "folders": (Folders, lambda: Folders(["w", "x", "y", "z"], ["a", "b", "c", "d", "e"])),
    "queues": (Queues, lambda: Queues({"a": 1, "b": 3, "c": 9})),
    "futures": (Futures, lambda: Futures([f"job{n}" for n in range(12)])),
    "taxi": (Taxi, lambda: Taxi(starts=200)),
}
"""Each as it is explored, and with more objects for judging."""
_CHANGES_A_RUN = 8
_SECONDS = 300


def timed(explored: Explored) -> Row:
    milliseconds = round(1000 * explored.own_seconds / max(1, explored.queries), 1)
    return {"queries": explored.queries, "milliseconds_per_query": milliseconds}


@dataclass(frozen=True)
class SystemRun:
    name: str
    seed: int

    def label(self) -> Row:
        return {"part": "systems", "domain": self.name, "seed": self.seed}

    def content(self) -> object:
        return self.name

    def measure(self) -> Row:
        small, large = SYSTEMS[self.name]
        options = Options(seed=self.seed)
        explored = explore_system(small(), "active", Querying(1_500), options, Watch())
        options = options.for_exact_observations() if explored.is_exact else options
        try:
            domain = learn_in_full(explored.signature, explored.traces, options)[0].fit.domain
        except NoDomainError:
            return {"succeeded": False, **timed(explored)}
        return {"succeeded": not wrong_predictions(domain, large(), 1_000, self.seed), **timed(explored)}


@dataclass(frozen=True)
class SimulatedRun(SuiteRun):
    """One of the other parts, on a simulation of the suite's first start."""

    part: str
    suite: Suite
    seed: int
    LABEL = "part domain seed"

    def measure(self) -> Row:
        measure = {"reach": _reach, "changes": _catch_changes, "known": _start_from_half}[self.part]
        return measure(self.suite.domain(), self.suite.start(1), self.seed)


def _reach(truth: Domain, start: Problem, seed: int) -> Row:
    reacher = Reacher(str(goal_of(start)), None, Planner(seconds=10))
    system = SimulatedSystem(truth, [start], Sensor())
    explored = explore_system(system, reacher, Querying(1_000), Options(seed=seed), Watch(_SECONDS))
    reached = reacher.plan is not None and plan_fault(truth, start, reacher.plan) is None
    return {"succeeded": reached, "stopped": explored.stopped.value, **timed(explored)}


def single_changes(truth: Domain, start: Problem, random: Random) -> Iterator[Domain]:
    """Domains with one claim or update less, or one literal more, in which random walks show a difference."""
    claims, walks = set(truth.claims()), walks_for_testing(truth, [start], 0)
    atoms = [(op.name, atom) for op in truth.operators for atom in slot_atoms(truth.signature, op.declaration)]
    absent = [Claim(name, role, atom) for name, atom in atoms for role in Role if atom.predicate != EQUALITY]
    changes = [
        (claims ^ {claim}, truth.updates)
        for claim in [*sorted(claims), *random.choices(absent, k=len(claims) * bool(absent))]
    ]
    for name, own in truth.updates.items():
        changes += [(claims, {**truth.updates, name: tuple(u for u in own if u != dropped)}) for dropped in own]
    for some, updates in random.sample(changes, len(changes)):
        changed = Domain.from_claims(truth.signature, truth.operator_named, some, updates)
        if changed.functions_used == truth.functions_used and any(behaviour(changed, truth, walks)):
            yield changed


def _catch_changes(truth: Domain, start: Problem, seed: int) -> Row:
    def checked(behind: Domain) -> tuple[Checker, Explored]:
        checker, system = Checker(truth), SimulatedSystem(behind, [start], Sensor())
        return checker, explore_system(system, checker, Querying(500), Options(seed=seed), Watch())

    changes = zip(range(_CHANGES_A_RUN), single_changes(truth, start, Random(seed)), strict=False)
    found = [checked(changed)[0].difference for _, changed in changes]
    lengths = [len(difference.route.actions) for difference in found if difference]
    checker, explored = checked(truth)
    counts = {"changes": len(found), "caught": len(lengths), "steps": sum(lengths)}
    return {"succeeded": checker.difference is None, **counts, **timed(explored)}


def _start_from_half(truth: Domain, start: Problem, seed: int) -> Row:
    """`learning` counts the queries before the last run of right predictions."""
    claims, row = sorted(truth.claims()), Row()
    half = Domain.from_claims(truth.signature, truth.operator_named, Random(seed).sample(claims, len(claims) // 2))
    for name, known in (("nothing", None), ("half", half)):
        system = SimulatedSystem(truth, [start], Sensor())
        explored = explore_system(system, "active", Querying(1_500), Options(seed=seed, known=known), Watch())
        row |= {f"{name}_all": explored.queries, f"{name}_learning": explored.queries - (explored.held or 0)}
    return row


def live_tables(rows: Sequence[Row]) -> str:
    def table(part: str, title: str, header: list[str], cells: Callable[[Sequence[Row]], list[str]]) -> str:
        own = [row for row in rows if row["part"] == part]
        groups = [*((name, group) for (name,), group in sorted(grouped(own, "domain").items())), ("all", own)]
        return markdown(title, ["domain", *header], [[name, *cells(group)] for name, group in groups]) if own else ""

    def means(group: Sequence[Row], *keys: str) -> list[str]:
        return [number(mean_of(group, key)) for key in keys]

    def outcome(group: Sequence[Row]) -> list[str]:
        return [how_many(group, "succeeded"), *means(group, "queries", "milliseconds_per_query")]

    def wrapped(group: Sequence[Row]) -> list[str]:
        return [how_many(group, "passed"), *outcome(group), number(max(row["queries"] for row in group))]

    def caught(group: Sequence[Row]) -> list[str]:
        changes, found, steps = (sum(row[key] for row in group) for key in ("changes", "caught", "steps"))
        return [f"{found} of {changes}", number(steps / max(1, found)), *outcome(group)]

    effort, known = ["queries", "ms a query"], ["nothing_learning", "half_learning", "nothing_all", "half_all"]
    return (
        table("systems", "Real systems", ["right", *effort], outcome)
        + table("wrappers", "Systems without a signature", ["verdict passes", "right", *effort, "at most"], wrapped)
        + table("reach", "Reaching the goal of the first start", ["reached", *effort], outcome)
        + table("changes", "Catching a change", ["caught", "steps shown", "quiet if unchanged", *effort], caught)
        + table(
            "known",
            "Queries with nothing known, and with half of the true domain",
            ["before the last test, nothing", "before the last test, half", "in all, nothing", "in all, half"],
            lambda group: means(group, *known),
        )
    )
