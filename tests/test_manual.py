"""Runs the manual. A `sh` or `python` block is executed, one with `file=NAME` is saved, and others are only shown."""

import re
import shlex
import shutil
import subprocess
import sys
from collections import Counter
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

from amlsi.examples import FOLDER
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    found = re.findall(
        r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )
    return [block for block in found if block[1] or block[0] in ("sh", "python")]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_commands_and_code_of_a_page_work(run, page):
    shutil.copytree(FOLDER, "amlsi/examples", ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    for language, name, text in blocks(page):
        if name:
            Path(name).write_text(text, encoding="utf-8")
        elif language == "python":
            if "fast-downward" in text:
                pytest.importorskip("up_fast_downward", reason="the `planner` extra is not installed")
            subprocess.run([sys.executable, "-c", text], check=True)
        else:
            for line in (
                text.replace("\\\n", "").replace('"python ', f'"{Path(sys.executable).as_posix()} ').splitlines()
            ):
                program, *arguments = shlex.split(line, comments=True)
                status, _, err = run(*arguments)
                assert (Path(program).name, status) == ("amlsi-learn", int("# exits 1" in line)), err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_option_is_in_the_manual(run):
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    commands = ["demo", "sample", "learn", "explore", "verify", "explain", "plan", "reach", "encode", "evaluate"]
    commands += [
        f"bench {name}"
        for name in (
            "paper",
            "encodings",
            "peers",
            "queries",
            "live",
            "rules",
            "numbers",
            "scaling",
            "speed",
            "actions",
            "events",
            "protocols",
        )
    ]
    options = {option for command in commands for option in re.findall(r"--[a-z-]+", run(*command.split(), "-h").out)}
    assert {option for option in options if option not in manual} == set()


def test_the_code_that_the_architecture_names_is_there():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w/]+\.py): ([\w.]+)`", text)
    assert len(named) > 20
    for path, name in named:
        attrgetter(name)(import_module(f"amlsi.{path.removesuffix('.py').replace('/', '.')}"))


def test_one_name_is_for_one_class():
    sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("amlsi/**/*.py"))
    names = Counter(name for text in sources for name in re.findall(r"^class ([A-Z]\w*)", text, re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []
