"""A plain Python class as a system: methods are actions, an exception is a refusal, and a new instance is a reset."""

import asyncio
import inspect
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from contextlib import redirect_stdout
from enum import Enum
from typing import Any, Self

from amlsi.errors import BlackBoxError, InputError
from amlsi.formats.states.labels import Json
from amlsi.systems.annotations import describe
from amlsi.systems.description import Method
from amlsi.systems.faults import traceback_of
from amlsi.systems.plain_values import as_json
from amlsi.systems.protocol import Reply
from amlsi.systems.subject import CallResult


def has_coroutines(owner: object) -> bool:
    members = (inspect.getattr_static(owner, name, None) for name in dir(owner))
    return inspect.iscoroutinefunction(owner) or any(map(inspect.iscoroutinefunction, members))


class Caller:
    """Runs the user's code. What that prints goes to standard error, since standard output has the domain.

    From the first coroutine on, all of it runs on one event loop. That has a thread of its own, as the caller's may
    have a loop already. It is a context manager.
    """

    def __init__(self, timeout: float, *, needs_a_loop: bool = False) -> None:
        self._timeout = min(timeout, threading.TIMEOUT_MAX)
        self._loop: asyncio.AbstractEventLoop | None = None
        self._needs_a_loop = needs_a_loop

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._loop:
            self._loop.call_soon_threadsafe(self._done.set)
            self._thread.join(1)

    def __call__(self, function: Callable[[], Any], doing: str) -> tuple[Any, BaseException | None]:
        """What it returned, or what it raised."""
        with redirect_stdout(sys.stderr):
            if self._needs_a_loop:
                return self._on_the_loop(function, doing)
            try:
                result = function()
            except (Exception, SystemExit) as error:  # the user's code may raise anything
                return None, error
            if not inspect.iscoroutine(result):
                return result, None
            self._needs_a_loop = True
            return self._on_the_loop(lambda: result, doing)

    def insist(self, function: Callable[[], Any], doing: str) -> Any:
        """For code that has no reason to raise."""
        result, error = self(function, doing)
        if error is not None:
            raise BlackBoxError(f"{doing} raised {type(error).__name__}: {error}\n{traceback_of(error)}") from error
        return result

    def _on_the_loop(self, function: Callable[[], Any], doing: str) -> tuple[Any, BaseException | None]:
        async def run() -> tuple[Any, BaseException | None]:
            try:
                result = function()
                return await result if inspect.iscoroutine(result) else result, None
            except (Exception, SystemExit, asyncio.CancelledError) as error:  # the user's code may raise anything
                return None, error

        future = asyncio.run_coroutine_threadsafe(run(), self._loop or self._start_the_loop())
        if not wait([future], self._timeout).done:
            future.cancel()
            raise BlackBoxError(
                f"{doing} did not return within {self._timeout:g} s. If it waits for something, have it raise instead, "
                "as asyncio.wait_for does. If it is just slow, raise --query-timeout"
            )
        return future.result()

    def _start_the_loop(self) -> asyncio.AbstractEventLoop:
        self._loop, self._done = asyncio.new_event_loop(), asyncio.Event()

        def serve(loop: asyncio.AbstractEventLoop) -> None:
            with asyncio.Runner(loop_factory=lambda: loop) as runner:  # at its end, it cancels what is left
                runner.run(self._done.wait())

        self._thread = threading.Thread(target=serve, args=[self._loop], daemon=True)
        self._thread.start()
        return self._loop


class PlainClass:
    """`instance` is the first one. `factory` makes the others, unless it has `reset`."""

    def __init__(self, instance: Any, factory: Callable[[], object] | None, caller: Caller) -> None:
        self.description = describe(instance)
        self._instance, self._factory, self._caller = instance, factory, caller
        self._has_reset, self._is_new = callable(getattr(instance, "reset", None)), True
        if factory is None and not self._has_reset:
            name = type(instance).__name__
            raise InputError(f"this {name} has no reset(); give the class itself, or a function that makes a new one")

    def reset(self, start: int) -> None:
        if self._has_reset:
            self._caller.insist(self._instance.reset, "reset()")
        elif self._factory and not self._is_new:
            self._instance = None  # it may hold a port or a lock that the next one needs
            self._instance = self._caller.insist(self._factory, "making a new instance")
        self._is_new = False

    def call(self, method: Method, arguments: Sequence[object]) -> CallResult:
        function = getattr(self._instance, method.name)
        call = inspect.signature(function).bind_partial()
        call.arguments.update(zip(method.parameters, arguments, strict=True))
        call.apply_defaults()
        returned, raised = self._caller(lambda: function(*call.args, **call.kwargs), f"{method.name}()")
        if raised is not None:
            return CallResult(Reply(False), raised=raised)
        if isinstance(returned, Enum):
            return CallResult(Reply(True, returned.name))
        if isinstance(returned, Reply):
            return CallResult(returned)
        is_truth = type(returned).__name__ in ("bool", "bool_")  # numpy has its own
        return CallResult(Reply(bool(returned))) if is_truth else CallResult(Reply(True), returned)

    def state(self, name_of: Callable[[object], str | None]) -> Json:
        """`state` may also be a property, or a plain attribute."""

        def look() -> object:
            state = self._instance.state
            return state() if callable(state) else state

        if "state" not in dir(self._instance):
            return None
        return as_json(self._caller.insist(look, "state()"), name_of)
