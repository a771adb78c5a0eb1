"""Each extension can be taken out, folder and line, and STRIPS domains are learned without it."""

import json
import re
import shutil
import subprocess

import pytest

from amlsi.evaluation.comparison import compare
from amlsi.formats.pddl.reader import read_domain, read_problem
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling, random_walks
from tests.support import AMLSI_LEARN, DATA, ROOT, files_of, saved

FOLDERS = sorted(path.parent.name for path in ROOT.glob("amlsi/extensions/*/extension.py"))
PAPER = [(path, min(path.parent.glob("initial_states/*.pddl"))) for path in sorted(DATA.glob("paper/*/domain.pddl"))]


@pytest.mark.parametrize("removed", [*([name] for name in FOLDERS), FOLDERS], ids=" ".join)
def test_strips_domains_are_learned_without(removed, tmp_path, monkeypatch):
    """Those of the paper too, if its data is there."""
    for folder in ("amlsi", "grammars"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=lambda *_: ["__pycache__"])
    registry = tmp_path / "amlsi" / "extensions" / "registry.py"
    for name in removed:
        shutil.rmtree(registry.parent / name)
        text, lines = re.subn(rf'    "{name}",.*\n', "", registry.read_text())
        assert lines == 1
        registry.write_text(text)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.chdir(tmp_path)
    for domain, start in [files_of("airlock"), *PAPER]:
        truth = read_domain(domain)
        saved(
            tmp_path / "log",
            random_walks(truth, read_problem(start, truth.signature), Sampling(sensor=Sensor(1, 0.05))),
        )
        command = ["learn", "log", "--signature", domain, "-o", "out.pddl", "--verify", "--json", "-", "--quiet"]
        finished = subprocess.run([*AMLSI_LEARN, *command], capture_output=True, check=True)
        comparison = compare(read_domain("out.pddl"), truth)
        assert (comparison.wrong_effects, comparison.missing_preconditions) == (0, 0)
        assert json.loads(finished.stdout)["verdict"] == "optimal"
    assert (tmp_path / "amlsi" / "learning" / "__pycache__").is_dir(), "the copy was not what ran"
