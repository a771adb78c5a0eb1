"""No input is ever overwritten, and an overwritten output keeps its permissions."""

import os
import shutil
import stat
import subprocess
from pathlib import Path

import pytest

import amlsi
from amlsi.examples.library import Library
from tests.support import AMLSI_LEARN, ROOT, needs_posix

WALK = "(:observation (:state (not (lit a))) (:action (on a)) (:state (lit a)))"
SIMULATE = "explore --simulate signature.pddl problem.pddl --budget 5"
LINKS = {
    "logs/linked.trace": "outside.txt",
    "alias.pddl": "signature.pddl",
    "task.map.json": "signature.pddl",
    "walks/walk-001.trace": "problem.pddl",
    "journal/signature.pddl": "problem.pddl",
    "results/tables.md": "data/lamps/domain.pddl",
}


@pytest.fixture(autouse=True)
def _files(tmp_path):
    shutil.copytree(ROOT / "tests/fixtures/verdicts/overwritten-input", tmp_path, dirs_exist_ok=True)
    for folder in ("logs", "walks", "journal", "results", "data/lamps/initial_states"):
        (tmp_path / folder).mkdir(parents=True)
    for name in ("logs/one.trace", "outside.txt", "plugin.py", "box.js"):
        (tmp_path / name).write_text(WALK)
    shutil.copy(tmp_path / "signature.pddl", tmp_path / "data/lamps/domain.pddl")
    shutil.copy(tmp_path / "problem.pddl", tmp_path / "data/lamps/initial_states")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@needs_posix
@pytest.mark.parametrize(
    "arguments",
    [
        f"{SIMULATE} --traces .",
        f"{SIMULATE} --traces journal",
        f"{SIMULATE} --traces new -o new/signature.pddl",
        f"{SIMULATE} --traces new --json new/walk-0001-start-0.trace",
        "explore --system amlsi.examples.library:Library --traces .",
        "explore --system plugin:Box -o plugin.py",
        "explore --command ./box.js --report box.js",
        ["explore", "--command", "node box.js", "-o", "box.js"],
        ["explore", "--command", "node --require=box.js", "-o", "box.js"],
        "learn logs --encoding plugin:Mine -o plugin.py",
        "learn logs -o outside.txt",
        "learn logs -o hard.txt",
        "learn logs/one.trace --json hard.txt",
        "learn logs --signature signature.pddl -o alias.pddl",
        "encode logs --signature signature.pddl -o task.wcnf",
        "sample signature.pddl problem.pddl -o walks",
        "evaluate signature.pddl --reference signature.pddl --problems problem.pddl --planner box.js --json box.js",
        "bench paper --data data -o results --no-planning",
    ],
    ids=str,
)
def test_an_output_in_the_place_of_an_input_is_refused_before_any_work(run, tmp_path, arguments):
    for link, target in LINKS.items():
        Path(link).symlink_to(tmp_path / target)
    os.link("logs/one.trace", "hard.txt")
    before = contents()
    status, _, err = run(*(arguments.split() if isinstance(arguments, str) else arguments))
    assert (status, "would" in err) == (2, True), err
    assert contents() == before


def test_the_file_behind_standard_input_is_an_input(tmp_path):
    with (tmp_path / "outside.txt").open() as file:
        done = subprocess.run([*AMLSI_LEARN, "learn", "-", "-o", file.name], stdin=file, capture_output=True)
    assert (done.returncode, Path(file.name).read_text()) == (2, WALK)


def test_the_api_leaves_a_signature_that_it_did_not_write(tmp_path):
    before = (tmp_path / "signature.pddl").read_text()
    with pytest.raises(amlsi.InputError, match="would be overwritten"):
        amlsi.explore(Library(), budget=5, traces=tmp_path)
    assert (tmp_path / "signature.pddl").read_text() == before


def test_an_exploration_may_keep_its_result_beside_its_walks_and_resume(run):
    for _ in range(2):
        assert run(*SIMULATE.split(), "--traces", "new", "-o", "new/domain.pddl", "--json", "new/r.json").status == 0


@needs_posix
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_an_overwritten_output_keeps_its_permissions(run, mode):
    output = Path("out.pddl")
    output.touch()
    output.chmod(mode)
    os.utime(output, (0, 0))
    assert run("learn", "logs", "-o", output).status == 0
    assert (stat.S_IMODE(output.stat().st_mode), "(:action on" in output.read_text()) == (mode, True)
    assert output.stat().st_mtime > 0
