"""The parts of learning numbers, against exact arithmetic and planted answers."""

from collections import Counter
from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amlsi.extensions.numbers.bounds import pressed_bounds
from amlsi.extensions.numbers.comparisons import ComparisonFinder, at_least
from amlsi.extensions.numbers.fitting import fit_updates
from amlsi.extensions.numbers.formulas import Executions, best_formula
from amlsi.extensions.numbers.gauges import Gauge
from amlsi.extensions.numbers.ledgers import Ledger, Votes
from amlsi.extensions.numbers.tables import ValueTable
from amlsi.extensions.numbers.terms import Sum
from amlsi.extensions.numbers.updates import UpdateFitter
from amlsi.learning.posing import plain_problem
from amlsi.model.atoms import Action, Atom
from amlsi.model.conditions import Update
from amlsi.model.expressions import RELATIONS, Operation, evaluate
from amlsi.model.numbers import Estimate, Numbers
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.problem.options import Options
from amlsi.watch import Watch
from tests.support import domain_of

SIGNATURE = domain_of("(define (domain d) (:functions (x) (y) (z)) (:action go) (:action set))").signature
GO = SIGNATURE.operator_named["go"]
X, Y, Z = map(Atom, "xyz")
TERMS = st.tuples(st.sampled_from([1, -1, 2, Fraction(-1, 3)]), st.sampled_from([X, Y, Operation("*", (X, Y))]))
sums = st.builds(Sum, st.lists(TERMS, min_size=1, max_size=3).map(tuple), st.integers(-5, 5))
points = st.fixed_dictionaries({X: st.integers(-9, 9), Y: st.integers(-9, 9)})


def value_of(form, values):
    return form.constant + sum(factor * evaluate(term, values, {}) for factor, term in form.terms)


def attempt_at(values, ok=True):
    return Attempt(Action("go"), ok, numbers=Estimate(values, outcome=ok))


@given(sums, points)
def test_a_sum_has_one_value_as_an_expression_and_in_a_table(form, values):
    assert evaluate(form.expression, values, {}) == value_of(form, values)
    (in_table,), (error,) = ValueTable(GO, [X, Y], [attempt_at(values)]).span([form], np.arange(1))
    assert (in_table[0], error[0]) == (pytest.approx(float(value_of(form, values)), abs=1e-7), 0)


@given(sums, points, st.integers(-2, 2), st.sampled_from([">=", ">", "="]))
def test_a_comparison_means_the_same_once_it_is_written_without_minus_signs(form, values, offset, relation):
    bound = value_of(form, values) + offset
    assert Numbers(values).satisfy(at_least(form, bound, relation), {}) == RELATIONS[relation](0, offset)


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 3)), min_size=1, max_size=12))
def test_the_value_of_a_span_is_that_of_most_of_its_readings(readings):
    spans, values = np.array(readings).T
    ledger = Ledger(
        Gauge(), Votes(spans, values.astype(float), np.ones(len(spans))), np.zeros(3, bool), np.ones(3, bool)
    )
    estimates = ledger.estimate({})
    for span in range(3):
        counts = Counter(value for at, value in readings if at == span).most_common()
        (value, most), (_, second), *_ = *counts, (None, 0), (None, 0)
        assert estimates.lead[span] == most - second
        assert estimates.value[span] == value if most > second else np.isnan(estimates.value[span])


AMOUNTS = [(), ((1, Y),), ((-1, Z),), ((1, Operation("*", (Y, Z))),), ((1, Y), (-1, Z)), ((3, Y),)]
amounts = st.builds(Sum, st.sampled_from(AMOUNTS), st.integers(1, 9))


@given(amounts, st.sets(st.integers(0, 48), max_size=4))
def test_a_planted_formula_is_found_though_some_readings_are_garbled(amount, garbled):
    rows = [{X: 100 + 7 * y - z * z, Y: y, Z: z} for y, z in product(range(2, 9), repeat=2)]
    columns = {quantity: np.array([row[quantity] for row in rows], float) for quantity in (X, Y, Z)}
    after = np.array([row[X] + value_of(amount, row) + 1000 * (n in garbled) for n, row in enumerate(rows)], float)
    executions = Executions(columns[X], after, np.full(len(rows), 4.0), np.full(len(rows), 0.002), 1, 0.9)
    with np.errstate(all="ignore"):
        assert best_formula(executions, X, [Y, Z], columns.__getitem__, assigns=False).formula.amount == amount


@given(amounts)
def test_planted_updates_are_fitted_from_readings(amount):
    walks = []
    for y, z in product((2, 3, 5, 8), (1, 4, 6)):
        values = {X: y * y + z, Y: y, Z: z}
        events = [Observation(values=values)]
        for name in ("go", "go", "set", "go"):
            values = values | {X: values[X] + value_of(amount, values) if name == "go" else 7}
            events += [Attempt(Action(name)), Observation(values=values)]
        walks.append(Trace(tuple(events)))
    fitter = UpdateFitter(SIGNATURE, walks)
    updates = fitter.fit(fitter.gauges)
    ((go,), (set_,)), unseen = (updates["go"], updates["set"]), {X: 1, Y: 17, Z: 31}
    assert (go.target, set_) == (X, Update("assign", X, 7))
    assert evaluate(go.amount, unseen, {}) * {"increase": 1, "decrease": -1}[go.kind] == value_of(amount, unseen)


@given(st.sampled_from([((1, X),), ((-1, Y),), ((1, X), (-1, Y)), ((1, X), (1, Y))]), st.integers(-3, 3))
def test_a_planted_comparison_is_found_and_holds_far_from_the_data(terms, constant):
    def is_allowed(values):
        return value_of(Sum(terms, constant), values) >= 0

    near = [{X: x, Y: y} for x, y in product(range(-6, 7), repeat=2)]
    ran, refused = ([attempt_at(values, ok) for values in near if is_allowed(values) == ok] for ok in (True, False))
    finder = ComparisonFinder(SIGNATURE, GO, {}, {}, ran, must_fit=True)
    (found,) = finder.cover(refused, [0] * len(refused), at_any_price=False)
    for values in ({X: x, Y: y} for x, y in product(range(-40, 40, 3), range(-41, 40, 4))):
        assert Numbers(values).satisfy(found, {}) == is_allowed(values)


@pytest.mark.parametrize(("lowest", "bounds"), [(0, ["(>= (x) 2)"]), (5, [])])
def test_a_bound_is_proposed_only_where_executions_stop_at_it(lowest, bounds):
    ran = [attempt_at({X: x}) for x in range(lowest + 6, lowest, -2)]
    walks = [Trace((*ran, Attempt(Action("set"))))] * 3
    finder = ComparisonFinder(SIGNATURE, GO, {"go": (Update("decrease", X, 2),)}, {}, ran * 3, must_fit=True)
    assert [str(bound) for _, bound in pressed_bounds({"go": finder}, {"go": []}, set(), walks)] == bounds


def test_updates_that_sometimes_fail_to_happen_spoil_no_other():
    signature = domain_of("(define (domain d) (:functions (x)) (:action earn) (:action pay) (:action wait))").signature
    planted = {"earn": (Update("increase", X, 2),), "pay": (Update("decrease", X, 5),)}
    for random in map(Random, range(30)):
        walks = []
        for _ in range(8):
            events = [Observation(values={X: (value := random.randrange(9))})]
            for name in random.choices(["earn", "pay", "wait"], k=20):
                value += {"earn": 2, "pay": -5, "wait": 0}[name] * (random.random() > 0.25)
                events += [Attempt(Action(name)), Observation(values={X: value})]
            walks.append(Trace(tuple(events)))
        assert fit_updates(plain_problem(signature, walks, Options()), Watch()).updates == planted
