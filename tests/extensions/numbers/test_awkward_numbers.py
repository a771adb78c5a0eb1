"""Fractions, equalities, numbers that never vary, and many short walks."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest

from amlsi.extensions.numbers.shared_limits import shared_limit_warnings
from amlsi.extensions.numbers.tracking import track
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem
from amlsi.formats.traces.brackets import format_trace
from amlsi.systems.balanced_walks import balanced_walks
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling
from tests.support import domain_of, learned_from, traces_of


def world(actions, starts, walks=8, steps=25, sensor=None, functions="(x) (y)"):
    """A domain, and walks from each start in turn. A start has the values of the functions."""
    domain = domain_of(f"(define (domain d) (:functions {functions}) {actions})")
    problems = []
    for start in starts:
        init = " ".join(f"(= {name} {value})" for name, value in zip(functions.split(), start, strict=True))
        text = f"(define (problem p) (:domain d) (:init {init}) (:goal (and)))"
        problems.append(parse_problem(Text(text), domain.signature))
    return domain, balanced_walks(domain, problems, Sampling(walks, (steps, steps), sensor or Sensor()))


def parts(domain):
    return {operator.name: {*map(str, operator.updates), *map(str, operator.tests)} for operator in domain.operators}


def assert_is_learned(domain, walks):
    learned = learned_from(domain.signature, walks)
    assert parts(learned.fit.domain) == parts(domain)
    assert learned.misfit.unexplained + learned.misfit.suspected == []


def jug(poured, limit=4, taken=1):
    return f"""(:action pour :precondition (<= (x) {limit}) :effect (increase (x) {poured}))
               (:action take :precondition (>= (x) {taken}) :effect (decrease (x) {taken}))"""


@pytest.mark.parametrize(
    "actions",
    [
        jug("(/ (y) 7)"),
        jug("(* (/ 2 3) (y))"),
        jug("(/ 1 3)", "(/ 2 3)", "(/ 2 3)"),
        jug("0.0000000003", "0.000000001", "0.0000000001"),
    ],
    ids=["a seventh of", "two thirds of", "thirds as limits", "tiny"],
)
def test_fractions_are_learned(actions):
    assert_is_learned(*world(actions, [(0, 4), (0, 5), (0, 7), (0, 2)], walks=12))


@pytest.mark.parametrize("spell", [repr, "{:.2f}".format], ids=["floats", "two places"])
def test_thirds_are_learned_from_decimals(spell):
    domain, walks = world(jug("(/ 4 3)"), [(0, 0)])
    text = re.sub(r"\d+/3", lambda third: spell(float(Fraction(third[0]))), "".join(map(format_trace, walks)))
    assert_is_learned(domain, traces_of(text, domain.signature))


@pytest.mark.parametrize("constant", [3, 4, 5, 21])
def test_a_number_that_never_varies_is_neither_an_amount_nor_a_limit(constant):
    assert_is_learned(*world(jug(3), [(0, constant)]))


def test_a_number_that_never_varies_is_still_a_factor():
    actions = """(:action a :effect (increase (x) 2)) (:action b :effect (increase (y) 1))
        (:action z :precondition (>= (x) (* (k) (y))) :effect (and (assign (x) 0) (assign (y) 1)))"""
    domain, walks = world(actions, [(0, 0, 3)], walks=20, functions="(x) (y) (k)")
    assert "(>= (x) (* 3 (y)))" in parts(learned_from(domain.signature, walks).fit.domain)["z"]


def test_an_action_that_runs_on_one_square_needs_both_of_its_numbers():
    moves = "".join(
        f"""(:action up-{n} :precondition (<= ({n}) 2) :effect (increase ({n}) 1))
            (:action down-{n} :precondition (>= ({n}) 1) :effect (decrease ({n}) 1))"""
        for n in "xy"
    )
    assert_is_learned(*world(moves + "(:action dig :precondition (and (= (x) 2) (= (y) 1)))", [(0, 0)], walks=20))


def test_one_walk_among_many_tells_an_assignment_from_an_increase():
    actions = """(:action fill :precondition (<= (y) 0) :effect (and (assign (x) 100) (increase (y) 1)))
                 (:action empty :precondition (>= (y) 1) :effect (and (assign (x) 0) (decrease (y) 1)))"""
    domain, walks = world(actions, [(0, 0)] * 99 + [(60, 0)], walks=100)
    assert "(assign (x) 100)" in parts(learned_from(domain.signature, walks).fit.domain)["fill"]


@pytest.mark.parametrize("count", [30, 300])
def test_garbled_starts_of_short_walks_bend_no_comparison(count):
    domain, walks = world(jug(2, 7), [(x, 0) for x in range(10)], count, steps=5, sensor=Sensor(noise=0.1))
    assert_is_learned(domain, [replace(walk, init=None) for walk in walks])


def test_the_ends_of_short_walks_make_no_bound():
    actions = "(:action down :effect (decrease (x) 1)) (:action up :effect (increase (y) 1))"
    assert_is_learned(*world(actions, [(5, 0)], walks=400, steps=5))


def test_eight_decimal_places_of_a_large_number_are_exact():
    actions = "(:action earn :effect (increase (x) 1.50000001)) (:action pay :effect (decrease (x) 0.25000007))"
    assert_is_learned(*world(actions, [["5337480.79019981"], ["4869215.87752427"]], functions="(x)"))


def test_taking_a_share_gives_a_plain_threshold():
    actions = """(:action add :effect (increase (x) 1))
      (:action halve :precondition (>= (x) 3) :effect (decrease (x) (/ (x) 2)))"""
    domain, walks = world(actions, [[2], [3], [50]], functions="(x)")
    assert [str(test) for test in learned_from(domain.signature, walks).fit.domain.operator_named["halve"].tests] == [
        "(>= (x) 3)"
    ]


def test_a_product_past_the_limit_is_just_no_comparison():
    actions = """(:action a :precondition (>= (x) (y)) :effect (decrease (y) 1e80))
      (:action b :effect (increase (y) 1e80))"""
    assert_is_learned(*world(actions, [["7e80", "5e80"], ["3e80", "9e80"], ["9e80", "8e80"]]))


@pytest.mark.parametrize(("start", "warns"), [(-99, True), (9, False)])
def test_a_limit_that_only_one_operator_came_up_against_draws_a_warning(start, warns):
    fill = "(:action fill :precondition (<= (x) 7) :effect (increase (x) 3))"
    domain = domain_of(f"(define (domain d) (:functions (x)) {fill} (:action drip :effect (increase (x) 1)))")
    text = f"(:trajectory (:init (= (x) 4)) {'(:action (fill))' * 2})"
    text += f"(:trajectory (:init (= (x) {start})) {'(:action (drip))' * 9})"
    warnings = list(shared_limit_warnings(domain, track(domain, traces_of(text, domain.signature)).traces))
    assert ['"fill" from taking "x" much above 10' in line and '"drip"' in line for line in warnings] == [True] * warns
