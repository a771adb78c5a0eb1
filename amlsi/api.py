"""Internal home of the public functions, which `amlsi` exports."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amlsi.errors import within_memory
from amlsi.exploration.querying import TIMEOUT, Querying
from amlsi.formats.files import Account, PathLike
from amlsi.formats.pddl.reader import read_domain
from amlsi.formats.pddl.writer import format_domain
from amlsi.jobs import logs
from amlsi.problem.options import Options
from amlsi.report.finished_job import FinishedJob
from amlsi.report.result_json import result_data
from amlsi.report.summary import alarms
from amlsi.systems import System
from amlsi.watch import Watch

Paths = PathLike | Iterable[PathLike]
AnySystem = object
"""A plain class, a System, a function that returns either, or a command that speaks JSON Lines."""


@dataclass(frozen=True)
class Result:
    """`pddl` is the domain, `data` is the result JSON, and `notices` are what the command line would warn of."""

    pddl: str
    data: Mapping[str, Any]
    notices: tuple[str, ...] = ()


def _result(job: FinishedJob, notices: Iterable[str] = ()) -> Result:
    unexplained = [f"the domain is incomplete: {'; '.join(lines)}" for lines in alarms(job)]
    notices = [notice for notice in notices if not isinstance(notice, Account)]
    told = dict.fromkeys([*job.second_thoughts, *unexplained, *notices, *job.warnings])
    return Result(format_domain(job.written), result_data(job), tuple(told))


def _listed(paths: Paths) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


@within_memory()
def learn(
    traces: Paths,
    signature: PathLike | None = None,
    *,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Result:
    """Learn a domain from trace files or folders. The options are those of `amlsi-learn learn`.

    Raises InputError for bad input, and NoDomainError if no domain fits. At the time limit, and on Ctrl-C during the
    search, it returns the best domain so far, and `data["cut_short"]` says why.
    """
    settings = Options(**options)
    notices: list[str] = []
    job = logs.learn_job(_listed(traces), signature, settings, Watch(settings.time_limit, progress), notices.append)
    return _result(job, notices)


@within_memory()
def verify(
    domain: PathLike,
    traces: Paths,
    *,
    optimal: bool = False,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Result:
    """Check a PDDL domain file against traces, and with `optimal` against MaxSAT. See `data["verdict"]`."""
    settings = Options(verify=optimal, **options)
    notices: list[str] = []
    model = read_domain(domain, notices.append)
    job = logs.verify_job(model, _listed(traces), settings, Watch(settings.time_limit, progress), notices.append)
    return _result(job, notices)


@within_memory()
def explore(
    system: AnySystem,
    *,
    strategy: str = "active",
    budget: int | None = None,
    traces: PathLike | None = None,
    query_timeout: float = TIMEOUT,
    repeats: bool = False,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Result:
    """Learn a domain by querying a plain class, a System or a command. `traces` is a folder to resume from.

    If the system fails, the error that is raised has the best domain so far as its `result`.
    """
    from amlsi.jobs.live import explore_job

    settings, notices = Options(**options), list[str]()
    with _opened(system, query_timeout) as opened:
        watch = Watch(settings.time_limit, progress)
        job = explore_job(opened, strategy, _querying(budget, traces, repeats), settings, watch, notices.append)
    return _unless_failed(job, notices)


@within_memory()
def reach(
    system: AnySystem,
    goal: str | None = None,
    *,
    do: str | None = None,
    budget: int | None = None,
    traces: PathLike | None = None,
    query_timeout: float = TIMEOUT,
    repeats: bool = False,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Result:
    """Get a system into a state in which the PDDL formula `goal` holds, or have it accept the action to `do`.

    It tries actions and resets, as `explore` does.
    `data["reached"]` says whether it did, and `data["plan"]` has the actions since the last reset.
    """
    from amlsi.jobs.live import reach_job

    settings, notices = Options(**options), list[str]()
    with _opened(system, query_timeout) as opened:
        watch = Watch(settings.time_limit, progress)
        job = reach_job(opened, goal, do, _querying(budget, traces, repeats), settings, watch, notices.append)
    return _unless_failed(job, notices)


@within_memory()
def verify_live(
    domain: PathLike,
    system: AnySystem,
    *,
    budget: int | None = None,
    traces: PathLike | None = None,
    query_timeout: float = TIMEOUT,
    repeats: bool = False,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Result:
    """Test a PDDL domain file on a system, by trying actions and resetting it.

    See `data["verdict"]`, and `data["exchange"]` for the shortest exchange found on which the two differ.
    """
    from amlsi.jobs.live import check_job

    settings, notices = Options(seed=seed, **options), list[str]()
    model = read_domain(domain, notices.append)
    with _opened(system, query_timeout) as opened:
        watch = Watch(settings.time_limit, progress)
        job = check_job(model, opened, _querying(budget, traces, repeats), settings, watch, notices.append)
    return _result(job, notices)


@within_memory()
def plan(
    domain: PathLike,
    problem: PathLike | None = None,
    traces: Paths = (),
    *,
    planner: PathLike | None = None,
    planner_limit: int = 20,
    after: PathLike | None = None,
    do: str | None = None,
) -> Result:
    """Plan for a PDDL domain and problem. `data["plan"]` is None if none was found, and `pddl` is its text.

    The plan may start `after` a log, and end with an action to `do`.
    With the `traces` that the domain was learned from, `data["leans_on"]` has the steps that they do not prove.
    """
    from amlsi.jobs.plans import PlanRequest, plan_job
    from amlsi.planning.planner import Planner

    notices: list[str] = []
    chosen = Planner(None if planner is None else os.fspath(planner), planner_limit)
    planned = plan_job(
        PlanRequest(domain, problem, after, do), _listed(traces), chosen, Options(), Watch(), notices.append
    )
    notices = [notice for notice in notices if not isinstance(notice, Account)]
    text = "".join(f"{action}\n" for action in planned.answer.plan)
    return Result(text, planned.data, (*notices, *map(str, planned.leanings or ())))


def _opened(system: AnySystem, query_timeout: float) -> AbstractContextManager[System]:
    from amlsi.systems.opening import opened

    return opened(system, query_timeout)


def _querying(budget: int | None, traces: PathLike | None, repeats: bool) -> Querying:
    return Querying(budget, None if traces is None else Path(traces), repeats)


def _unless_failed(job: FinishedJob, notices: Iterable[str]) -> Result:
    result = _result(job, notices)
    if job.explored and (error := job.explored.error) and job.plan is None:
        error.result = result
        raise error
    return result
