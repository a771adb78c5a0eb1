"""Small logs and domains on which a command once gave a false answer about numbers, or none."""

import pytest

from tests.support import DATA

CASES = DATA.parent / "cases"

pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the cases are not in ../shared/cases")


def learned_from_samples(run, case):
    domain, problem = (CASES / "numbers" / case / name for name in ("domain.pddl", "problem.pddl"))
    run("sample", domain, problem, "-o", "walks", "--walker", "balanced")
    status, pddl, _ = run("learn", "walks", "--signature", domain)
    assert status == 0
    return pddl


def test_a_level_that_is_set_is_not_increased(run):
    status, pddl, summary = run("learn", CASES / "numbers/assign-learned-as-increase/tank.csv")
    assert (status, "(assign (level) 100)" in pddl, "warning" in summary) == (0, True, False)


def test_a_limit_is_not_tied_to_the_temperature(run):
    assert "(<= (guests) 29)" in run("learn", CASES / "numbers/bound-tied-to-unrelated-number/hall.csv").out


def test_a_third_of_a_bottle_is_learned(run):
    pddl = learned_from_samples(run, "division-by-three")
    assert "(increase (level) (/ 4 3))" in pddl
    assert "(>= (level) 1)" in pddl


def test_being_on_the_same_square_is_learned(run):
    pddl = learned_from_samples(run, "same-square-precondition")
    assert "(= (col) (box-col ?b))" in pddl
    assert "(= (row) (box-row ?b))" in pddl


def test_a_wrong_amount_is_incomplete(run):
    case = CASES / "numbers/verify-accepts-wrong-amount"
    status, _, summary = run("verify", case / "domain.pddl", case / "log.trace", "--assume-noise", 0)
    assert (status, "incomplete" in summary) == (1, True)


@pytest.mark.parametrize(
    ("domain", "log"),
    [
        ("numbers/overflow-traceback/domain.pddl", "numbers/overflow-traceback/log.trace"),
        ("verdicts/time-limit-overrun/square.pddl", "verdicts/time-limit-overrun/square.trace"),
    ],
)
def test_a_number_that_grows_without_bound_is_an_error(run, domain, log):
    status, _, error = run("verify", CASES / domain, CASES / log)
    assert (status, "(go) takes (f) past the limit" in error) == (2, True)


def test_extreme_readings_get_a_verdict(run):
    status, _, summary = run("learn", CASES / "numbers/overflow-traceback/extremes.csv", "--column", "state=x")
    assert (status, "Is it right?" in summary) == (0, True)


def test_sixteen_digits_count_in_a_plan(run):
    case = CASES / "plans/pddl-sixteen-digit-decimals"
    assert run("plan", case / "domain.pddl", case / "problem.pddl").out.split() == ["(tick)", "(tick)"]
