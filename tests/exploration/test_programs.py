import json
import shlex
import subprocess
import sys
import time
from pathlib import Path
from random import Random

import pytest

from amlsi.formats.traces.files import read_traces
from tests.support import AMLSI_LEARN, needs_posix


def lamps(fault="none", when=0):
    return shlex.join([sys.executable, str(Path(__file__).with_name("lamps.py")), fault, str(when)])


def on_disk(folder):
    return [attempt for trace in read_traces([folder]) for attempt in trace.attempts()]


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout.strip()
    return state[:1] not in ("", "Z")


def test_a_program_is_learned_and_hears_its_own_spelling(run):
    status, out, err = run("explore", "--command", lamps())
    assert status == 0
    assert "(not (lit ?l))" in out
    assert "nothing informative" in err
    assert '["TurnOn", "A"]' in Path("received").read_text()


@needs_posix
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("die", "exited with status 3"),
        ("hang", "did not answer within 3 s"),
        ("rubbish", "received: \\x1b[31mOops"),
        ("stranger", 'unknown predicate "hot"'),
    ],
)
def test_a_failing_program_costs_nothing_and_leaves_no_process(run, fault, message):
    status, _, err = run(
        "explore", "--command", lamps(fault, 12), "--query-timeout", 3, "--traces", "t", "-o", "d.pddl"
    )
    assert status == 2
    assert message in err
    assert 'sent:     {"op": "attempt"' in err
    assert "(:action turnon" in Path("d.pddl").read_text()
    assert len(on_disk("t")) == 11
    for _ in range(100):  # a killed grandchild may take a moment to go
        time.sleep(0.05 * any(map(is_running, Path("pids").read_text().split())))
    assert not any(map(is_running, Path("pids").read_text().split()))


def test_two_answers_to_one_sequence_are_reported_with_both_lines(run):
    status, _, err = run("explore", "--command", lamps("moody", 60), "--strategy", "random", "--traces", "t")
    assert status == 1
    assert "not deterministic" in err
    places = [line.split(":")[:2] for line in err.split("not deterministic")[1].splitlines() if ".trace:" in line]
    first, second = (Path(name).read_text().splitlines()[int(line) - 1] for name, line in places)
    assert first.replace(":action", ":failed").rstrip(")") == second.rstrip(")")


@needs_posix
@pytest.mark.parametrize("strategy", ["active", "random"])
def test_kills_at_random_points_lose_no_answer(tmp_path, strategy):
    def explore(*fault):
        options = ["--traces", "t", "--budget", "40", "--strategy", strategy, "--json", "r.json"]
        return subprocess.run(
            [*AMLSI_LEARN, "explore", "--command", lamps(*fault), *options], cwd=tmp_path, capture_output=True
        )

    random, answered = Random(strategy), 0
    for _ in range(4):
        when = random.randint(2, 8)
        assert explore("kill", when).returncode == -9
        answered += when - 1
        assert len(on_disk(tmp_path / "t")) == answered
    before = on_disk(tmp_path / "t")
    assert explore().returncode == 0
    assert on_disk(tmp_path / "t")[:answered] == before
    assert json.loads((tmp_path / "r.json").read_text())["queries"] == 40
    assert len((tmp_path / "received").read_text().splitlines()) == 40 + 4


def test_a_program_that_does_not_exist_is_bad_input(run):
    assert run("explore", "--command", "no-such-program --flag")[::2] == (
        2,
        'error: cannot run "no-such-program": No such file or directory\n',
    )
