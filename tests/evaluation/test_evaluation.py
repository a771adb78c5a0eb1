import json
import shutil
from pathlib import Path
from random import Random

import pytest

from amlsi.evaluation.accuracy import try_plans
from amlsi.evaluation.comparison import compare
from amlsi.evaluation.error_rates import Execution, error_rates, held_out_walks
from amlsi.examples import FOLDER
from amlsi.model.alignment import aligned
from amlsi.model.atoms import Action, Atom
from amlsi.model.domain import Role
from amlsi.planning.planner import Answer, Planner, Status
from amlsi.planning.validation import plan_fault
from tests.support import LAMPS, domain_of, example, files_of, needs_planner


def test_parameters_are_matched_by_position():
    reference = domain_of(LAMPS)
    assert compare(aligned(domain_of(LAMPS.replace("?l", "?other")), reference.signature), reference).lines() == []


def test_literal_measures_on_a_case_worked_by_formula():
    comparison = compare(
        domain_of(
            LAMPS.replace("(and (wired ?l) (not (lit ?l)))", "()").replace(
                ":precondition (lit ?l)", ":precondition (and (lit ?l) (wired ?l))"
            )
        ),
        domain_of(LAMPS),
    )
    assert comparison.syntactic_error == pytest.approx(100 * (1 / 6 + 1 / 6) / 2)
    assert comparison.precision_and_recall(Role.REQUIRES) == (50, 50)
    assert comparison.lines() == [
        "+ off: precondition (wired ?l)",
        "- on: precondition (wired ?l)",
        "- on: precondition (not (lit ?l))",
    ]


def test_error_rates_count_literals_that_the_true_states_deny():
    wired, lit = Atom("wired", ("a",)), Atom("lit", ("a",))
    walk = [Execution(frozenset([wired]), Action("on", ("a",)), frozenset([wired, lit]))]
    wrong = domain_of(LAMPS.replace("(not (lit ?l))) :effect (lit ?l)", "(lit ?l)) :effect (not (lit ?l))"))
    assert error_rates(wrong, [walk]) == (50, 100)
    assert error_rates(domain_of(LAMPS), [walk]) == (0, 0)


def test_our_validator_agrees_with_unified_plannings():
    from unified_planning.engines.plan_validator import SequentialPlanValidator
    from unified_planning.io import PDDLReader

    domain, problem = example("cash-machine")
    theirs, random, seen = PDDLReader().parse_problem(*map(str, files_of("cash-machine"))), Random(0), set()
    for walk in held_out_walks(domain, problem, 0):
        plan = [step.action for step in walk[: random.choice([3, 3, 8])] if random.random() < 0.9]
        parsed = PDDLReader().parse_plan_string(theirs, "\n".join(map(str, plan)))
        valid = SequentialPlanValidator().validate(theirs, parsed).status.name == "VALID"
        assert (plan_fault(domain, problem, plan) is None) == valid
        seen.add(valid)
    assert seen == {True, False}


def fake_planner(folder, status):
    """It counts its calls, solves the reference with a fixed plan, and ends with `status` on any other domain."""
    (folder / "planner.py").write_text(f"""import sys
print(end="x", file=open({str(folder / "calls")!r}, "a"))
if open("domain.pddl").read().count("(:action") < 6:
    sys.exit({status})
print("(insert credit)", "(enter-pin credit)", "(withdraw credit)", sep="\\n", file=open("sas_plan", "w"))
""")
    return Planner(str(folder / "planner.py"), cache=str(folder / "cache"))


KILLED_EARLY = 247


@pytest.mark.parametrize(
    ("status", "outcome", "calls"),
    [(11, "unsolvable", 2), (12, "timeout", 2), (23, "timeout", 2), (31, "error", 3), (KILLED_EARLY, "error", 3)],
)
def test_time_outs_are_counted_apart_and_only_a_crash_is_tried_again(tmp_path, monkeypatch, status, outcome, calls):
    monkeypatch.setattr("amlsi.planning.plans.search_plan", lambda *_: Answer(Status.TIMEOUT))
    reference, problem = example("cash-machine")
    learned = type(reference)(reference.signature, reference.operators[:-1])
    for _ in range(2):
        planning = try_plans(learned, reference, {"p": problem}, fake_planner(tmp_path, status))
        assert planning.outcomes["p"][0] == outcome
    assert len((tmp_path / "calls").read_text()) == calls
    (tmp_path / "slow").mkdir()
    assert try_plans(learned, learned, {"p": problem}, fake_planner(tmp_path / "slow", 23)).left_out == ["p"]


@needs_planner
def test_fast_downward_finds_a_valid_plan():
    answer = Planner().solve(*example("warehouse"))
    assert answer.status is Status.PLAN
    assert plan_fault(*example("warehouse"), answer.plan) is None


@needs_planner
def test_evaluate_shows_an_invalid_plan_at_its_first_bad_step(run):
    truth = files_of("cash-machine")[0]
    Path("lax.pddl").write_text(truth.read_text().replace(":precondition (approved ?c)", ""))
    status, out, _ = run("evaluate", "lax.pddl", "--reference", truth, "--problems", truth.parent, "--json", "r.json")
    data = json.loads(Path("r.json").read_text())
    assert (status, data["format"], data["solved"], data["accuracy"]) == (0, 1, 100, 0)
    assert "needs (approved " in out
    assert "- withdraw: precondition (approved ?c)" in out


@needs_planner
def test_one_problem_serves_in_place_of_a_folder(run):
    truth, problem = files_of("airlock")
    data = json.loads(run("evaluate", truth, "--reference", truth, "--problems", problem, "--json", "-").out)
    assert (data["accuracy"], list(data["problems"])) == (100, ["problem.pddl"])


FLEET = """(define (domain fleet) (:types car truck - vehicle) (:predicates (washed ?v - vehicle))
  (:action wash :parameters (?v - vehicle) :effect (washed ?v)))"""


def evaluated(run, learned, goal="(washed löschzug)"):
    Path("ours.pddl").write_text(learned, encoding="utf-8")
    Path("true.pddl").write_text(FLEET, encoding="utf-8")
    problem = f"(define (problem p) (:domain fleet) (:objects löschzug - truck) (:init) (:goal {goal}))"
    Path("p.pddl").write_text(problem, encoding="utf-8")
    return run("evaluate", "ours.pddl", "--reference", "true.pddl", "--problems", "p.pddl", "--json", "-")


@needs_planner
def test_names_beyond_ascii_are_planned_with(run):
    assert json.loads(evaluated(run, FLEET).out)["accuracy"] == 100


@needs_planner
def test_a_parameter_type_that_is_too_narrow_costs_its_plans(run):
    data = json.loads(evaluated(run, FLEET.replace(":parameters (?v - vehicle)", ":parameters (?v - car)")).out)
    assert data["accuracy"] == 0
    assert data["differences"] == ["+ wash: parameter ?v - car", "- wash: parameter ?v - vehicle"]


@needs_planner
def test_a_goal_that_needs_no_plan_is_pointed_out(run):
    assert "holds from the start" in evaluated(run, FLEET, "(and)").err
    assert "holds from the start" not in evaluated(run, FLEET).err


def test_an_output_never_replaces_a_file_that_was_given_by_its_folder(run):
    shutil.copytree(FOLDER / "airlock", "airlock")
    shutil.copytree(FOLDER / "logs", "logs")
    truth = files_of("airlock")[0]
    for *command, victim in [
        ("evaluate", truth, "--reference", truth, "--problems", "airlock", "--json", "airlock/problem.pddl"),
        ("learn", "logs", "-o", "logs/monday.csv"),
    ]:
        status, _, err = run(*command, victim)
        assert (status, "would be overwritten" in err) == (2, True)
        assert Path(victim).read_bytes() == (FOLDER / victim).read_bytes()
    for _ in range(2):
        assert run("learn", "logs", "-o", "logs/domain.pddl", "--json", "logs/result.json").status == 0


def test_a_missing_planner_says_how_to_install_it(run, monkeypatch):
    monkeypatch.setattr("amlsi.planning.planner.find_spec", lambda _: None)
    truth = files_of("airlock")[0]
    status, _, err = run("evaluate", truth, "--reference", truth, "--problems", truth.parent)
    assert status == 2
    assert "pip install up-fast-downward" in err
