"""Internal home of the public functions, which `amlsi` exports."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict, Unpack

from amlsi import jobs
from amlsi.encodings import Encoding
from amlsi.errors import within_memory
from amlsi.formats.files import Account, PathLike
from amlsi.formats.pddl.reader import read_domain
from amlsi.formats.pddl.writer import format_domain
from amlsi.learning.options import Options
from amlsi.report.outcome import Outcome, result_data
from amlsi.report.summary import alarms
from amlsi.systems import System
from amlsi.systems.command import CommandSystem
from amlsi.watch import Watch

Paths = PathLike | Iterable[PathLike]


class _CheckOptions(TypedDict, total=False):
    language: str
    encoding: str | type[Encoding]
    objective: str | None
    solver: str | None
    assume_noise: float | None
    closed_world: bool
    column: Sequence[str]
    state: str | None
    time_limit: float | None


class _LearnOptions(_CheckOptions, total=False):
    preset: str
    refiner: str
    tolerant: bool
    seed: int
    verify: bool


@dataclass(frozen=True)
class Result:
    """`pddl` is the domain, `data` is the result JSON, and `notices` are what the command line would warn of."""

    pddl: str
    data: Mapping[str, Any]
    notices: tuple[str, ...] = ()


def _result(outcome: Outcome, notices: Iterable[str] = ()) -> Result:
    unexplained = [f"the domain is incomplete: {'; '.join(lines)}" for lines in alarms(outcome)]
    notices = [notice for notice in notices if not isinstance(notice, Account)]
    return Result(format_domain(outcome.domain), result_data(outcome), (*unexplained, *notices, *outcome.warnings))


def _listed(paths: Paths) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


@within_memory()
def learn(
    traces: Paths,
    signature: PathLike | None = None,
    *,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[_LearnOptions],
) -> Result:
    """Learn a domain from trace files or folders. The options are those of `amlsi-learn learn`.

    Raises InputError for bad input, and NoDomainError if no domain fits. At the time limit, and on Ctrl-C during the
    search, it returns the best domain so far, and `data["cut_short"]` says why.
    """
    settings = Options(**options)
    notices: list[str] = []
    outcome = jobs.learn_job(_listed(traces), signature, settings, Watch(settings.time_limit, progress), notices.append)
    return _result(outcome, notices)


@within_memory()
def verify(
    domain: PathLike,
    traces: Paths,
    *,
    optimal: bool = False,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[_CheckOptions],
) -> Result:
    """Check a PDDL domain file against traces, and with `optimal` against MaxSAT. See `data["verdict"]`."""
    settings = Options(verify=optimal, **options)
    notices: list[str] = []
    model = read_domain(domain, notices.append)
    outcome = jobs.verify_job(model, _listed(traces), settings, Watch(settings.time_limit, progress), notices.append)
    return _result(outcome, notices)


@within_memory()
def explore(
    system: System | str | Sequence[str],
    *,
    strategy: str = "active",
    budget: int = 500,
    traces: PathLike | None = None,
    query_timeout: float = 30,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[_LearnOptions],
) -> Result:
    """Learn a domain by querying a System, or a command that speaks JSON Lines. `traces` is a folder to resume from.

    If the system fails, the error that is raised has the best domain so far as its `result`.
    """
    settings = Options(**options)
    with ExitStack() as stack:
        if isinstance(system, str | Sequence):
            system = stack.enter_context(CommandSystem(system, query_timeout))
        folder = None if traces is None else Path(traces)
        outcome = jobs.explore_job(system, strategy, budget, folder, settings, Watch(settings.time_limit, progress))
    if outcome.explored and (error := outcome.explored.error):
        error.result = _result(outcome)
        raise error
    return _result(outcome)
