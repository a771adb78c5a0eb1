"""The built-in search against breadth-first search, and the `plan` command."""

import json
from collections import deque
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest
from pyrsistent import pset

import amlsi
from amlsi.examples import BEYOND_STRIPS, SIMULATED
from amlsi.model.atoms import Atom, Literal
from amlsi.model.numbers import values_of
from amlsi.model.simulator import Simulator
from amlsi.planning import plans
from amlsi.planning.planner import Status
from amlsi.planning.search import ground_actions, search_plan
from amlsi.planning.validation import plan_fault
from amlsi.watch import Watch
from tests.planning.tasks import task
from tests.support import example, files_of

DOOR = """(define (domain door) (:predicates (open) (inside) (lit))
  (:action open :precondition (not (open)) :effect (open))
  (:action enter :precondition (open) :effect (inside)))"""


def reachable(domain, problem):
    simulator, actions = Simulator(domain, problem.objects), list(ground_actions(domain, problem))
    seen, frontier = {problem.init}, deque([problem.init])
    while frontier:
        state = frontier.popleft()
        new = {simulator.apply(action, state) for action in actions if simulator.allows(action, state)} - seen
        seen |= new
        frontier += new
    return seen


@pytest.mark.parametrize("name", SIMULATED)
def test_the_search_finds_a_plan_just_if_there_is_one(name):
    (domain, problem), random = example(name), Random(0)
    states = reachable(domain, problem)
    atoms, statuses = sorted(set().union(*states)), set()
    for _ in range(25):
        goal = [Literal(atom, random.random() < 0.7) for atom in random.sample(atoms, 3)]
        wanted = replace(problem, goal=pset(goal))
        status, plan, _ = search_plan(domain, wanted, ground_actions(domain, wanted), Watch())
        exists = any(all((atom in state) == positive for atom, positive in goal) for state in states)
        assert (status is Status.PLAN) == exists == (plan_fault(domain, wanted, plan) is None)
        statuses.add(status)
    assert statuses == {Status.PLAN, Status.UNSOLVABLE}


@pytest.mark.parametrize("installed", [True, False])
@pytest.mark.parametrize("name", BEYOND_STRIPS)
def test_plan_prints_a_valid_plan_with_or_without_a_planner(run, monkeypatch, name, installed):
    if not installed:
        monkeypatch.setattr(plans, "installed_planner", lambda *_: None)
    status, out, _ = run("plan", *files_of(name), "--json", "plan.json")
    steps = json.loads(Path("plan.json").read_text())["plan"]
    assert (status, out) == (0, "".join(f"({' '.join(step)})\n" for step in steps))
    assert steps
    assert plan_fault(*example(name), [amlsi.systems.Action(step[0], tuple(step[1:])) for step in steps]) is None


def door_files(init, goal):
    Path("door.pddl").write_text(DOOR)
    Path("problem.pddl").write_text(f"(define (problem p) (:domain door) (:init {init}) (:goal {goal}))")
    return "door.pddl", "problem.pddl"


def test_no_plan_exits_with_1(run):
    status, out, err = run("plan", *door_files("", "(lit)"))
    assert (status, out) == (1, "")
    assert "No plan" in err


@pytest.mark.parametrize(("init", "leans"), [("(lit)", False), ("", True)])
def test_a_step_leans_on_what_the_logs_leave_open(run, init, leans):
    """The light was always on, so nothing shows that one can enter in the dark."""
    walk = """(:trajectory (:init (lit)) (:action (open)) (:state (lit) (open))
        (:action (enter)) (:state (lit) (open) (inside)))"""
    Path("walks.trace").write_text(f"{walk}\n" * 10)
    status, _, err = run("plan", *door_files(init, "(inside)"), "--traces", "walks.trace")
    assert status == 0
    assert ("step 2, (enter), counts on there being no precondition (lit)" in err) == leans


@pytest.mark.parametrize("value", ["(= x 2)", "(= (x) 2)", "(= x 2) (= total-cost 0)"])
def test_a_function_of_the_start_may_go_without_brackets(value):
    assert values_of(task("", "", value, "(done)")[1].init) == {Atom("x"): 2}
