"""Fast Downward, or ENHSP for numbers, with a cache of their plans.

An outside planner is a witness, not a proof. Its plan counts once our simulator has run it. ENHSP's "unsolvable" never
counts, since it says that after a crash or a rounding error too.
"""

import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from amlsi.errors import InputError
from amlsi.formats.files import cache_folder, write_text
from amlsi.model.atoms import Action
from amlsi.model.conditions import quantities_read
from amlsi.model.domain import Domain, Problem
from amlsi.planning.compilation.passes import Compiled, compiled
from amlsi.planning.validation import plan_fault
from amlsi.systems.process_tree import CANNOT_RUN, run_guarded

_PROVED_UNSOLVABLE = (10, 11)
_INCOMPLETE = 12
_EXHAUSTED = (20, 21, 22, 23, 24)
_MEBIBYTES = 4096
_WALL_CLOCK_FACTOR = 30
"""The limit counts processor time. A far longer one by the clock catches a planner that hangs."""
_ROUNDING_SECONDS = 2
"""Fast Downward rounds down the time that is left for each of its parts."""


class Status(StrEnum):
    """The values appear in result JSON. Only UNSOLVABLE says that no plan exists."""

    PLAN = "plan"
    UNSOLVABLE = "unsolvable"
    NOT_FOUND = "not found"
    TIMEOUT = "timeout"
    ERROR = "error"


class Answer(NamedTuple):
    """`message` says what went wrong on the way, if anything did."""

    status: Status
    plan: tuple[Action, ...] = ()
    message: str = ""


_NO_PLAN = Answer(Status.NOT_FOUND, message="ended without a plan")
_OUT_OF_TIME = Answer(Status.TIMEOUT, message="ran out of time or memory")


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
        """A plan works on our simulator, and has the user's own names. UNSOLVABLE needs a complete search."""
        is_numeric = needs_numbers(domain, problem)
        files = compiled(domain, problem, is_numeric=is_numeric)

        def checked(answer: Answer) -> Answer:
            plan = tuple(map(files.to_own.action, answer.plan))
            if answer.status is Status.PLAN and (fault := plan_fault(domain, problem, plan)):
                return Answer(Status.NOT_FOUND, message=f"gave a plan that fails ({fault})")
            return answer._replace(plan=plan)

        entry = self._cache_entry(files)
        if (known := checked(_cached(entry))).status is Status.PLAN:
            return known
        as_given = self._run_enhsp(files) if is_numeric else self._run_fast_downward(files)
        if (answer := checked(as_given)).status is Status.PLAN:
            with suppress(InputError):  # a cache that cannot be written only costs time
                write_text(entry, json.dumps(as_given[:2]))
        return answer

    def _cache_entry(self, files: Compiled) -> Path:
        key = hashlib.sha256(json.dumps([files.domain, files.problem, self.path, self.seconds]).encode()).hexdigest()
        return Path(self.cache or cache_folder() / "plans") / key[:2] / f"{key}.json"

    def _run_enhsp(self, files: Compiled) -> Answer:
        """Its limit is by the clock."""
        with _folder_with(files) as folder:
            arguments = ["-o", "domain.pddl", "-f", "problem.pddl", "-sp", "plan", "-planner", "sat-hadd"]
            code, log = _call([*enhsp_command(self.path), *arguments], folder, self.seconds)
            if "Problem Solved" in log:
                return _read_plan(Path(folder, "plan"))
        if code is None or "OutOfMemoryError" in log:
            return _OUT_OF_TIME
        return _NO_PLAN if "unsolvable" in log.lower() else _crash(code, log)

    def _run_fast_downward(self, files: Compiled) -> Answer:
        driver = self.driver()
        command = [sys.executable, str(driver)] if driver.suffix == ".py" else [str(driver)]
        wall_clock = self.seconds * _WALL_CLOCK_FACTOR
        if sys.platform == "win32":  # Fast Downward cannot limit itself there
            wall_clock = self.seconds
        else:
            command += ["--overall-time-limit", f"{self.seconds}s"]
            if sys.platform == "linux":
                command += ["--overall-memory-limit", f"{_mebibytes()}M"]
        with _folder_with(files) as folder:
            began = time.monotonic()
            code, log = _call([*command, "--alias", "lama-first", "domain.pddl", "problem.pddl"], folder, wall_clock)
            if (plan := Path(folder, "sas_plan")).is_file():
                return _read_plan(plan)
        if code in _PROVED_UNSOLVABLE:
            return Answer(Status.UNSOLVABLE, message="called the problem unsolvable")
        if code == _INCOMPLETE:
            return _NO_PLAN
        had_its_time = time.monotonic() - began >= self.seconds - _ROUNDING_SECONDS
        if code is None or code in _EXHAUSTED or (_killed(code) and had_its_time):
            return _OUT_OF_TIME
        return _crash(code, log)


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


@contextmanager
def _folder_with(files: Compiled) -> Iterator[str]:
    with TemporaryDirectory(prefix="amlsi-") as folder:
        write_text(Path(folder, "domain.pddl"), files.domain)
        write_text(Path(folder, "problem.pddl"), files.problem)
        yield folder


def _read_plan(path: Path) -> Answer:
    text = path.read_text(encoding="utf-8", errors="replace").lower() if path.is_file() else ""
    steps = [step.split() for step in re.findall(r"^\((.*)\)", text, re.MULTILINE)]
    return Answer(Status.PLAN, tuple(Action(step[0], tuple(step[1:])) for step in steps if step))


def _cached(entry: Path) -> Answer:
    """Earlier releases stored failures too. Those are planned again, and so is a damaged entry."""
    with suppress(OSError, ValueError, TypeError):
        status, plan = json.loads(entry.read_text(encoding="utf-8"))
        if status == Status.PLAN:
            return Answer(Status.PLAN, tuple(Action(str(name), tuple(map(str, terms))) for name, terms in plan))
    return _NO_PLAN


def _crash(code: int, log: str) -> Answer:
    last_words = " ".join(log.split())[-300:]
    return Answer(Status.ERROR, message=f"exited with {code}" + (f" ({last_words})" if last_words else ""))


def _mebibytes() -> int:
    """The memory for a plan. Fast Downward fails if it is told to take more than this process may have."""
    if sys.platform != "linux":
        return _MEBIBYTES
    import resource

    own, _ = resource.getrlimit(resource.RLIMIT_AS)
    return _MEBIBYTES if own == resource.RLIM_INFINITY else min(_MEBIBYTES, own // 2**20)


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
