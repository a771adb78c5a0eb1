"""More data must never make the domain worse, so no price that is paid in every walk may be off."""

import math
from dataclasses import replace
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from amlsi.errors import NoDomainError
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem
from amlsi.model.atoms import Atom
from amlsi.model.domain import Role
from amlsi.model.trace import Attempt
from amlsi.problem.evidence.shared_starts import SharedStarts
from amlsi.problem.prices import UNITS_PER_NAT, Prior, Remainders, start_prices
from amlsi.systems.balanced_walks import balanced_walks
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling
from tests.support import domain_of, example, learned_from, walks_of

TRAY = """(define (domain tray) (:types cup spot) (:predicates (tray-at ?s - spot) (on-tray ?c - cup) (seen ?c - cup))
  (:action push :parameters (?a ?b - spot) :precondition (tray-at ?a)
    :effect (and (tray-at ?b) (not (tray-at ?a)) (forall (?c - cup) (when (on-tray ?c) (seen ?c)))))
  (:action put :parameters (?c - cup ?s - spot) :precondition (tray-at ?s) :effect (on-tray ?c))
  (:action wipe :parameters (?c - cup) :precondition (seen ?c) :effect (and (not (seen ?c)) (not (on-tray ?c)))))"""


@given(st.floats(1e-6, 1 - 1e-6), st.integers(4, 90), st.integers(0, 3), st.integers(0, 3))
def test_the_prices_of_many_starts_add_up_to_their_probability(rate, vote, true, false):
    carried, total = Remainders(), 0
    for _ in range(500):
        price, carried = start_prices(Prior(rate), vote, true, false, carried)
        total += min(price.true, price.false) - price.credit
    flip = math.exp(-vote / UNITS_PER_NAT)
    assert total == pytest.approx(-500 * UNITS_PER_NAT * math.log(rate * flip**false + (1 - rate) * flip**true), abs=1)


@pytest.mark.parametrize("walks", [300, 3_000, 30_000])
def test_a_start_that_never_varies_costs_no_more_in_all_as_the_walks_grow(walks):
    random, atom = Random(walks), Atom("p")
    starts = SharedStarts(0.3, [(atom, 3.0 if random.random() < 0.05 else -3.0) for _ in range(walks)])
    assert -walks * math.log1p(-starts.rate(atom, -3.0)) < 1


def test_a_rule_and_the_preconditions_survive_many_walks_without_a_start():
    truth = domain_of(TRAY)
    start = "(define (problem p) (:objects x y - cup a b - spot) (:init (tray-at a)))"
    walks = balanced_walks(truth, [parse_problem(Text(start), truth.signature)], Sampling(400, (5, 5), Sensor(1, 0.05)))
    log = [replace(w, init=None).with_events(e for e in w.events if type(e) is not Attempt or e.ok) for w in walks]
    learned = learned_from(truth.signature, log).fit.domain
    assert {c for c in truth.claims() if not c.role.is_effect} <= set(learned.claims())
    assert any("when (on-tray" in str(rule) for rule in learned.operator_named["push"].rules)


ROOMS = """(define (domain rooms) (:types guest room) (:predicates (here ?g - guest) (has ?g - guest ?r - room))
  (:action come :parameters (?g - guest) :precondition (not (here ?g)) :effect (here ?g))
  (:action take :parameters (?g - guest ?r - room) :precondition (here ?g) :effect (has ?g ?r))
  (:action go :parameters (?g - guest) :precondition (here ?g)
    :effect (and (not (here ?g)) (forall (?r - room) (not (has ?g ?r))))))"""


def test_half_seen_walks_from_many_starts_give_a_cascade_and_nothing_else():
    truth, random, starts = domain_of(ROOMS), Random(0), []
    for _ in range(100):
        here = [guest for guest in "abc" if random.random() < 0.6]
        facts = [f"(here {g})" for g in here] + [f"(has {g} {r})" for g in here for r in "xyz" if random.random() < 0.4]
        text = f"(define (problem p) (:objects a b c - guest x y z - room) (:init {' '.join(facts)}))"
        starts.append(parse_problem(Text(text), truth.signature))
    walks = balanced_walks(truth, starts, Sampling(700, (4, 4), Sensor(0.5, 0.15)))
    log = [replace(w, init=None).with_events(e for e in w.events if type(e) is not Attempt or e.ok) for w in walks]
    learned = learned_from(truth.signature, log).fit.domain
    assert {c for c in learned.claims() if type(c.feature) is Atom} == {
        c for c in truth.claims() if type(c.feature) is Atom and c.role is not Role.FORBIDS
    }
    assert [len(operator.rules) for operator in learned.operators] == [0, 0, 1]


@pytest.fixture
def _few_starts_are_many(monkeypatch):
    monkeypatch.setattr("amlsi.search.default_search._MANY_STARTS", 0)
    monkeypatch.setattr("amlsi.search.circuit_search._SMALL_FORMULA", 0)


def walks_without_starts(seed):
    return [replace(walk, init=None) for walk in walks_of("airlock", noise=0.05, seed=seed)]


@pytest.mark.usefixtures("_few_starts_are_many")
@pytest.mark.parametrize("seed", range(3))
def test_the_search_for_many_unknown_starts_reaches_the_optimum(seed):
    signature, walks = example("airlock")[0].signature, walks_without_starts(seed)
    assert learned_from(signature, walks).cost == learned_from(signature, walks, refiner="maxsat").cost


@pytest.mark.usefixtures("_few_starts_are_many")
def test_that_search_finds_no_domain_for_an_action_both_refused_and_executed():
    first, *others = walks_without_starts(0)
    place, done = next((n, e) for n, e in enumerate(first.events) if type(e) is Attempt and e.ok)
    torn = first.with_events([*first.events[:place], Attempt(done.action, ok=False), *first.events[place:]])
    with pytest.raises(NoDomainError):
        learned_from(example("airlock")[0].signature, [torn, *others])
