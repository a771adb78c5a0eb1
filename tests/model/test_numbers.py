"""Numeric functions in the simulator, the reader and the writer."""

from fractions import Fraction
from random import Random

import pytest

from amlsi.adapters import UnifiedPlanningSystem
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem
from amlsi.formats.pddl.writer import format_domain
from amlsi.model.atoms import Action, Atom
from amlsi.model.numbers import values_of
from amlsi.model.simulator import Simulator
from amlsi.systems import Observation
from amlsi.systems.menus import distinct_actions
from tests.support import domain_of, example, files_of

TANK = domain_of("""(define (domain tank) (:functions (level) (spare))
  (:action drip :effect (increase (level) 0.1))
  (:action empty :precondition (= (level) 0.3) :effect (assign (level) 0))
  (:action swap :effect (and (assign (level) (spare)) (assign (spare) (level))))
  (:action peek :precondition (not (> (spare) 1)) :effect (and)))""")


def start(init):
    problem = parse_problem(Text(f"(define (problem p) (:domain tank) (:init {init}) (:goal (and)))"), TANK.signature)
    return Simulator(TANK, {}), problem.init


def test_decimals_are_exact():
    simulator, state = start("(= (level) 0)")
    for _ in range(3):
        assert not simulator.allows(Action("empty"), state)
        state = simulator.apply(Action("drip"), state)
    assert values_of(state) == {Atom("level"): Fraction(3, 10)}
    assert simulator.allows(Action("empty"), state)


@pytest.mark.parametrize("name", ["swap", "peek"])
def test_reading_an_undefined_value_refuses_the_action(name):
    simulator, state = start("(= (level) 0)")
    assert not simulator.allows(Action(name), state)
    assert simulator.allows(Action(name), start("(= (level) 0) (= (spare) 1)")[1])


def test_updates_read_the_values_before_the_action():
    simulator, state = start("(= (level) 2) (= (spare) 5)")
    assert values_of(simulator.apply(Action("swap"), state)) == {Atom("level"): 5, Atom("spare"): 2}


@pytest.mark.parametrize("domain", [TANK, example("deliveries")[0]], ids=["tank", "deliveries"])
def test_what_is_written_reads_back(domain):
    assert domain_of(format_domain(domain)).operators == domain.operators


def test_an_observation_with_values_still_unpacks_into_four():
    observation = Observation(frozenset([Atom("on")]), values={Atom("level"): 2})
    true, false, complete, line = observation
    assert (true, false, complete, line) == ({Atom("on")}, set(), False, 0)
    assert observation._replace(line=3).values == {Atom("level"): 2}
    assert observation != Observation(true)


def test_the_simulator_agrees_with_unified_planning():
    pytest.importorskip("unified_planning", reason="the `unified-planning` extra is not installed")
    from unified_planning.engines import UPSequentialSimulator
    from unified_planning.io import PDDLReader

    domain, problem = example("deliveries")
    parsed = PDDLReader().parse_problem(*map(str, files_of("deliveries")))
    theirs = UnifiedPlanningSystem(UPSequentialSimulator(parsed, error_on_failed_checks=False))
    ours, state, random = Simulator(domain, problem.objects), problem.init, Random(0)
    menu, ran = list(distinct_actions(domain.signature, problem.objects)), set()
    for _ in range(400):
        action = random.choice(menu)
        assert theirs.attempt(action) == ours.allows(action, state)
        if ours.allows(action, state):
            state = ours.apply(action, state)
            ran.add(action.name)
            assert theirs.observe().state == state
    assert len(ran) == 4
