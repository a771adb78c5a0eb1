"""The hidden Markov chains, against enumerating every sequence of values that the atoms could take."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amlsi.extensions.rules.chains import FALL, RISE, Chains, Owned, forward
from amlsi.extensions.rules.grid import Grid
from amlsi.extensions.rules.settings import SlipRange
from amlsi.model.atoms import Action, Atom, Literal
from amlsi.model.conditions import Rule
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.problem.options import Options
from tests.support import domain_of, task_for

SIGNATURE = domain_of("""(define (domain d) (:predicates (lit) (armed))
  (:action flip) (:action off) (:action on) (:action try) (:action wait))""").signature
LIT, ARMED = Atom("lit"), Atom("armed")
RULES = [
    Owned("on", Rule((), (), Literal(LIT))),
    Owned("off", Rule((), (), Literal(LIT, False))),
    Owned("flip", Rule((), (Literal(LIT, False),), Literal(LIT))),
    Owned("flip", Rule((), (Literal(LIT),), Literal(LIT, False))),
    Owned("try", Rule((), (Literal(ARMED),), Literal(LIT))),
]
ARMED_CHANCE, NOISE = 0.3, 0.2
SEEN = {True: Observation(frozenset([LIT])), False: Observation(false=frozenset([LIT])), None: Observation()}


class Case:
    """One walk from a known start. Each step has an action, and what was then seen of the lamp."""

    def __init__(self, start, steps, rise, fall):
        self.start, self.steps, self.rise, self.fall = start, steps, rise, fall
        events = [event for name, seen in steps for event in (Attempt(Action(name)), SEEN[seen])]
        walk = Trace(tuple(events), frozenset([LIT] if start else []))
        self.grid = Grid(task_for(SIGNATURE, [walk], Options()).initial, ["lit"], [])
        beliefs = {"armed": np.full((len(steps) + 1, 1, 1), ARMED_CHANCE)}
        chains = Chains(self.grid, "lit", math.log((1 - NOISE) / NOISE), beliefs)
        slips = np.array([[rate] * len(self.grid.operators) + [0] for rate in (rise, fall)])
        self.passed = forward(chains, [owned for owned in RULES if owned.operator in self.grid.operators], slips)

    def __repr__(self):
        return f"Case({self.start}, {self.steps}, {self.rise}, {self.fall})"

    def chance_of_true(self, name, before):
        by_slips = 1 - self.fall if before else self.rise
        added = {"on": 1, "flip": not before, "try": ARMED_CHANCE}.get(name, 0)
        is_deleted = before and name in ("off", "flip")
        return added + (1 - added) * (0 if is_deleted else by_slips)

    def paths(self, forced=None):
        """Each sequence of values after the steps, with the chance of it and of the observations."""
        for values in product((False, True), repeat=len(self.steps)):
            chance, before = 1.0, self.start
            for index, ((name, seen), value) in enumerate(zip(self.steps, values, strict=True)):
                true = 1 if index == forced else self.chance_of_true(name, before)
                chance *= true if value else 1 - true
                chance *= 0.5 if seen is None else 1 - NOISE if seen == value else NOISE
                before = value
            yield values, chance

    def likelihood(self, forced=None):
        return sum(chance for _, chance in self.paths(forced))


RATES = st.sampled_from([0.01, 0.1, 0.4])
STEPS = st.tuples(st.sampled_from(sorted(SIGNATURE.operator_named)), st.sampled_from([True, False, None]))
cases = st.builds(Case, st.booleans(), st.lists(STEPS, min_size=1, max_size=6), RATES, RATES)


@given(cases)
def test_the_likelihood_is_the_sum_over_all_sequences(case):
    unobserved_start = 0.5
    assert case.passed.log_likelihood == pytest.approx(math.log(unobserved_start * case.likelihood()))


@given(cases)
def test_the_smoothed_chances_are_those_given_all_observations(case):
    true = [sum(chance for values, chance in case.paths() if values[step]) for step in range(len(case.steps))]
    assert case.passed.smoothed[1:, 0, 0] == pytest.approx(np.array(true) / case.likelihood(), abs=1e-6)


@given(cases)
def test_the_gain_of_an_add_is_by_how_much_forcing_it_raises_the_likelihood(case):
    expected = [case.likelihood(forced=step) / case.likelihood() - 1 for step in range(len(case.steps))]
    assert case.passed.gains(RISE, case.rise)[:, 0, 0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("direction", "start"), [(RISE, False), (FALL, True)])
def test_a_change_that_no_rule_explains_raises_the_slip_rate_of_its_direction(direction, start):
    case = Case(start, [("wait", start), *[("wait", not start)] * 5], 0.01, 0.01)
    slips = case.passed.refitted_slips(SlipRange(1e-5, 0.6))[:, 0]
    assert slips[direction] > 0.01 > slips[1 - direction]
