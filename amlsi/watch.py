"""Internal. The time limit, stage timings and progress reports of one job.

The watch alone minds the deadline, which is the time limit or Ctrl-C. Code only says what may be given up, and the
watch's alarm unwinds it wherever it is. That happens in two steps:

1. At the deadline, a `stoppable` block is left. The job goes on with what it has found.
2. If that takes longer than a short *grace*, an `expendable` block is left too, and the job makes do with less. If it
   has nothing to fall back on, the `bounded` block around it ends in an error.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from time import perf_counter, process_time
from typing import TYPE_CHECKING, Any

from amlsi.errors import InputError

if TYPE_CHECKING:
    from amlsi.alarm import Alarm

Progress = Callable[[str], None]


class OutOfTimeError(BaseException):
    """Unwinds a search at its deadline. It never leaves the library, and `except Exception` lets it pass."""


class OutOfGraceError(BaseException):
    """Likewise, for what is still running at the end of the grace."""


class CutShort(StrEnum):
    """Why a job ended early. The values appear in result JSON."""

    TIME_LIMIT = "time limit"
    INTERRUPTED = "interrupted"


GRACE = {CutShort.TIME_LIMIT: 0.4, CutShort.INTERRUPTED: 2.0}
"""In seconds of processor time, so that a small job gives its result on a busy machine too."""
UNEXPLAINED_SECONDS = 30
"""For one more attempt at data that has been found unexplained, if the user gives no limit. It may never end else."""
_LONGEST_WAIT = 2.0
"""The seconds by which a busy machine, or a job that waits for something, may stretch the grace."""


class Watch:
    """`best` gives the best domain so far, for a job that has to fall back on it."""

    def __init__(self, limit: float | None = None, progress: Progress | None = None) -> None:
        self.started = perf_counter()
        self.limit = limit
        self.report: Progress = progress or (lambda _: None)
        self.oracle_calls = 0
        self.seconds: dict[str, float] = {}
        self.cut_short: CutShort | None = None
        self.unread = False  # whether the deadline left some of the traces unread or unchecked
        self.best: Callable[[], Any] | None = None
        self.wake_solver: Callable[[], None] | None = None
        """The alarm cannot reach into a SAT solver, so it calls this to have the running one return."""
        self._deadline = limit  # `limit` moves for a while where a block has its own, and this does not
        self._grace = GRACE[CutShort.TIME_LIMIT]
        self._grace_began: float | None = None
        self._stage = "starting"
        self._is_stoppable = self._is_bounded = self._is_shielded = False
        self._alarm: Alarm | None = None
        self._blocks = 0
        self._unwound: list[BaseException] = []
        """Their tracebacks hold what the unwound code had built. Freeing that can take longer than the grace."""

    @property
    def elapsed(self) -> float:
        return perf_counter() - self.started

    @property
    def is_over(self) -> bool:
        """Whether the limit has passed, or the job has been cut short."""
        return bool(self.cut_short) or (self.limit is not None and self.elapsed >= self.limit)

    def check(self) -> None:
        """Raise OutOfTimeError at once, without waiting for the alarm: for what must not even begin too late."""
        if self.is_over:
            raise OutOfTimeError

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        if self._is_stoppable:
            self.check()
        self._stage = name
        self.report(name)
        started = perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0.0) + perf_counter() - started

    @contextmanager
    def quiet(self) -> Iterator[None]:
        """For work on the side, which reports no progress and counts towards no stage."""
        kept = self.report, self.seconds, self.oracle_calls, self.best
        self.report, self.seconds = lambda _: None, {}
        try:
            yield
        finally:
            self.report, self.seconds, self.oracle_calls, self.best = kept

    @contextmanager
    def limited(self, seconds: float | None) -> Iterator[None]:
        """If the job has no time limit, it has one of so many seconds while this block runs."""
        limit = self.limit
        if limit is None and seconds is not None:
            self.limit = self.elapsed + seconds
        try:
            yield
        finally:
            self.limit = limit

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """Leave the block at the deadline, and note why in `cut_short`.

        Once a block has been left, those around it are let finish, since they have its result to hand on.
        """
        was_stoppable = self._is_stoppable
        with self._alarmed():
            try:
                self._is_stoppable = True
                yield
            except (OutOfTimeError, KeyboardInterrupt) as stop:
                self._is_stoppable = False
                self._note(stop)
            finally:
                self._is_stoppable &= was_stoppable

    @contextmanager
    def expendable(self) -> Iterator[None]:
        """Leave the block at the end of the grace, or on Ctrl-C. What takes its place gets half as long again."""
        with self.bounded():
            try:
                yield
            except (OutOfGraceError, KeyboardInterrupt) as stop:
                self._note(stop)
                self._grace *= 1.5

    @contextmanager
    def bounded(self) -> Iterator[None]:
        """Around a whole job. At the end of the grace it raises InputError, or KeyboardInterrupt after Ctrl-C."""
        was_bounded = self._is_bounded
        with self._alarmed():
            try:
                self._is_bounded = True
                yield
            except OutOfGraceError:
                if was_bounded:
                    raise
                if self.cut_short is CutShort.INTERRUPTED:
                    raise KeyboardInterrupt from None
                raise InputError(
                    f'the time limit passed in the stage "{self._stage}", before there was a result; '
                    "raise --time-limit, or give less input"
                ) from None
            finally:
                self._is_bounded = was_bounded

    @contextmanager
    def shielded(self) -> Iterator[None]:
        """The alarm waits for the end of this block, which must be short."""
        self._is_shielded = True
        try:
            yield
        finally:
            self._is_shielded = False

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """If the job was cut short, searches in this block still get half the grace, to use what has been paid for."""
        stopped, limit = self.cut_short, self.limit
        if stopped:
            self.limit, self.cut_short = self.elapsed + self._grace / 2, None
        try:
            yield
        finally:
            self.limit = limit
            self.cut_short = self.cut_short if self.cut_short is CutShort.INTERRUPTED else stopped or self.cut_short

    def _note(self, stop: BaseException) -> None:
        if self._deadline is not None or isinstance(stop, KeyboardInterrupt):
            self._unwound.append(stop)
        if not isinstance(stop, KeyboardInterrupt):
            if isinstance(stop, OutOfTimeError) and not self.cut_short and self._grace_is_over():
                self._deadline, self._grace_began = self.elapsed, None  # a call that could not be left used it up
            self.cut_short = self.cut_short or CutShort.TIME_LIMIT
            return
        self.cut_short = CutShort.INTERRUPTED
        if self._deadline is None or self.elapsed + GRACE[CutShort.INTERRUPTED] < self._deadline:
            self._deadline, self._grace = self.elapsed, GRACE[CutShort.INTERRUPTED]
            self._set_alarm()

    @contextmanager
    def _alarmed(self) -> Iterator[None]:
        self._blocks += 1
        try:
            self._set_alarm()
            yield
        finally:
            self._blocks -= 1
            if self._alarm and not self._blocks:
                self._alarm.stop()
                self._alarm = None

    def _set_alarm(self) -> None:
        if self._alarm is None and (self.limit, self._deadline) != (None, None):
            from amlsi.alarm import Alarm  # most jobs have no deadline

            self._alarm = Alarm(self._due)

    def _due(self) -> type[BaseException] | None:
        is_first_stop = self._is_stoppable and not self.cut_short
        is_out_of_grace = self._is_bounded and not is_first_stop and self._grace_is_over()
        if self._is_shielded or not (is_out_of_grace or (self._is_stoppable and self.is_over)):
            return None
        if wake := self.wake_solver:
            wake()
        return OutOfGraceError if is_out_of_grace else OutOfTimeError

    def _grace_is_over(self) -> bool:
        if self._deadline is None or (late := self.elapsed - self._deadline) < 0:
            return False
        if self._grace_began is None:
            self._grace_began = process_time() - late
        return min(late, process_time() - self._grace_began) > self._grace or late > self._grace + _LONGEST_WAIT
