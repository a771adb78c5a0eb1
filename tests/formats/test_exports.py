"""Headings and times as a spreadsheet's owner writes them."""

from pathlib import Path

import pytest

from tests.support import LAMPS, traces_of


def actions_of(table):
    return [str(action) for trace in traces_of(table) for action in trace.actions()]


@pytest.mark.parametrize("heading", ["Day", "Datum", "Date"])
def test_a_date_decides_the_order_before_the_time_of_day(heading):
    rows = ["2026-05-01,08:00,on a,0", "2026-05-01,09:00,off a,1", "2026-05-02,07:00,wire a,0", "2026-05-02,08:30,,0"]
    assert actions_of("\n".join([f"{heading},Time,action,lit a", *rows])) == ["(on a)", "(off a)", "(wire a)"]


def test_a_deadline_does_not_decide_the_order():
    rows = ["2026-06-05,08:00,on a,0", "2026-06-01,09:00,off a,1", "2026-06-09,10:00,wire a,0", "2026-06-02,11:00,,0"]
    assert actions_of("\n".join(["Due,Time,action,lit a", *rows])) == ["(on a)", "(off a)", "(wire a)"]


def test_the_words_before_a_bracket_of_objects_are_one_name():
    (trace,) = traces_of("action,At sea (Anna),At sea (Bert),tied anna (firmly)\nmoor anna,1,1,0\n,0,1,1\n")
    assert sorted(map(str, trace.atoms())) == ["(at-sea anna)", "(at-sea bert)", "(tied anna firmly)"]


def test_plan_reads_its_traces_as_learn_does(run):
    Path("d.pddl").write_text(LAMPS)
    Path("p.pddl").write_text("(define (problem p) (:objects a - lamp) (:init (wired a)) (:goal (lit a)))")
    Path("log.csv").write_text("was,lit a,wired a\non a,0,1\noff a,1,1\n,0,1\n")
    assert run("plan", "d.pddl", "p.pddl", "--traces", "log.csv", "--column", "action=was")[:2] == (0, "(on a)\n")


def test_a_day_that_the_spreadsheet_wrote_as_a_number_is_a_date():
    (trace,) = traces_of("Day,Time,action,lit a\n46143,08:00,on a,0\n46144,07:00,off a,1\n46144,09:00,,0\n")
    assert (list(map(str, trace.actions())), len(trace.quantities)) == (["(on a)", "(off a)"], 0)
