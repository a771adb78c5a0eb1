from itertools import groupby
from random import Random

import pytest

from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem
from amlsi.model.atoms import Atom
from amlsi.model.simulator import Simulator
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem
from amlsi.systems.walks import Sampling, random_walks
from tests.support import domain_of, example, walks_of


def test_a_sensor_hides_and_flips_at_its_rates():
    atoms = [Atom(f"p{index}") for index in range(20_000)]
    observation = Sensor(0.25, 0.2).observe(frozenset(atoms), atoms, Random(0))
    assert len(observation.true | observation.false) == pytest.approx(5_000, rel=0.05)
    assert len(observation.false) == pytest.approx(1_000, rel=0.1)


def test_a_walk_tries_actions_without_replacement():
    for walk in walks_of("airlock"):
        assert 10 <= len(walk.actions()) <= 20
        for _, attempts in groupby(walk.events, type):
            tried = list(attempts)
            assert len(set(tried)) == len(tried)


def test_the_sensor_does_not_change_the_walks():
    assert [list(w.attempts()) for w in walks_of("airlock")] == [
        list(w.attempts()) for w in walks_of("airlock", 12, 0.3, 0.2)
    ]


def test_a_pruned_menu_leaves_out_what_static_facts_forbid():
    domain, problem = example("warehouse")
    menus = [SimulatedSystem(domain, [problem], Sensor(), pruned=pruned).menu(100) for pruned in (False, True)]
    assert [sum(action.name == "drive" for action in menu) for menu in menus] == [2 * 6, 2 * 4]


def test_a_walk_ends_at_a_dead_end():
    domain = domain_of("(define (domain d) (:predicates (new)) (:action use :precondition (new) :effect (not (new))))")
    problem = parse_problem(Text("(define (problem p) (:init (new)))"), domain.signature)
    (walk,) = random_walks(domain, problem, Sampling(1))
    assert [attempt.ok for attempt in walk.attempts()] == [True, False]


def test_a_menu_of_a_trillion_actions_is_sampled_without_listing_it():
    chain = " ".join(f"(next ?v{i} ?v{i + 1})" for i in range(8))
    domain = domain_of(f"""(define (domain d) (:predicates (at ?x) (next ?x ?y))
      (:action leap :parameters ({" ".join(f"?v{i}" for i in range(9))})
       :precondition (and (at ?v0) {chain}) :effect (and (not (at ?v0)) (at ?v8))))""")
    names, ring = " ".join(f"o{i}" for i in range(25)), " ".join(f"(next o{i} o{(i + 1) % 25})" for i in range(25))
    problem = parse_problem(Text(f"(define (problem p) (:objects {names}) (:init (at o0) {ring}))"), domain.signature)
    (walk,) = random_walks(domain, problem, Sampling(1, (5, 5), pruned=False))
    assert len(walk.actions()) == 5
    assert Simulator(domain).verdicts(walk, walk.init) == [attempt.ok for attempt in walk.attempts()]
