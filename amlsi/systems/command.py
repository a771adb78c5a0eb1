"""A black box that is another program, speaking JSON Lines on its standard input and output."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, Queue
from typing import Any, Self, TypeVar

from amlsi.errors import BlackBoxError, InputError
from amlsi.formats import limits
from amlsi.formats.names import reply_text
from amlsi.formats.traces.json_lines import json_atoms, json_flag, json_object, json_objects, json_observation
from amlsi.model.atoms import Action
from amlsi.model.trace import Observation
from amlsi.systems.process_tree import end_tree, start_tree
from amlsi.systems.programs import DescribedProgram
from amlsi.systems.protocol import Reply

_GRACE = 1.0
"""Seconds for a program to exit by itself at the end of its input."""
_SHOWN = 300

T = TypeVar("T")


def split_command(command: str) -> list[str]:
    """Split as a shell would, though none is run. On Windows, a backslash is part of a path."""
    try:
        return shlex.split(command.replace("\\", "\\\\") if sys.platform == "win32" else command)
    except ValueError as error:
        raise InputError(f"cannot split --command: {error}") from None


def files_named(command: str) -> list[str]:
    """The files that a command line mentions: the program, its script, and the values of its options."""
    words = split_command(command)
    program = [shutil.which(word) or word for word in words[:1]]
    return [name for name in (*program, *words, *(word.partition("=")[2] for word in words)) if os.path.isfile(name)]


class CommandSystem:
    """A context manager, which leaves no process behind. `exchange` is the last request and reply, for messages.

    A program that gives no PDDL signature is reached through its `subject`.
    """

    def __init__(self, command: str | Sequence[str], timeout: float) -> None:
        self._command = split_command(command) if isinstance(command, str) else list(command)
        if not self._command or not timeout > 0:
            raise InputError("--command must name a program, and --query-timeout must be above 0")
        self._timeout = min(timeout, threading.TIMEOUT_MAX)
        self._requests: Queue[bytes | None] = Queue()
        self._replies: Queue[bytes] = Queue()
        self._observation = Observation()
        self.exchange = ""
        self.exact = False
        self.subject: DescribedProgram | None = None

    def __enter__(self) -> Self:
        try:
            self._process = start_tree(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        except OSError as error:
            raise InputError(f'cannot run "{self._command[0]}": {error.strerror}') from None
        threading.Thread(target=self._converse, daemon=True).start()
        try:
            self._ask({"op": "describe"}, self._read_description)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._requests.put(None)
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE)
        finally:
            end_tree(self._process.pid)
            self._process.wait()

    def reset(self, start: int | None = None) -> None:
        self._ask({"op": "reset"} if start is None else {"op": "reset", "start": start}, self._read_start)

    def attempt(self, action: Action) -> bool | Reply:
        return self._ask({"op": "attempt", "action": [action.name, *action.arguments]}, self._read_outcome)

    def observe(self) -> Observation:
        return self._observation

    def _read_description(self, reply: dict[str, Any]) -> None:
        if "signature" not in reply:
            self.subject = DescribedProgram(reply, self._ask)
            return
        if not isinstance(reply["signature"], str):
            raise InputError('its "signature" must be a PDDL domain as a string')
        json_objects(reply.setdefault("objects", {}))
        json_atoms(reply, "actions")
        self.signature, self.objects = reply["signature"], reply["objects"]
        self.actions, self.starts = reply.get("actions"), reply.get("starts")

    def _read_start(self, reply: dict[str, Any]) -> None:
        if "error" in reply:
            raise InputError("it reports an error")
        self._observation, self.exact = json_observation(reply) or Observation(), json_flag(reply, "exact")

    def _read_outcome(self, reply: dict[str, Any]) -> bool | Reply:
        self._observation = json_observation(reply) or Observation()
        ok, text = json_flag(reply, "ok", default=None), reply_text(reply.get("reply"))
        return ok if text is None else Reply(ok, text)

    def _ask(self, request: dict[str, Any], read: Callable[[dict[str, Any]], T]) -> T:
        sent = json.dumps(request)
        self.exchange = f"\n  sent:     {sent}"
        self._requests.put(sent.encode() + b"\n")
        try:
            line = self._replies.get(timeout=self._timeout)
        except Empty:
            advice = "does it flush its output? If it is just slow, raise --query-timeout"
            raise BlackBoxError(
                f"the program did not answer within {self._timeout:g} s; {advice}{self.exchange}"
            ) from None
        if not line:
            raise BlackBoxError(f"the program {self._fate()} without an answer{self.exchange}")
        text = line.decode("utf-8-sig", errors="replace").strip()
        self.exchange += f"\n  received: {text[:_SHOWN]}{'...' if text[_SHOWN:] else ''}"
        if len(line.removesuffix(b"\n")) > limits.REPLY_BYTES:
            raise BlackBoxError(
                f"the program's reply is larger than {limits.REPLY_BYTES // limits.MEGABYTE} MB, the limit; "
                f'use fewer objects, or list only the true atoms and add "complete": true{self.exchange}'
            )
        try:
            return read(json_object(text))
        except InputError as error:
            raise BlackBoxError(f"the program's reply breaks the protocol: {error.cause}{self.exchange}") from None

    def _fate(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            code = self._process.wait(_GRACE)
            return f"was killed by signal {-code}" if code < 0 else f"exited with status {code}"
        return "closed its output"

    def _converse(self) -> None:
        """Both pipes can block for ever, so only this thread touches them."""
        stdin, stdout = self._process.stdin, self._process.stdout
        assert stdin is not None
        assert stdout is not None
        with suppress(OSError), stdout:
            with stdin:
                while (request := self._requests.get()) is not None:
                    with suppress(OSError):  # a program that has died may have left last words
                        stdin.write(request)
                        stdin.flush()
                    while (line := stdout.readline(limits.REPLY_BYTES + 1)).isspace():
                        pass
                    self._replies.put(line)
            stdout.read(limits.MEGABYTE)
