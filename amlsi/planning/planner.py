"""Fast Downward, or ENHSP for numbers, with a cache of their answers."""

import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from amlsi.errors import InputError
from amlsi.formats.files import cache_folder, write_text
from amlsi.formats.pddl.writer import format_domain, format_problem
from amlsi.model.atoms import EQUALITY, Action, Atom
from amlsi.model.conditions import quantities_read
from amlsi.model.domain import Domain, Problem, Role
from amlsi.model.numbers import values_of
from amlsi.model.renaming import Renamer
from amlsi.model.worlds import holds
from amlsi.systems.process_tree import CANNOT_RUN, run_guarded

_UNSOLVABLE = (10, 11, 12)
_EXHAUSTED = (20, 21, 22, 23, 24)
_MEBIBYTES = 4096
_WALL_CLOCK_FACTOR = 30
"""The limit counts processor time. A far longer one by the clock catches a planner that hangs."""
_ROUNDING_SECONDS = 2
"""Fast Downward rounds down the time that is left for each of its parts."""


class Status(StrEnum):
    PLAN = "plan"
    UNSOLVABLE = "unsolvable"
    TIMEOUT = "timeout"
    ERROR = "error"


class Answer(NamedTuple):
    status: Status
    plan: tuple[Action, ...] = ()
    message: str = ""


def needs_numbers(domain: Domain, problem: Problem) -> bool:
    return domain.is_numeric or any(map(quantities_read, problem.goal_tests))


def planner_files(path: str | None) -> list[str]:
    """The program that --planner names, which no output may replace."""
    return [name for name in (path, path and shutil.which(path)) if name and os.path.isfile(name)]


@dataclass(frozen=True)
class Planner:
    """A description that can be sent to another machine: `path` and `cache` are resolved where it runs."""

    path: str | None = None
    seconds: int = 20
    cache: str | None = None

    def __post_init__(self) -> None:
        if self.seconds < 2:
            raise InputError("--planner-limit must be at least 2 seconds; Fast Downward rounds less down to none")

    def check(self, *domains: Domain) -> None:
        """Raises InputError if a planner for them is missing."""
        for domain in domains:
            enhsp_command(self.path) if domain.is_numeric else self.driver()

    def driver(self) -> Path:
        if self.path is not None and not self.path.endswith(".jar"):
            given = Path(shutil.which(self.path) or self.path)
            script = given / "fast-downward.py" if given.is_dir() else given
            if not script.is_file():
                raise InputError(f"no planner at {self.path}; --planner takes the path of fast-downward.py")
            return script.resolve()
        package = find_spec("up_fast_downward")
        if package is None or package.origin is None:
            raise InputError(
                "no planner is installed; run `pip install up-fast-downward` (the `planner` extra), "
                "or pass --planner PATH/fast-downward.py"
            )
        return Path(package.origin).parent / "downward" / "fast-downward.py"

    def solve(self, domain: Domain, problem: Problem) -> Answer:
        """The plan has the user's own names, whichever the planner saw."""
        answer = self._solve(domain, problem)
        return answer._replace(plan=tuple(map(Renamer.to_own(domain.signature.renamed).action, answer.plan)))

    def _solve(self, domain: Domain, problem: Problem) -> Answer:
        if _plainly_unsolvable(domain, problem):
            return Answer(Status.UNSOLVABLE)
        is_numeric = needs_numbers(domain, problem)
        if not is_numeric and not _has_whole_costs(domain, problem):  # the search does not look at costs anyway
            domain = Domain.from_claims(replace(domain.signature, functions=()), domain.operator_named, domain.claims())
        texts = format_domain(domain), format_problem(problem, domain.signature)
        memory = _mebibytes()
        # Running out of less memory than usual says nothing about a later run that has more.
        settings = [self.path, self.seconds, *([memory] if memory < _MEBIBYTES else [])]
        key = hashlib.sha256(json.dumps([*texts, *settings]).encode()).hexdigest()
        entry = Path(self.cache or cache_folder() / "plans") / key[:2] / f"{key}.json"
        with suppress(OSError, ValueError, TypeError):  # a damaged entry is planned again
            status, plan = json.loads(entry.read_text(encoding="utf-8"))
            return Answer(Status(status), tuple(Action(name, tuple(arguments)) for name, arguments in plan))
        answer = self._run_enhsp(*texts) if is_numeric else self._run(*texts)
        if answer.status is not Status.ERROR:
            with suppress(InputError):  # a cache that cannot be written only costs time
                write_text(entry, json.dumps(answer[:2]))
        return answer

    def _run_enhsp(self, domain: str, problem: str) -> Answer:
        """Its limit is by the clock."""
        with TemporaryDirectory(prefix="amlsi-") as folder:
            write_text(Path(folder, "domain.pddl"), _in_ascii(domain))
            write_text(Path(folder, "problem.pddl"), _in_ascii(problem))
            arguments = ["-o", "domain.pddl", "-f", "problem.pddl", "-sp", "plan", "-planner", "sat-hadd"]
            code, log = _call([*enhsp_command(self.path), *arguments], folder, self.seconds)
            if "Problem Solved" in log:
                return _read_plan(Path(folder, "plan"))
        if code is None or "OutOfMemoryError" in log:
            return Answer(Status.TIMEOUT)
        if re.search("unsolvable", log, re.IGNORECASE):
            return Answer(Status.UNSOLVABLE)
        return Answer(Status.ERROR, message=f"ENHSP exited with {code}: {' '.join(log.split())[-300:]}")

    def _run(self, domain: str, problem: str) -> Answer:
        driver = self.driver()
        command = [sys.executable, str(driver)] if driver.suffix == ".py" else [str(driver)]
        wall_clock = self.seconds * _WALL_CLOCK_FACTOR
        if sys.platform == "win32":  # Fast Downward cannot limit itself there
            wall_clock = self.seconds
        else:
            command += ["--overall-time-limit", f"{self.seconds}s"]
            if sys.platform == "linux":
                command += ["--overall-memory-limit", f"{_mebibytes()}M"]
        with TemporaryDirectory(prefix="amlsi-") as folder:
            write_text(Path(folder, "domain.pddl"), _in_ascii(domain))
            write_text(Path(folder, "problem.pddl"), _in_ascii(problem))
            began = time.monotonic()
            code, log = _call([*command, "--alias", "lama-first", "domain.pddl", "problem.pddl"], folder, wall_clock)
            if (plan := Path(folder, "sas_plan")).is_file():
                return _read_plan(plan)
        if code in _UNSOLVABLE:
            return Answer(Status.UNSOLVABLE)
        had_its_time = time.monotonic() - began >= self.seconds - _ROUNDING_SECONDS
        if code is None or code in _EXHAUSTED or (_killed(code) and had_its_time):
            return Answer(Status.TIMEOUT)
        return Answer(Status.ERROR, message=f"the planner exited with {code}: {' '.join(log.split())[-300:]}")


def enhsp_command(path: str | None = None) -> list[str]:
    package = find_spec("up_enhsp")
    if path is not None and path.endswith(".jar"):
        jar = Path(path).resolve()
    elif package is not None and package.origin is not None:
        jar = Path(package.origin).parent / "ENHSP" / "enhsp.jar"
    else:
        raise InputError(
            "planning with numbers needs ENHSP; run `pip install up-enhsp` (the `numeric` extra), "
            "or pass --planner PATH/enhsp.jar"
        )
    if not jar.is_file():
        raise InputError(f"no planner at {jar}; --planner takes the path of enhsp.jar or fast-downward.py")
    if (java := shutil.which("java")) is None:
        raise InputError("ENHSP, the planner for numbers, needs Java 17 or later; install it, and put `java` on PATH")
    return [java, "-XX:+UseSerialGC", "-jar", str(jar)]


def _read_plan(path: Path) -> Answer:
    text = _from_ascii(path.read_text(encoding="utf-8").lower()) if path.is_file() else ""
    steps = [step.split() for step in re.findall(r"^\((.*)\)", text, re.MULTILINE)]
    return Answer(Status.PLAN, tuple(Action(name, tuple(arguments)) for name, *arguments in steps))


def _has_whole_costs(domain: Domain, problem: Problem) -> bool:
    """Fast Downward reads only costs that are natural numbers, one to an action."""
    updates = [update for own in domain.updates.values() for update in own]
    numbers = [*values_of(problem.init).values(), *(u.amount for u in updates if not isinstance(u.amount, Atom))]
    are_plain = len(updates) == len(domain.updates) and not any(u.variables or u.conditions for u in updates)
    return bool(updates) and are_plain and all(isinstance(number, int) and number >= 0 for number in numbers)


def _mebibytes() -> int:
    """The memory for a plan. Fast Downward fails if it is told to take more than this process may have."""
    if sys.platform != "linux":
        return _MEBIBYTES
    import resource

    own, _ = resource.getrlimit(resource.RLIMIT_AS)
    return _MEBIBYTES if own == resource.RLIM_INFINITY else min(_MEBIBYTES, own // 2**20)


def _in_ascii(text: str) -> str:
    """Fast Downward reads nothing else."""
    return re.sub(r"[^\x00-\x7f]", lambda letter: f"u_-_{ord(letter[0]):06x}", text)


def _from_ascii(text: str) -> str:
    return re.sub(r"u_-_([0-9a-f]{6})", lambda code: chr(int(code[1], 16)), text)


def _killed(code: int) -> bool:
    return sys.platform != "win32" and 256 - code in (signal.SIGXCPU, signal.SIGKILL)


def _call(command: list[str], folder: str, seconds: float) -> tuple[int | None, str]:
    try:
        done = run_guarded(command, folder, seconds)
    except subprocess.TimeoutExpired:
        return None, ""
    log = (done.stdout + done.stderr).decode(errors="replace")
    if done.returncode == CANNOT_RUN:
        raise InputError(f"cannot run the planner {command[0]}: {log.strip()[-300:]}")
    return done.returncode, log


def _plainly_unsolvable(domain: Domain, problem: Problem) -> bool:
    """Whether the goal needs a change to a predicate that no usable operator makes. Many wrong domains end here."""
    available = {EQUALITY} | {atom.predicate for atom in problem.init}
    changes: set[tuple[str, bool]] = set()
    for _ in domain.operators:
        for operator in domain.operators:
            if all(atom.predicate in available for atom in operator.atoms(Role.REQUIRES)):
                changes |= {(atom.predicate, positive) for atom, positive in operator.possible_effects}
        available |= {predicate for predicate, positive in changes if positive}
    return any(not holds(g, problem.init) and (g.atom.predicate, g.positive) not in changes for g in problem.goal)
