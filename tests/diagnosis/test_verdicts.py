"""What must hold of a verdict, whatever its grounds."""

from dataclasses import fields, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amlsi.diagnosis.verdicts import Grounds, Rating, decide

PROVED = Grounds(fits=True, ran_maxsat=True, is_beaten=False, must_pass=True, space="STRIPS")
FAULTS = {
    "fits": (False, "inconsistent"),
    "has_unexplained_changes": (True, "incomplete"),
    "is_partly_unread": (True, "undecided"),
    "is_beaten": (True, "suboptimal"),
    "differs_in_outcome": (True, "inconsistent"),
    "differs_in_state": (True, "incomplete"),
    "has_hidden_state": (True, "incomplete"),
    "is_only_nearest": (True, "incomplete"),
    "seems_recursive": (True, "incomplete"),
    "is_untested": (True, "undecided"),
}
SWITCHES = {field.name: st.booleans() for field in fields(Grounds) if field.type is bool}
any_grounds = st.fixed_dictionaries({}, optional=SWITCHES).map(lambda changes: replace(PROVED, **changes))


@pytest.mark.parametrize("name", FAULTS)
def test_one_fault_gives_its_word_and_fails_a_check(name):
    value, rating = FAULTS[name]
    verdict = decide(replace(PROVED, **{name: value}))
    assert (verdict.rating, verdict.exit_status) == (rating, 1)


@settings(max_examples=300)
@given(any_grounds, st.sampled_from(sorted(FAULTS.keys() - {"is_beaten"})))
def test_nothing_makes_up_for_a_fault(grounds, name):
    assert not decide(replace(grounds, **{name: FAULTS[name][0]})).rating.passes


@pytest.mark.parametrize(
    ("doubt", "said"),
    [
        ({"guesses": ["2 overruled lines"]}, "2 overruled lines"),
        ({"unfinished": "time ran out"}, "time ran out"),
        ({"is_beaten": None}, "did not finish"),
        ({"is_beaten": True, "has_filled_gaps": True}, "guessed for the gaps"),
    ],
)
def test_a_domain_is_optimal_only_by_a_whole_proof(doubt, said):
    rating, reason, status = decide(replace(PROVED, **doubt))
    assert (decide(PROVED).rating, rating, said in reason, status) == (Rating.OPTIMAL, Rating.CONSISTENT, True, 0)


def test_a_wrong_domain_fails_an_exploration_but_not_plain_learning():
    incomplete = Grounds(fits=True, has_unexplained_changes=True)
    assert [decide(replace(incomplete, is_live=is_live)).exit_status for is_live in (False, True)] == [0, 1]
