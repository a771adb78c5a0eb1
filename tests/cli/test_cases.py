"""The inputs in ../shared/cases/verdicts and live, on which the words or the exit status were untrue."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

from tests.support import CASES, domain_of, needs_cases

pytestmark = needs_cases("verdicts")


@pytest.fixture
def case(run):
    def set_up(name):
        shutil.copytree(CASES / name, ".", dirs_exist_ok=True, copy_function=shutil.copyfile)
        if Path("make.py").exists():
            runpy.run_path("make.py")

    return set_up


def claims_of(pddl):
    return set(map(str, domain_of(pddl).claims()))


def test_walks_that_stand_still_are_named(run, case):
    case("verdicts/frozen-recordings")
    (warning,) = [line for line in run("learn", "logs").err.splitlines() if "nothing ever changes" in line]
    assert [f"run{number}" in warning for number in (1, 2, 3, 4)] == [False, True, True, True]


def test_joint_actions_are_refused_by_name(run, case):
    case("verdicts/joint-actions")
    status, _, err = run("learn", "log.trajectory")
    assert (status, "log.trajectory:2:1: several actions in one step" in err) == (2, True)


def test_a_known_domain_that_fits_is_kept(run, case):
    case("verdicts/known-true-domain-refused")
    status, out, _ = run("learn", "log.trace", "--known", "true.pddl")
    assert (status, claims_of(out)) == (0, claims_of(Path("true.pddl").read_text()))


def test_many_walks_give_the_domain_that_few_do(run, case):
    case("verdicts/more-walks-worse-domain")
    few, many = (claims_of(run("learn", name).out) for name in ("few.csv", "many.csv"))
    assert few == many >= {"load: precondition (lies ?p ?t)", "load: precondition (van-at ?t)"}


def test_a_rare_operator_is_reported_in_a_large_log(run, case):
    case("verdicts/rare-operator-unreported-in-large-log")
    err = run("learn", "large.csv").err
    assert all(words in err for words in ("steps were searched", "rarely ran service (4 times)", "that is thin"))


def test_a_sample_of_a_large_problem_shows_the_false_facts_of_an_action(run, case):
    case("verdicts/sample-hides-false-facts")
    assert "too many atoms" in run("sample", "domain.pddl", "problem.pddl", "-o", "walks", "--walker", "balanced").err
    assert "(when (glazed ?p) (shiny ?p))" in run("learn", "walks", "--signature", "domain.pddl").out


@pytest.mark.usefixtures("alarm")
@pytest.mark.parametrize("command", ["learn wide.xlsx", "verify forall.pddl forall.trace"])
def test_the_time_limit_holds_where_no_loop_reads_the_clock(run, case, command):
    case("verdicts/time-limit-overrun")
    status, _, err = run(*command.split(), "--time-limit", 0.1)
    assert (status, "the time limit passed" in err) == (2, True)


def test_a_goal_that_is_never_observed_is_not_reached(run, case):
    case("live/goal-never-seen")
    status, out, err = run("reach", "--system", "till:Till", "--goal", "(paid)", "--budget", 100)
    assert (status, out, "Reached" in err, "never showed (paid)" in err) == (1, "", False, True)
    assert "(paid)" not in run("explore", "--system", "till:Till").out


def test_a_refusal_that_changes_the_state_is_learned_or_else_shown(run, case):
    case("live/refusal-changes-state")
    status, out, _ = run("explore", "--system", "link:Link")
    assert (status, "(:action dial--refused" in out) == (0, True)
    status, out, err = run("explore", "--system", "link:Link", "--language", "strips")
    assert (status, "a refusal changed the state" in err, "(:action dial" in out) == (1, True, True)
    assert "the last one is refused, yet gives (broken)" in err


def test_an_integer_parameter_is_refused(run, case):
    pytest.importorskip("unified_planning", reason="the `test` extra is not installed")
    case("live/unified-planning-integer-parameter")
    status, _, err = run("explore", "--system", "counter:simulator", "--budget", 20)
    assert (status, "parameters must be objects" in err) == (2, True)


def test_an_exploration_that_answers_no_exits_with_1(run, case):
    case("live/wrong-but-exit-0")
    status, _, err = run("explore", "--system", "keypad:Keypad", "--json", "r.json", "--budget", 150)
    assert (status, "Is it right? No." in err) == (1, True)
    assert json.loads(Path("r.json").read_text())["verdict"] == "incomplete"
