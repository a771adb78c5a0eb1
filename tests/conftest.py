import gc
import os
import signal
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from amlsi.cli import terminal
from amlsi.cli.main import main
from tests.support import ROOT

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _environment(tmp_path_factory):
    """Child processes run this checkout, and no test touches the user's plan cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c_works():
    """A shell has a job in the background ignore it, and the processes that tests start would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _no_alarm(monkeypatch):
    """What a job has found when the alarm goes off depends on the machine. Tests of the alarm set it themselves."""
    monkeypatch.setattr("amlsi.alarm.TICK", 3_600)


@pytest.fixture
def alarm(_no_alarm, monkeypatch):
    monkeypatch.setattr("amlsi.alarm.TICK", 0.02)


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """`amlsi-learn` in this process, in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(gc, "freeze", lambda: None)
    threshold, handler = gc.get_threshold(), signal.getsignal(signal.SIGTERM)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["amlsi-learn", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_:
            main()
        terminal.settings.quiet = False
        return Finished(exit_.value.code, *capsys.readouterr())

    yield call
    gc.set_threshold(*threshold)
    signal.signal(signal.SIGTERM, handler)
