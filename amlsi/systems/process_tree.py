"""Running other programs so that neither they nor their children outlive us.

This file is also run as a script, the guard of `run_guarded`, so it may import only the standard library.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

CANNOT_RUN = 127
"""The guard's exit status if the program does not start, as in a shell."""


def start_tree(command: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    """In a group of its own, a program is spared our Ctrl-C, and can be ended with all its children."""
    if sys.platform == "win32":
        return subprocess.Popen(command, creationflags=subprocess.CREATE_NEW_PROCESS_GROUP, **options)
    return subprocess.Popen(command, start_new_session=True, **options)


def end_tree(pid: int) -> None:
    """Kill a process from `start_tree`, and all that it has started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def run_guarded(
    command: Sequence[str], folder: str | os.PathLike[str], seconds: float | None = None
) -> "subprocess.CompletedProcess[bytes]":
    """Run a program without input, and capture its output. Raises TimeoutExpired after `seconds`.

    A process that is killed cannot clean up, and on Windows every termination is a kill. So a guard runs the program,
    and waits on a pipe that only we hold open. However we end, the pipe closes, and the guard ends the tree.
    """
    guards_end, our_end = os.pipe()
    try:
        guard = [sys.executable, "-I", "-S", __file__, *command]
        with start_tree(guard, cwd=folder, stdin=guards_end, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            try:
                output, errors = process.communicate(timeout=seconds)
            finally:
                if process.returncode is None:
                    end_tree(process.pid)
        return subprocess.CompletedProcess(command, process.returncode, output, errors)
    finally:
        os.close(guards_end)
        os.close(our_end)


def _guard(command: list[str]) -> int:
    try:
        program = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    except OSError as error:
        print(error.strerror, file=sys.stderr)
        return CANNOT_RUN

    def end_with_the_pipe() -> None:
        os.read(sys.stdin.fileno(), 1)
        # On Windows, `taskkill` would be part of the guard's own tree. Elsewhere, the guard leads the group.
        end_tree(program.pid if sys.platform == "win32" else os.getpid())

    threading.Thread(target=end_with_the_pipe, daemon=True).start()
    return program.wait()


if __name__ == "__main__":
    sys.exit(_guard(sys.argv[1:]))
