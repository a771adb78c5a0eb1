"""Internal. Raising an exception in a running job from outside, as Ctrl-C does, so that no loop has to read a clock."""

import signal
import sys
import threading
from collections.abc import Callable
from traceback import walk_stack
from types import FrameType

TICK = 0.05
"""In seconds."""

_SIGNAL = getattr(signal, "SIGURG", None)
"""Hardly any program uses it, and one that comes late is ignored."""

Due = Callable[[], type[BaseException] | None]


class Alarm:
    """At each tick it asks what is `due`, and raises that in the thread which made it, until it is stopped.

    The main thread gets a signal, which also ends a wait. Other threads, and Windows, get the exception at their next
    line of Python.
    """

    def __init__(self, due: Due) -> None:
        self._due = due
        self._thread = threading.get_ident()
        self._callers = {frame for frame, _ in walk_stack(sys._getframe()) if frame.f_code.co_name == "_find_and_load"}
        self._signal = _SIGNAL if threading.current_thread() is threading.main_thread() else None
        if self._signal:
            self._handler = signal.signal(self._signal, self._on_signal)
        self._stopped = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._ticker.start()

    def stop(self) -> None:
        self._stopped.set()
        self._ticker.join()
        if self._signal:
            signal.signal(self._signal, self._handler or signal.SIG_DFL)

    def _tick(self) -> None:
        import ctypes

        while not self._stopped.wait(TICK):
            if (error := self._due()) is None:
                continue
            if self._signal:
                signal.pthread_kill(self._thread, self._signal)
            elif self._may_be_left(sys._current_frames().get(self._thread)):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._thread), ctypes.py_object(error))

    def _on_signal(self, _number: int, frame: FrameType | None) -> None:
        if self._may_be_left(frame) and (error := self._due()):
            raise error

    def _may_be_left(self, frame: FrameType | None) -> bool:
        """An import or a clean-up that is left halfway cannot be done again, so it is let finish."""
        own = (inner for inner, _ in walk_stack(frame) if inner not in self._callers) if frame else ()
        return all(inner.f_code.co_name not in ("_find_and_load", "__enter__", "__exit__", "__del__") for inner in own)
