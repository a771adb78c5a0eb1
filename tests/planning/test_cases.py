"""The inputs in ../shared/cases/plans, on which an outside planner crashes, rounds or gives up."""

import json
from pathlib import Path

import pytest

from tests.planning.tasks import needs_enhsp
from tests.support import DATA

CASES = DATA.parent / "cases" / "plans"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the cases are not in ../shared/cases")


def learned(run, case):
    assert run("learn", CASES / case / "log.csv", "-o", "domain.pddl", "-q").status == 0
    return Path("domain.pddl")


@pytest.mark.parametrize(
    ("case", "steps"),
    [
        ("enhsp-delete-beats-add", ["(solo b)"]),
        ("enhsp-either-type", ["(a o2)"]),
        ("enhsp-forall-update", ["(a)"]),
        ("enhsp-object-named-by-number", ["(a 101)"]),
        ("enhsp-rounds-cents", ["(buy)"] * 3),
        ("enhsp-two-parent-types", ["(a o2)", "(b o2)"]),
        ("enhsp-unary-minus", ["(a)"]),
        ("function-without-brackets", ["(on a)"]),
    ],
)
def test_the_plan_is_found(run, case, steps):
    domain = learned(run, case) if (CASES / case / "log.csv").exists() else CASES / case / "domain.pddl"
    status, out, _ = run("plan", domain, CASES / case / "problem.pddl")
    assert (status, sorted(out.splitlines())) == (0, steps)


@pytest.mark.parametrize(
    ("domain", "problem"),
    [("van", "round-trip"), *((f"{name}-domain", f"{name}-problem") for name in ("scale", "tiny", "when"))],
)
def test_no_plan_is_denied(run, domain, problem):
    status, out, _ = run("plan", *(CASES / "plan-denies-a-plan" / f"{name}.pddl" for name in (domain, problem)))
    assert (status, bool(out)) == (0, True)


@needs_enhsp
@pytest.mark.parametrize("case", ["enhsp-action-named-start", "evaluate-trusts-enhsp-plan"])
def test_a_domain_is_as_good_as_itself(run, case):
    domain = CASES / case / "domain.pddl"
    out = run("evaluate", domain, "--reference", domain, "--problems", CASES / case / "problems", "--json", "-").out
    assert json.loads(out)["accuracy"] == 100


@pytest.mark.parametrize(
    ("case", "cost", "values"),
    [("action-costs-fraction", "1.5", ""), ("action-costs-function", "(watts ?t)", "(= (watts a) 13)")],
)
def test_costs_that_other_tools_refuse_are_planned_with(run, case, cost, values):
    domain = learned(run, case)
    assert f"(increase (total-cost) {cost})" in domain.read_text()
    Path("p.pddl").write_text(f"(define (problem p) (:objects a - thing) (:init {values}) (:goal (lit a)))")
    status, out, err = run("plan", domain, "p.pddl")
    assert (status, out, "since" in err) == (0, "(on a)\n", False)
