"""A plan works, and "no plan" is proved, whatever an outside planner says."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings

from amlsi.planning import planner as outside
from amlsi.planning import plans
from amlsi.planning.planner import Planner, Status
from amlsi.planning.plans import OWN_SEARCH, find_plan
from amlsi.planning.search import ground_actions, search_plan
from amlsi.watch import OutOfTimeError, Watch
from tests.drawing import drawn
from tests.planning.random_problems import RandomProblem
from tests.planning.tasks import needs_enhsp, parsed, task, task_texts

SWITCH = "", "(on ?a)", "", "(on b)"
COUNT = "", "(increase (x) 1)", "(= (x) 0)", "(= (x) 2)"


def searched(domain, problem, most_states=200):
    return search_plan(domain, problem, ground_actions(domain, problem), Watch(), most_states)


@pytest.fixture
def fake(tmp_path, monkeypatch):
    """Makes a Planner whose program, be it Fast Downward or ENHSP, ends as told. `fake.calls` counts its runs."""

    def planner(code=0, log="", plan=None):
        def call(_, folder, __):
            planner.calls += 1
            for name in ("plan", "sas_plan") if plan is not None else ():
                Path(folder, name).write_bytes(plan)
            return code, log

        monkeypatch.setattr(outside, "_call", call)
        return Planner(cache=str(tmp_path / "cache"))

    planner.calls = 0
    monkeypatch.setattr(outside, "enhsp_command", lambda _: ["java"])
    monkeypatch.setattr(plans, "enhsp_command", lambda _: ["java"])
    monkeypatch.setattr(Planner, "driver", lambda _: Path("fast-downward.py"))
    monkeypatch.setattr(plans, "_after_failure", {})
    return planner


@pytest.mark.parametrize(
    ("parts", "ending"),
    [
        (SWITCH, {"code": 11}),
        (SWITCH, {"code": 12}),
        (SWITCH, {"code": 31}),
        (SWITCH, {"plan": b"(action0 constant0)"}),
        (SWITCH, {"plan": b"()\n(\xff x y)"}),
        (COUNT, {"log": "Unsolvable Problem"}),
        (COUNT, {"log": "Problem Solved", "plan": b"(action0 constant0)"}),
        (COUNT, {"code": None}),
    ],
)
def test_the_built_in_search_takes_over_and_the_failure_is_not_stored(fake, tmp_path, parts, ending):
    answer, name = find_plan(fake(**ending), *task(*parts))
    assert (answer.status, name, fake.calls) == (Status.PLAN, OWN_SEARCH, 1)
    assert not (tmp_path / "cache").exists()


def test_a_time_out_is_remembered_by_this_process_alone(fake):
    statuses = [find_plan(fake(code=23), *task(*SWITCH))[0].status for _ in range(2)]
    assert (statuses, fake.calls) == ([Status.TIMEOUT] * 2, 1)
    plans._after_failure.clear()
    assert find_plan(fake(plan=b"(action0 constant1)"), *task(*SWITCH))[0].status is Status.PLAN


@pytest.mark.parametrize("stored", ['["unsolvable", []]', '["timeout", []]', '["plan", []]', '["plan", [[[], 1]]]', ""])
def test_only_a_plan_that_works_is_taken_from_the_cache(fake, tmp_path, stored):
    planner = fake(plan=b"(action0 constant1)")
    answer = planner.solve(*task(*SWITCH))
    assert (planner.solve(*task(*SWITCH)), fake.calls) == (answer, 1)
    (entry,) = tmp_path.glob("cache/*/*.json")
    entry.write_text(stored)
    assert (planner.solve(*task(*SWITCH)), fake.calls) == (answer, 2)


def test_the_limit_of_the_whole_job_is_not_taken_for_that_of_the_search(fake, monkeypatch):
    def stopped(*_):
        raise OutOfTimeError

    monkeypatch.setattr(plans, "search_plan", stopped)
    with pytest.raises(OutOfTimeError):
        find_plan(fake(code=12), *task(*SWITCH))


@pytest.mark.parametrize(
    ("parts", "status", "words"),
    [
        (("(< (x) 5)", "(increase (x) 2)", "(= (x) 0)", "(= (x) 3)"), "unsolvable", "the built-in search shows"),
        (("", "(increase (x) 2)", "(= (x) 0)", "(= (x) 3)"), "timeout", "No plan was found, though one may exist"),
        (("", "(scale-up (x) (x))", "(= (x) 2)", "(= (x) 3)"), "not found", "No plan was found, though one may exist"),
    ],
)
def test_plan_says_whether_there_is_none_or_none_was_found(run, fake, parts, status, words):
    fake(log="Unsolvable Problem")
    for name, text in zip(("d.pddl", "p.pddl"), task_texts(*parts), strict=True):
        Path(name).write_text(text)
    done = run("plan", "d.pddl", "p.pddl", "--planner-limit", 2, "--json", "-")
    assert (done.status, json.loads(done.out)["status"], words in done.err) == (1, status, True)


@pytest.mark.parametrize(
    "parts",
    [
        ("(> (x) 0)", "(done)", f"(= (x) 0.{'0' * 390}1)", "(done)"),
        ("", f"(scale-up (x) 1{'0' * 39})", "(= (x) 1)", "(> (x) 9e99)"),
        ("(imply (> (/ 1 (x)) 0) (on ?a))", "(done)", "(= (x) 0)", "(done)"),
        ("", "(done)", "", "(and (done) (not (exists (?o) (> (w ?o) 0))))"),
    ],
    ids=["below floats", "huge", "division by zero", "undefined"],
)
def test_the_heuristic_drops_no_state_that_has_a_plan(parts):
    assert searched(*task(*parts)).status is Status.PLAN


def test_a_goal_past_the_limit_on_numbers_is_not_called_unsolvable():
    parts = "", f"(scale-up (x) 1{'0' * 39})", "(= (x) 1)", f"(> (x) (* {'9e99 ' * 4}))"
    assert searched(*task(*parts)).status is Status.NOT_FOUND


def test_a_number_that_only_its_own_update_reads_still_tells_states_apart():
    domain = """(define (domain d) (:predicates (done)) (:functions (x))
      (:action up :effect (increase (x) 1)) (:action end :effect (and (done) (assign (x) (/ 1 (x))))))"""
    assert searched(*parsed(domain, "(define (problem p) (:init (= (x) 0)) (:goal (done)))")).status is Status.PLAN


def test_endless_states_that_look_closer_do_not_hide_a_plan():
    domain = """(define (domain d) (:predicates (far) (farther)) (:functions (x))
      (:action halve :precondition (not (far)) :effect (scale-down (x) 2))
      (:action leave :effect (and (far) (assign (x) 9)))
      (:action go-on :precondition (far) :effect (farther))
      (:action arrive :precondition (farther) :effect (assign (x) 0)))"""
    assert searched(*parsed(domain, "(define (problem p) (:init (= (x) 1)) (:goal (= (x) 0)))")).status is Status.PLAN


def assert_sound(example, answer):
    if answer.status is Status.PLAN:
        assert example.is_solved_by(answer.plan)
    elif answer.status is Status.UNSOLVABLE:
        assert not example.has_plan(most_states=200)


@settings(max_examples=150)
@given(drawn(RandomProblem))
def test_on_random_problems_plans_work_and_no_plan_is_denied(example):
    assert_sound(example, searched(*parsed(example.domain_text, example.problem_text), most_states=50))


@needs_enhsp
@settings(max_examples=3)
@given(drawn(RandomProblem).filter(lambda example: example.has_plan(50) and not example.is_goal(example.start)))
def test_that_holds_with_enhsp_too(example):
    answer, _ = find_plan(Planner(seconds=2), *parsed(example.domain_text, example.problem_text))
    assert_sound(example, answer)
