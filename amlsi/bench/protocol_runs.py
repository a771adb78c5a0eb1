"""Systems with hidden state: the bundled ones, and Mealy machines beside AALpy's L#."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from amlsi.bench.mealy_files import MealyMachine, MealySystem
from amlsi.bench.sweep import Row
from amlsi.bench.tables import grouped, markdown, mean_of, number
from amlsi.errors import InputError
from amlsi.evaluation.agreement import mispredicted_walks
from amlsi.examples.protocols import CashMachine, ReentrantLock, Transactions
from amlsi.exploration.querying import Querying
from amlsi.jobs.live import explore_job
from amlsi.model.atoms import Action
from amlsi.problem.options import Options
from amlsi.report.finished_job import FinishedJob
from amlsi.systems import System
from amlsi.watch import Watch

METHODS = ("amlsi", "aalpy")
_BUDGET, _MACHINE_BUDGET = 3_000, 40_000
_WALKS, _STEPS = 100, 30
_WP_TESTS = 1_000


def _mail(sessions: int | None = None) -> System:
    try:
        from amlsi.examples.mail import MailServer, MailSessions
    except ImportError:
        raise InputError("the mail server needs aiosmtpd; install the `test` extra") from None
    return MailServer() if sessions is None else MailSessions(sessions)


SYSTEMS: dict[str, tuple[Callable[[], System], Callable[[], System]]] = {
    "mail": (_mail, _mail),
    "cash-machine": (CashMachine, CashMachine),
    "lock": (ReentrantLock, ReentrantLock),
    "transactions": (Transactions, lambda: Transactions([f"r{number}" for number in range(6)])),
    "sessions-3": (lambda: _mail(3), lambda: _mail(6)),
    "sessions-6": (lambda: _mail(6), lambda: _mail(12)),
}
"""What is explored, and what the domain is judged on."""


def _explored(system: System, budget: int, seed: int) -> tuple[FinishedJob, Row]:
    job = explore_job(system, "active", Querying(budget), Options(seed=seed), Watch())
    assert job.explored is not None
    waited = job.watch.seconds["exploring"] - job.explored.own_seconds
    own = 1000 * (job.watch.elapsed - waited) / job.explored.queries
    return job, {"steps": job.explored.queries, "passed": job.verdict.rating.passes, "ms": round(own, 2)}


@dataclass(frozen=True)
class HiddenStateRun:
    name: str
    seed: int

    def label(self) -> Row:
        return {"part": "systems", "domain": self.name, "method": "amlsi", "seed": self.seed}

    def content(self) -> object:
        return self.name

    def measure(self) -> Row:
        explored, judged = SYSTEMS[self.name]
        job, row = _explored(explored(), _BUDGET, self.seed)
        return row | {"right": not mispredicted_walks(job.domain, judged(), _WALKS, _STEPS, self.seed)}


@dataclass(frozen=True)
class MachineRun:
    machine: MealyMachine
    method: str
    seed: int

    def label(self) -> Row:
        return {"part": "machines", "domain": self.machine.name, "method": self.method, "seed": self.seed}

    def content(self) -> object:
        return self.machine.start, sorted(self.machine.edges.items())

    def measure(self) -> Row:
        system = MealySystem(self.machine)
        if self.method == "aalpy":
            return _by_l_sharp(self.machine, system, self.seed)
        job, row = _explored(system, _MACHINE_BUDGET, self.seed)
        return row | {"steps": system.steps, "right": self.machine.is_learned_by(job.domain)}


def _by_l_sharp(machine: MealyMachine, system: MealySystem, seed: int) -> Row:
    try:
        from aalpy.base import SUL
        from aalpy.learning_algs import run_Lsharp
        from aalpy.oracles import RandomWpMethodEqOracle
    except ImportError:
        raise InputError("--methods aalpy needs AALpy; install the `test` extra") from None

    def step(_: object, name: str) -> str | None:
        return system.attempt(Action(name)).text

    methods = {"pre": lambda _: system.reset(), "post": lambda _: None, "step": step}
    black_box, began = type("BlackBox", (SUL,), methods)(), perf_counter()
    random.seed(seed)  # AALpy draws from the module's generator
    tests = RandomWpMethodEqOracle(machine.inputs, black_box, num_tests=_WP_TESTS)
    learned = run_Lsharp(machine.inputs, black_box, tests, "mealy", print_level=0)

    def follow(state: Any, name: str) -> tuple[str | None, Any]:
        return state.output_fun[name], state.transitions[name]

    own = round(1000 * (perf_counter() - began) / system.steps, 2)
    return {"steps": system.steps, "passed": True, "ms": own, "right": machine.equals(learned.initial_state, follow)}


def protocol_tables(rows: Sequence[Row]) -> str:
    def table(part: str, title: str, steps: str) -> str:
        lines = [
            [
                name,
                method,
                f"{sum(row['right'] for row in group)} of {len(group)}",
                str(sum(row["passed"] and not row["right"] for row in group)),
                number(round(mean_of(group, "steps") or 0)),
                number(max(row["steps"] for row in group)),
                number(mean_of(group, "ms"), 1),
            ]
            for (name, method), group in grouped(
                [row for row in rows if row["part"] == part], "domain", "method"
            ).items()
        ]
        return markdown(title, ["system", "method", "right", "wrong but passed", steps, "at most", "ms a query"], lines)

    return table("systems", "Bundled systems", "queries") + table("machines", "Mealy machines", "steps and resets")
