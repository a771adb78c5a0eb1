"""Archives, workbooks, plans, and the bracket traces of other tools."""

import datetime
import gzip
import io
import sys
import zipfile

import openpyxl
import pytest

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.files import Text
from amlsi.formats.loading import load_for_learning
from amlsi.formats.pddl.reader import parse_problem, parse_signature
from amlsi.formats.traces.files import parse_traces, read_traces
from amlsi.formats.traces.sources import sources
from amlsi.model.atoms import Atom

LOG = "action,open d\npush d,0\npull d,1\n,0\n"
ROWS = [["action", "open d"], ["push d", 0], ["pull d", 1.0], [None, 0]]
DOMAIN = """(define (domain doors) (:types door) (:predicates (open ?d - door))
  (:action push :parameters (?d - door)) (:action pull :parameters (?d - door)))"""
PROBLEM = """(define (problem p) (:domain doors) (:objects d e - door) (:init (open e) (= (total-cost) 0))
  (:goal (and (open d) (not (open e)))) (:metric minimize (total-cost)))"""
PLAN = "(push d)\n(pull e)\n; cost = 2 (unit cost)\n"
OPEN_D, OPEN_E = Atom("open", ("d",)), Atom("open", ("e",))


def encoded(content):
    return content.encode() if isinstance(content, str) else content


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(encoded(content))
    return [folder / name for name in files]


PACKED = {
    "gz": gzip.compress(LOG.encode()),
    "xlsx": workbook(log=ROWS),
    "zip": zipped({"a/log.csv": LOG, "__MACOSX/a/log.csv": b"\0\5", ".hidden.csv": "x", "notes.md": "action"}),
    "gz in zip": zipped({"log.csv.gz": gzip.compress(LOG.encode())}),
    "xlsx in zip": zipped({"log.xlsx": workbook(log=ROWS)}),
}


@pytest.mark.parametrize("kind", PACKED)
@pytest.mark.parametrize("way", ["file", "folder", "standard input"])
def test_a_packed_log_is_told_by_content_and_reads_like_the_plain_one(tmp_path, monkeypatch, kind, way):
    (path,) = write(tmp_path, {"data": PACKED[kind]})
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PACKED[kind])))
    (walk,) = read_traces([{"file": path, "folder": tmp_path, "standard input": "-"}[way]])
    assert walk.events == parse_traces(Text(LOG))[0].events


def test_rows_become_lines_and_other_sheets_get_a_notice(tmp_path):
    rows = [[], ["time", "action", "open\nd"], [datetime.datetime(2024, 3, 1, 9, 30), "push(d, e)"], [2.0, "=A1", 0.5]]
    paths = write(tmp_path, {"log.xlsx": workbook(about=[["By Ann"]], log=rows)})
    notices = []
    (text,) = sources(paths, notices.append)
    assert text == ('\ntime,action,open d\n2024-03-01T09:30:00,"push(d, e)",\n2,,0.5\n', f"{paths[0]}[log]")
    assert "formulas have no saved value" in notices[0]
    assert notices[1].endswith("skipped 1 sheet without traces: about")


@pytest.mark.parametrize("content", ["x,y\n", gzip.compress(b"x,y\n"), workbook(only=[["x", "y"]])], ids=type)
def test_a_named_file_is_passed_on_even_if_it_is_no_known_table(tmp_path, content):
    assert [text.content for text in sources(write(tmp_path, {"data": content}), print)] == ["x,y\n"]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b" " * 2_000_000),
        zipped({"a.csv": " " * 600_000, "b.csv": " " * 600_000}),
        zipped({f"{name}.csv.gz": gzip.compress(b" " * 600_000) for name in "ab"}),
        workbook(log=[["x" * 30_000]] * 50),
    ],
    ids=["gz", "zip", "nested", "xlsx"],
)
def test_the_unpacked_size_counts_against_the_limit(tmp_path, monkeypatch, content):
    monkeypatch.setattr(limits, "TRACE_FILE_BYTES", limits.MEGABYTE)
    with pytest.raises(InputError, match="unpacked, the file is larger than 1 MB"):
        list(sources(write(tmp_path, {"data": content}), print))


def marked_as_encrypted(archive):
    flags = archive.index(b"PK\1\2") + 8
    return archive[:flags] + b"\1" + archive[flags + 1 :]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PACKED["gz"][:-10], "damaged"),
        (PACKED["zip"][:-30], "damaged"),
        (zipped({"xl/workbook.xml": "<"}), "workbook is damaged"),
        (marked_as_encrypted(zipped({"log.csv": LOG})), "encrypted"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old .xls"),
        (zipped({"META-INF/manifest.xml": ""}), "save it as .xlsx"),
        (zipped({"a": zipped({"b": zipped({"c": zipped({"d": PACKED["zip"]})})})}), "nest deeper"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_container_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_traces(write(tmp_path, {"data": content}))


@pytest.mark.parametrize("keyword", [":action", "operator:"])
def test_a_trajectory_without_a_colon_is_closed_world(keyword):
    (walk,) = parse_traces(Text(f"(trajectory (:objects d - door) (:init) ({keyword} (push d)) (:state (open d)))"))
    assert [str(action) for action in walk.actions()] == ["(push d)"]
    assert walk.events[-1].complete


@pytest.mark.parametrize("marker", ["\u2013 ", "\u2014 ", "\u2212 ", "\u2013"])
def test_typographic_dashes_mark_types(marker):
    (walk,) = parse_traces(Text(f"(:observation (:objects d e {marker}door) (:action (push d)))"))
    assert walk.objects == {"d": "door", "e": "door"}


def test_other_spellings_of_a_character_make_no_second_name():
    (walk,) = parse_traces(Text("(:observation (:action (go-to caf\xe9))\n(:action (\uff47o\u2013to cafe\u0301)))"))
    assert len(set(walk.actions())) == 1
    assert [attempt.line for attempt in walk.attempts()] == [1, 2]


@pytest.mark.parametrize("plan", [PLAN, "0: (push d) [1]\n1: (pull e) [1]", "10.0: (PULL E) [D:1; C:1]\n9.5:(PUSH D)"])
@pytest.mark.parametrize("with_signature", [True, False])
def test_a_plan_starts_at_its_problem_and_ends_in_a_partial_observation_of_the_goal(tmp_path, plan, with_signature):
    *paths, domain = write(tmp_path, {"sas_plan": plan, "problem.pddl": PROBLEM, "domain.pddl": DOMAIN})
    _, (walk,) = load_for_learning(paths, domain if with_signature else None)
    assert [str(action) for action in walk.actions()] == ["(push d)", "(pull e)"]
    assert (walk.init, walk.objects) == ({OPEN_E}, {"d": "door", "e": "door"})
    assert walk.events[-1][:3] == ({OPEN_D}, {OPEN_E}, False)


@pytest.mark.parametrize(
    "names",
    [
        ("p1.plan", "p1.pddl", "p2.pddl.soln", "p2.pddl"),
        ("a/sas_plan", "a/problem.pddl", "b/sas_plan.1", "b/problem.pddl"),
        ("plans/p1.txt", "tasks/p1.pddl", "plans/p2.txt", "tasks/p2.pddl"),
    ],
)
def test_plans_in_a_folder_find_their_problems(tmp_path, names):
    contents = [PLAN, PROBLEM, "(push d)", PROBLEM.replace("(:init (open e)", "(:init")]
    write(tmp_path, {**dict(zip(names, contents, strict=True)), "domain.pddl": DOMAIN})
    notices = []
    assert [walk.init for walk in read_traces([tmp_path], notify=notices.append)] == [{OPEN_E}, set()]
    assert notices[-1].endswith("skipped 1 file without traces: domain.pddl")


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"sas_plan": PLAN}, "give the PDDL problem"),
        ({"sas_plan": PLAN, "a.pddl": PROBLEM, "b.pddl": PROBLEM}, "could solve .*a.pddl or .*b.pddl"),
        ({"sas_plan": "(push d)\npull e", "a.pddl": PROBLEM}, "sas_plan:2:1: expected a step"),
    ],
)
def test_a_plan_that_cannot_be_used_is_refused(tmp_path, files, cause):
    for paths in (write(tmp_path, files), [tmp_path]):
        with pytest.raises(InputError, match=cause):
            read_traces(paths)


def test_a_stray_plan_does_not_stop_a_folder_of_logs(tmp_path):
    write(tmp_path, {"sas_plan": PLAN, "log.csv": LOG})
    notices = []
    assert len(read_traces([tmp_path], notify=notices.append)) == 1
    assert any("this is a plan" in notice for notice in notices)


def test_constraints_and_preferences_are_set_aside_with_a_notice(tmp_path):
    problem = """(define (problem p) (:domain doors) (:objects d e - door) (:init)
      (:goal (and (open d) (preference tidy (open e)) (forall (?d - door) (preference (open ?d)))))
      (:constraints (sometime (open e))) (:metric minimize (is-violated tidy)))"""
    notices = []
    parsed = parse_problem(Text(problem), parse_signature(Text(DOMAIN)), notices.append)
    (walk,) = read_traces(write(tmp_path, {"sas_plan": PLAN, "p.pddl": problem}), notify=notices.append)
    assert {literal.atom for literal in parsed.goal} == walk.events[-1].true == {OPEN_D}
    assert sum("set aside" in notice for notice in notices) == 2


def test_an_empty_plan_is_not_taken_to_reach_the_goal(tmp_path):
    notices = []
    with pytest.raises(InputError, match="no traces"):
        read_traces(write(tmp_path, {"sas_plan": "", "p.pddl": PROBLEM}), notify=notices.append)
    assert notices[0].endswith("the plan has no steps")
