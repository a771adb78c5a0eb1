"""Releasing cores, against brute force on tiny formulas."""

import math
from itertools import product
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from amlsi.problem.clauses.formula import Formula
from amlsi.search.oracle import Oracle
from amlsi.search.tabu import DeadMoveError
from amlsi.search.wishes import Wishes

VARIABLES = range(2, 7)
LITERALS = st.sampled_from([sign * variable for variable in VARIABLES for sign in (1, -1)])
clauses = st.lists(st.lists(LITERALS, min_size=1, max_size=3), max_size=6)
prices = st.fixed_dictionaries({variable: st.integers(0, 9) for variable in VARIABLES})


@given(clauses, prices, st.integers(0, 12))
def test_wishes_are_given_up_for_too_dear_only_if_every_model_is(hard, price, budget):
    settings = (set(values) for values in product(*((variable, -variable) for variable in VARIABLES)))
    models = [true for true in settings if all(true & set(clause) for clause in hard)]
    least = min((sum(price[v] for v in VARIABLES if v not in true) for true in models), default=math.inf)
    formula = Formula()
    formula.variables = max(VARIABLES)
    with Oracle(SimpleNamespace(formula=formula)) as oracle:
        oracle.require(hard)
        wishes = Wishes(oracle, [], VARIABLES, price.__getitem__)
        try:
            is_fulfilled = wishes.fulfil(budget)
        except DeadMoveError:
            assert not models
            return
        if is_fulfilled:
            assert any(true >= {*wishes.held} for true in models)
            assert sorted([*wishes.held, *wishes.released]) == list(VARIABLES)
        else:
            assert least > budget


def test_a_wish_in_many_cores_goes_before_many_cheap_ones():
    with Oracle(SimpleNamespace(formula=Formula())) as oracle:
        oracle.require([-2, -other] for other in range(3, 9))
        wishes = Wishes(oracle, [], range(2, 9), lambda literal: 5 if literal == 2 else 2)
        assert (wishes.fulfil(math.inf), len(wishes.released), wishes.released[-1]) == (True, 3, 2)
        with pytest.raises(DeadMoveError):
            Wishes(oracle, [2, 3], [], abs).fulfil(math.inf)
        assert [Wishes(oracle, [2], [3, 4], abs).fulfil(budget) for budget in (6, 7)] == [False, True]
