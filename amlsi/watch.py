"""Internal. The time limit, stage timings and progress reports of one job."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from time import perf_counter

Progress = Callable[[str], None]


class OutOfTimeError(Exception):
    """Unwinds a search at its time limit. It never leaves the library."""


class CutShort(StrEnum):
    """Why a job ended early. The values appear in result JSON."""

    TIME_LIMIT = "time limit"
    INTERRUPTED = "interrupted"


class Watch:
    def __init__(self, limit: float | None = None, progress: Progress | None = None) -> None:
        self.started = perf_counter()
        self.limit = limit
        self.report: Progress = progress or (lambda _: None)
        self.oracle_calls = 0
        self.seconds: dict[str, float] = {}
        self.cut_short: CutShort | None = None
        self.unread = False  # whether the time limit left some of the traces unread or unchecked

    @property
    def elapsed(self) -> float:
        return perf_counter() - self.started

    def check(self) -> None:
        """Raise OutOfTimeError once the limit has passed, or the job has been cut short."""
        if self.cut_short or (self.limit is not None and self.elapsed >= self.limit):
            raise OutOfTimeError

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        self.report(name)
        started = perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0.0) + perf_counter() - started

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """If the job was cut short, the block runs in full all the same.

        That is for using queries that are paid for.
        """
        stopped, self.cut_short = self.cut_short, None
        self.limit = None if stopped else self.limit
        try:
            yield
        finally:
            self.cut_short = self.cut_short or stopped

    @contextmanager
    def stoppable(self, default_limit: float | None = None) -> Iterator[None]:
        """Leave the block early at the time limit or on Ctrl-C, and note why in `cut_short`.

        If the job has no limit, `default_limit` gives the block so many seconds.
        """
        limit = self.limit
        if limit is None and default_limit is not None:
            self.limit = self.elapsed + default_limit
        try:
            yield
        except OutOfTimeError:
            self.cut_short = self.cut_short or CutShort.TIME_LIMIT
        except KeyboardInterrupt:
            self.cut_short = CutShort.INTERRUPTED
        finally:
            self.limit = limit
