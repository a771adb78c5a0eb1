"""No PDDL stands behind these systems: a plan is right if the real thing carries it out."""

import amlsi
from amlsi.examples import FOLDER
from amlsi.examples.library import Library
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem
from amlsi.model.atoms import Action
from amlsi.model.worlds import holds
from amlsi.planning.planner import Planner
from amlsi.systems.command import CommandSystem
from tests.support import domain_of, needs_node, needs_planner


def carry_out(pddl, system, preparation, goal):
    """Plan from where the preparation leaves the system, and return whether the real goal then holds."""
    domain = domain_of(pddl)
    system.reset()
    assert all(system.attempt(Action(step.split()[0], tuple(step.split()[1:]))) for step in preparation)
    objects = " ".join(f"{name} - {kind}" for name, kind in system.objects.items())
    init = " ".join(map(str, system.observe().true))
    problem = parse_problem(
        Text(f"(define (problem p) (:objects {objects}) (:init {init}) (:goal (and {goal})))"), domain.signature
    )
    plan = Planner().solve(domain, problem).plan
    assert len(plan) >= 6
    assert all(system.attempt(action) for action in plan)
    return all(holds(literal, system.observe().true) for literal in problem.goal)


@needs_planner
def test_a_plan_runs_on_a_larger_database():
    larger = Library(["b1", "b2", "b3", "b4"], ["r1", "r2", "r3", "r4"])
    preparation = ["buy b1", "buy b2", "enrol r1", "enrol r2", "lend b1 r1", "lend b2 r2"]
    goal = "(lent b1 r2) (lent b3 r3) (lent b4 r4) (not (enrolled r1)) (not (stocked b2))"
    assert carry_out(amlsi.explore(Library()).pddl, larger, preparation, goal)


@needs_node
@needs_planner
def test_a_plan_runs_on_a_larger_file_system():
    command = ["node", str(FOLDER / "files.js")]
    preparation = ["mkdir folder1", "create file1 folder1", "create file4 folder1"]
    goal = "(in file1 folder5) (in file4 folder4) (in file3 folder2) (not (in file1 folder1)) (not (in file4 folder1))"
    with CommandSystem([*command, "5", "4"], timeout=30) as larger:
        assert carry_out(amlsi.explore(command).pddl, larger, preparation, goal)
