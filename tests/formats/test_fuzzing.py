"""Damaged files of the richer formats give a result or one of our own errors, from reading to learning."""

import gzip
import io
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from openpyxl import Workbook

import amlsi
from amlsi.errors import AmlsiError
from amlsi.formats.pddl.reader import parse_goal, parse_problem
from amlsi.verification.wcnf import read_model
from tests.formats.test_robustness import mutations, outcomes, read_domain_and_back
from tests.support import LAMPS, ROOT, example, files_of

COPIES = 100
STORED = ROOT / "tests" / "fixtures" / "format-2"
EXPORT = """Case ID;Time;Activity;arg1;Status;door;lit_a;fuel a
7;2024-03-01 10:00;on;a;ok;open;0;3,5
7;2024-03-01 10:01;on;a;error;open;1;2,5
7;2024-03-01 10:02;off;a;ok;open;1;2,5
7;2024-03-01 10:03;;;;shut;0;2,5
"""
LOGS = {
    "export.csv": EXPORT,
    "moments.csv": "action,state,next_state\non a,(wired a),(wired a) (lit a)\noff a,(wired a) (lit a),(wired a)\n",
    "records.json": '[{"action": "on a", "lit a": 0, "n": 1.5}, {"action": "off a", "lit a": 1, "n": 2}, {"lit a": 0}]',
    "numbers.trace": (STORED / "numbers.trace").read_text(),
    "numbers.jsonl": (STORED / "numbers.jsonl").read_text(),
}
PLAN = {
    "p.plan": "0: (on a) [1]\n1: (off a) [1]\n; cost = 2\n",
    "p.pddl": "(define (problem p) (:domain lamps) (:objects a - lamp) (:init (wired a)) (:goal (not (lit a))))",
}


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook_parts():
    book, buffer = Workbook(), io.BytesIO()
    for line in EXPORT.splitlines():
        book.active.append(line.split(";"))
    book.save(buffer)
    with zipfile.ZipFile(buffer) as archive:
        return {
            name: archive.read(name) for name in archive.namelist() if name != "docProps/core.xml"
        }  # it has the time


def survivors(path, copies, use):
    count = 0
    for data in copies:
        path.write_bytes(data)
        with suppress(AmlsiError):
            use(path)
            count += 1
    return count


@pytest.mark.parametrize("name", LOGS)
def test_a_damaged_log(tmp_path, name):
    assert 0 < survivors(tmp_path / name, mutations(LOGS[name], COPIES), amlsi.learn) < COPIES


@pytest.mark.parametrize("name", ["log.csv.gz", "log.zip", "log.xlsx"])
def test_a_damaged_archive(tmp_path, name):
    packed = {
        "gz": gzip.compress(EXPORT.encode(), mtime=0),
        "zip": zipped({"a.csv": EXPORT}),
        "xlsx": zipped(workbook_parts()),
    }
    whole = packed[Path(name).suffix[1:]]
    assert 0 < survivors(tmp_path / name, [whole, *mutations(whole, COPIES)], amlsi.learn) < COPIES


@pytest.mark.parametrize("part", ["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"])
def test_a_workbook_that_is_damaged_inside(tmp_path, part):
    parts = workbook_parts()
    copies = (zipped(parts | {part: data}) for data in [parts[part], *mutations(parts[part], COPIES)])
    assert 0 < survivors(tmp_path / "log.xlsx", copies, amlsi.learn) < COPIES


@pytest.mark.parametrize("name", PLAN)
def test_a_damaged_plan_or_its_problem(tmp_path, name):
    for other, text in {**PLAN, "lamps.pddl": LAMPS}.items():
        (tmp_path / other).write_text(text)

    def learn(_):
        amlsi.learn([tmp_path / other for other in PLAN], tmp_path / "lamps.pddl")

    assert 0 < survivors(tmp_path / name, mutations(PLAN[name], COPIES), learn) < COPIES


@pytest.mark.parametrize("name", ["projects", "deliveries"])
def test_damaged_pddl_with_rules_or_numbers(name):
    domain, problem = (path.read_text() for path in files_of(name))
    assert 0 < outcomes(read_domain_and_back, domain, COPIES) < COPIES
    assert 0 < outcomes(lambda text: parse_problem(text, example(name)[0].signature), problem, COPIES) < COPIES


def test_a_damaged_goal():
    signature = example("airlock")[0].signature

    def read(text):
        parse_goal(text, signature, {"a": "door"})

    assert 0 < outcomes(read, "(and (locked a) (not (exists (?d - door) (locked ?d))))", COPIES) < COPIES


def test_a_damaged_map_or_model(tmp_path):
    model, variable_map = STORED / "model.txt", STORED / "task.map.json"
    maps, models = (mutations(path.read_text(), COPIES) for path in (variable_map, model))
    assert survivors(tmp_path / "map.json", maps, lambda path: read_model(model, path)) < COPIES
    assert survivors(tmp_path / "model.txt", models, lambda path: read_model(path, variable_map)) < COPIES


def test_a_heading_of_brackets_alone_is_refused(tmp_path):
    (tmp_path / "log.csv").write_text(EXPORT.replace("door", "()"))
    with pytest.raises(AmlsiError, match="is not an atom"):
        amlsi.learn(tmp_path / "log.csv", state="before")
