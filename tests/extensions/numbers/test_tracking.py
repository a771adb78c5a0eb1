"""Telling a wrong update from garbled and rounded readings."""

from random import Random

import pytest

from amlsi.extensions.numbers.tracking import track
from amlsi.model.atoms import Atom
from tests.support import domain_of, traces_of


def tracked(up, walks, **options):
    """`up` is that action's effect. A walk is a start, or None, then pairs of an action and the reading after it."""
    domain = domain_of(f"""(define (domain d) (:functions (x)) (:action up :effect {up})
        (:action zero :effect (assign (x) 0)) (:action wait :effect (and)))""")
    text = ""
    for start, *steps in walks:
        init = "" if start is None else f"(:init (= (x) {start}))"
        lines = [f"(:action ({action})) (:state (= (x) {reading}))" for action, reading in steps]
        text += f"(:observation {init} {' '.join(lines)})"
    return track(domain, traces_of(text, domain.signature), **options)


def verdict(found):
    return "unexplained" if found.unexplained else "suspected" if found.suspected else "fits"


@pytest.mark.parametrize(
    ("amount", "exact", "expected"),
    [(1, True, "fits"), (1.9, False, "unexplained"), (1.1, False, "suspected"), (1.001, True, "unexplained")],
)
def test_an_amount_that_is_a_little_off_does_not_pass_for_rounding(amount, exact, expected):
    walk = [0, *[("up", 1), ("zero", 0)] * 20]
    assert verdict(tracked(f"(increase (x) {amount})", [walk], exact=exact)) == expected


def test_readings_that_are_rounded_to_both_sides_fit():
    walk = [0, *(("up", round(1.3 * step)) for step in range(1, 30))]
    assert verdict(tracked("(increase (x) 1.3)", [walk])) == "fits"


RIGHT = [0, *[("up", 100), ("wait", 100), ("zero", 0), ("wait", 0)] * 5]


def test_an_error_that_an_assignment_wipes_out_shows_no_noise():
    refuting = [60, ("up", 100), ("zero", 0), ("wait", 0)]
    assert verdict(tracked("(increase (x) 100)", [RIGHT] * 20 + [refuting] * 4)) != "fits"


def test_errors_between_right_readings_are_noise():
    garbled = [[0, ("up", 100), ("wait", wrong), ("wait", 100)] for wrong in (7, 93, 140, 61)]
    assert verdict(tracked("(increase (x) 100)", [RIGHT] * 20 + garbled)) == "fits"


def test_a_little_noise_does_not_excuse_many_errors_before_an_assignment():
    garbled = [0, ("up", 100), ("wait", 7), ("wait", 100)]
    refuting = [60, ("up", 100), ("zero", 0), ("wait", 0)]
    assert verdict(tracked("(increase (x) 100)", [RIGHT] * 20 + [garbled] * 4 + [refuting] * 12)) != "fits"


def test_among_many_short_walks_no_attempt_relies_on_a_garbled_start():
    random = Random(0)
    walks = [
        [None, *(("up", step + (random.random() < 0.1) * random.choice((-1, 1))) for step in range(1, 5))]
        for _ in range(500)
    ]
    found = tracked("(increase (x) 1)", walks)
    starts = [next(trace.attempts()).numbers.values.get(Atom("x")) for trace in found.traces]
    assert (verdict(found), set(starts)) == ("fits", {0, None})
    assert starts.count(0) > 250


@pytest.mark.parametrize(("at_the_end", "expected"), [(12, "fits"), (24, "unexplained")])
def test_without_starts_more_errors_at_the_end_of_a_walk_pass_for_noise(at_the_end, expected):
    """A start that is fitted to a garbled reading moves the error to another place."""
    places = [6] * 30 + [12] * at_the_end + [None] * (70 - at_the_end)
    walks = [[None, *(("up", step + (step == garbled)) for step in range(1, 13))] for garbled in places]
    assert verdict(tracked("(increase (x) 1)", walks)) == expected


def test_a_start_that_is_gone_before_the_first_reading_is_unknown():
    (trace,) = tracked("(increase (x) 1)", [[None, ("zero", 0), ("up", 1)]]).traces
    assert [attempt.numbers.values for attempt in trace.attempts()] == [{}, {Atom("x"): 0}]


def test_a_value_that_decays_for_long_stays_within_the_limit():
    walk = [1, *(("up", 0.99999**step) for step in range(1, 900))]
    assert verdict(tracked("(scale-up (x) 0.99999)", [walk])) == "fits"
