"""The planner keeps within our memory limit, and never outlives us."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading

import pytest

from amlsi.planning.planner import Planner
from amlsi.planning.plans import find_plan
from amlsi.systems.process_tree import run_guarded
from amlsi.watch import OutOfTimeError
from tests.support import AMLSI_LEARN, example, files_of, needs_planner, needs_posix

DOMAIN, PROBLEM = files_of("airlock")
EVALUATE = ["evaluate", DOMAIN, "--reference", DOMAIN, "--problems", PROBLEM]
SEARCH = """
import sys, time
pipe = open(sys.argv[1], "w", buffering=1)
print("begun", file=pipe)
time.sleep(60)
print("survived", file=pipe)
"""


@pytest.fixture
def planner(tmp_path):
    """A driver whose search holds the named pipe `alive` open for as long as it lives."""
    os.mkfifo(tmp_path / "alive")
    search = [sys.executable, "-c", SEARCH, str(tmp_path / "alive")]
    (tmp_path / "planner.py").write_text(f"import subprocess\nsubprocess.call({search!r})\n")
    return tmp_path / "planner.py"


@needs_posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
@pytest.mark.parametrize("workers", [False, True], ids=["evaluate", "bench"])
def test_the_search_ends_with_us(tmp_path, planner, name, workers):
    for folder in ("initial_states", "instances"):
        (tmp_path / "data/airlock" / folder).mkdir(parents=True)
        shutil.copy(PROBLEM, tmp_path / "data/airlock" / folder)
    shutil.copy(DOMAIN, tmp_path / "data/airlock")
    bench = "bench paper --data data -o out --presets default --seeds 1 --scenarios 100:0 --walks 3 --jobs 2"
    command = [*AMLSI_LEARN, *(bench.split() if workers else EVALUATE), "--planner", planner]
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as ours, (tmp_path / "alive").open() as alive:
        assert alive.readline() == "begun\n"
        ours.send_signal(getattr(signal, name))
        assert alive.read() == ""


@needs_posix
@pytest.mark.parametrize("stop", [KeyboardInterrupt, OutOfTimeError])
def test_the_search_ends_when_an_exception_passes_though_we_live_on(tmp_path, planner, stop):
    heard = []

    def stop_once_it_runs():
        with (tmp_path / "alive").open() as alive:
            heard.append(alive.readline())
            signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
            heard.append(alive.read())

    def raise_it(*_):
        raise stop

    handler, listener = signal.signal(signal.SIGUSR1, raise_it), threading.Thread(target=stop_once_it_runs, daemon=True)
    listener.start()
    try:
        with pytest.raises(stop):
            find_plan(Planner(str(planner)), *example("airlock"))
    finally:
        signal.signal(signal.SIGUSR1, handler)
    listener.join()
    assert heard == ["begun\n", ""]


@needs_posix
def test_the_search_ends_at_the_limit_by_the_clock(tmp_path, planner):
    alive = os.open(tmp_path / "alive", os.O_RDONLY | os.O_NONBLOCK)
    with pytest.raises(subprocess.TimeoutExpired):
        run_guarded([sys.executable, str(planner)], tmp_path, 0.5)
    os.set_blocking(alive, True)
    with open(alive) as pipe:
        assert "survived" not in pipe.read()


@needs_planner
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits memory")
def test_evaluate_works_under_a_memory_cap(tmp_path):
    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))

    command = [*AMLSI_LEARN, *EVALUATE, "--cache", tmp_path, "--json", "-"]
    done = subprocess.run(command, preexec_fn=cap, capture_output=True, check=True)
    assert json.loads(done.stdout)["accuracy"] == 100
