"""The summary answers an engineer's questions, in their order."""

import re
from pathlib import Path

from tests.support import LAMPS

PASSIVE = "action,lit a,lit b\n" + "on a,0,0\noff a,1,0\n" * 6 + "on b,0,0\nsmash b,0,1\n,0,0\n"
WITH_REFUSALS = "action,ok,lit a\n" + "on a,1,0\non a,0,1\noff a,1,1\noff a,0,0\n" * 6 + ",,0\n"


def summary(run, log, *command):
    Path("log.csv").write_text(log)
    return run(*(command or ["learn"]), "log.csv").err


def test_the_questions_come_first_and_the_cost_last(run):
    err = summary(run, WITH_REFUSALS)
    assert re.findall(r"^[\w ]+\?", err, re.MULTILINE) == [
        "Is it right?",
        "How sure is that?",
        "What is missing?",
        "What next?",
    ]
    assert "Is it right? As far as the data shows, yes." in err
    assert "12 succeeded and 12 were refused, in 1 walk; the domain predicts them all" in err
    assert "25 true or false values in 25 states; the domain agrees with all of these" in err
    assert ["nats" in line for line in err.splitlines()].index(True) == len(err.splitlines()) - 1


def test_thin_data_is_named_with_what_to_record(run):
    err = summary(run, PASSIVE)
    assert "but that is thin" in err
    assert re.search(r"rarely ran +smash \(1 time\)", err)
    assert 'Record more of "smash"' in err
    assert "Record refused attempts too" in err


def test_a_wrong_domain_is_not_offered_for_planning(run):
    Path("lax.pddl").write_text(LAMPS.replace("(and (wired ?l) (not (lit ?l)))", "(and)"))
    err = summary(run, WITH_REFUSALS, "verify", "lax.pddl")
    assert "Is it right? No." in err
    assert "the domain allows 6 of those refused" in err
    assert "Plan with it" not in err


def test_hidden_state_is_not_made_right_by_overruling_it(run):
    every_third_fails = "action,ok,lit a\n" + ("on a,1,0\noff a,1,1\n" * 2 + "on a,0,0\n") * 12 + ",,0\n"
    err = summary(run, every_third_fails, "learn", "--tolerant")
    assert "Is it right? Probably not" in err
    assert "amlsi-learn plan" not in err
