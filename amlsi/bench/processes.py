"""The time and peak memory of a whole process."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from amlsi.errors import AmlsiError
from amlsi.systems.process_tree import run_guarded

# A child's peak memory starts from its parent's, so a small process in between does the measuring.
_METER = """
import subprocess, sys, time
started = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
seconds, peak = time.perf_counter() - started, 0
if sys.platform != "win32":
    import resource
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(seconds, peak)
sys.exit(code)
"""

AMLSI_LEARN = (sys.executable, "-m", "amlsi")


class Usage(NamedTuple):
    """Windows reports no peak memory."""

    seconds: float
    megabytes: int | None


def measure_process(
    command: Sequence[str | Path], folder: Path, expected: Sequence[int] = (0,), seconds: float | None = None
) -> Usage:
    """Raises subprocess.TimeoutExpired after so many seconds."""
    meter = [sys.executable, "-S", "-c", _METER, *map(str, command)]
    done = run_guarded(meter, folder, seconds)
    crashed = b"Traceback (most recent call last)" in done.stderr
    if done.returncode not in expected or (done.returncode and crashed):
        last_words = done.stderr.decode(errors="replace").strip().splitlines()[-1:]
        raise AmlsiError(f"exit status {done.returncode}: {' '.join(last_words)}")
    taken, peak = done.stdout.split()
    return Usage(round(float(taken), 3), round(int(peak) / 1e6) or None)
