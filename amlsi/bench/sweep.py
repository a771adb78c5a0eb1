"""Many independent runs: here, on local processes or on a Dask cluster, with a journal to resume from."""

import hashlib
import json
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from platform import python_version
from typing import Any, Protocol

from amlsi.errors import InputError, counted
from amlsi.formats.files import Notify, ignore, write_text
from amlsi.watch import Progress

Row = dict[str, Any]

FORMAT = 1
JOURNAL = "runs.jsonl"
_RENAMED = {"exact": "recovered"}
"""Keys of older journals, with their present names."""


class Run(Protocol):
    """A run is a frozen value that holds all its input, so that a worker needs no shared disk."""

    def label(self) -> Row:
        """The columns that tell this run from the others."""

    def content(self) -> object:
        """Whatever else decides its result, such as the text of its files."""

    def measure(self) -> Row: ...


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs < 1 or (self.scheduler and self.jobs > 1):
            raise InputError("give either --jobs, with at least 1, or --scheduler")


def sweep(runs: Sequence[Run], folder: Path, workers: Workers, report: Progress, notify: Notify = ignore) -> list[Row]:
    """Do the runs that the folder's journal lacks, or has as failed.

    Return its rows, sorted by label, except the failures of runs that were not asked for.
    """
    journal = folder / JOURNAL
    rows = read_journal(journal)
    if not runs:
        raise InputError("these options select no run")
    if any(list(row)[1 : len(runs[0].label()) + 1] != list(runs[0].label()) for row in rows.values()):
        raise InputError(f"{folder} holds the results of another experiment; choose another folder")
    write_text(journal, "".join(json.dumps(row) + "\n" for row in rows.values()))  # drops a line that a kill tore
    keyed = {_digest(run.label()): (run, _digest(run.content())) for run in runs}
    todo = {
        key: run
        for key, (run, content) in keyed.items()
        if key not in rows or rows[key]["error"] or rows[key]["input"] != content
    }
    with journal.open("a", encoding="utf-8") as file:
        report(f"{len(keyed) - len(todo)} of {len(keyed)} runs")
        for done, (key, result) in enumerate(_results(todo, workers), len(keyed) - len(todo) + 1):
            run, content = keyed[key]
            rows[key] = {"format": FORMAT, **run.label(), **result, "run": key, "input": content}
            print(json.dumps(rows[key]), file=file, flush=True)
            report(f"{done} of {len(keyed)} runs")
    width, kept = len(runs[0].label()), [row for key, row in rows.items() if key in keyed or not row["error"]]
    _point_out_mixing(kept, [rows[key] for key in keyed], folder, notify)
    return sorted(kept, key=lambda row: [(str(type(v)), v or 0) for v in list(row.values())[1 : width + 1]])


def _point_out_mixing(rows: list[Row], asked: list[Row], folder: Path, notify: Notify) -> None:
    """Stored rows are never dropped, so the user must know when they stem from something else."""
    advice = "the tables include them; choose another folder for a fresh start"
    if other := sum(row.get("amlsi_version") != _versions()["amlsi_version"] for row in rows):
        notify(f"{folder} has {counted(other, 'run')} from another version of amlsi, and {advice}")
    domains, inputs = {row.get("domain") for row in asked}, {row["input"] for row in asked}
    if other := sum(row.get("domain") in domains and row["input"] not in inputs for row in rows):
        notify(f"{folder} has {counted(other, 'run')} from other files or options, and {advice}")


def read_journal(path: Path) -> dict[str, Row]:
    """The latest row of each run."""
    rows: dict[str, Row] = {}
    if not path.is_file():
        return rows
    for line in path.read_text(encoding="utf-8", errors="replace").splitlines():
        try:
            row = json.loads(line)
        except ValueError:
            continue
        if not isinstance(row, dict) or row.get("format") != FORMAT or not {"run", "input", "error"} <= row.keys():
            raise InputError(f"{path} is not a journal in format {FORMAT}; choose another folder, or upgrade amlsi")
        rows[row["run"]] = {_RENAMED.get(key) or key: value for key, value in row.items()}
    return rows


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@cache
def _versions() -> Row:
    found = {"python_version": python_version()}
    for package in ("amlsi", "python-sat", "up-fast-downward"):
        try:
            found[f"{package.replace('-', '_')}_version"] = version(package)
        except PackageNotFoundError:
            found[f"{package.replace('-', '_')}_version"] = ""
    return found


def _failure(error: BaseException) -> Row:
    return {"error": f"{type(error).__name__}: {error}", **_versions()}


def _measured(run: Run) -> Row:
    try:
        return {**run.measure(), "error": "", **_versions()}
    except Exception as error:  # one failed run must not end the sweep
        return _failure(error)


def _results(runs: dict[str, Run], workers: Workers) -> Iterator[tuple[str, Row]]:
    if workers.scheduler and runs:
        return _on_cluster(runs, workers.scheduler)
    if workers.jobs > 1:
        return _on_processes(runs, workers.jobs)
    return ((key, _measured(run)) for key, run in runs.items())


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and must not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def exit_with_it() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=exit_with_it, daemon=True).start()


def _on_processes(runs: dict[str, Run], jobs: int) -> Iterator[tuple[str, Row]]:
    """A worker that dies takes its pool with it. The runs then under way are repeated alone, to find which."""
    left = dict(runs)
    new_pool: Callable[[int], ProcessPoolExecutor]
    new_pool = partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"), initializer=_follow_parent)
    suspects = 0
    while left:
        batch = list(left)[:1] if suspects else list(left)
        pool = new_pool(jobs)
        try:
            futures = {pool.submit(_measured, left[key]): key for key in batch}
            for future in as_completed(futures):
                result = future.result()
                del left[futures[future]]
                yield futures[future], result
            suspects = max(0, suspects - 1)
        except BrokenProcessPool as error:
            if suspects:
                del left[batch[0]]
                yield batch[0], _failure(error)
            suspects = suspects - 1 if suspects else jobs
        finally:
            if any(key in left for key in batch):
                for child in multiprocessing.active_children():
                    child.terminate()
            pool.shutdown(cancel_futures=True)


def _on_cluster(runs: dict[str, Run], address: str) -> Iterator[tuple[str, Row]]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; run `pip install "dask[distributed]"` (the `cluster` extra)'
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        futures = {client.submit(_measured, run, pure=False): key for key, run in runs.items()}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except Exception as error:  # the scheduler gave up on a run that kept killing workers
                result = _failure(error)
            yield futures[future], result
