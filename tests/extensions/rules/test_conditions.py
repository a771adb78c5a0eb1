"""Conditions on arrays and the searches for them, against the plain simulator and brute force."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from amlsi.extensions.rules.beam import ConditionSearch, Instances, log_gains
from amlsi.extensions.rules.denials import TestFinder
from amlsi.extensions.rules.frames import Frame
from amlsi.extensions.rules.grid import Grid
from amlsi.extensions.rules.proposing import propose
from amlsi.extensions.rules.vocabulary import demand, denial
from amlsi.model.atoms import Action, Atom, Literal
from amlsi.model.domain import Domain
from amlsi.model.signature import Parameter
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Trace, operators_run
from amlsi.model.worlds import World, holds
from amlsi.problem.options import Options
from amlsi.watch import Watch
from tests.drawing import Draws, drawn, world_with_walks
from tests.model.test_nested_formulas import problem_for, random_condition, with_body
from tests.support import example, task_for, walks_of


def grid_of(signature, walks):
    """With the beliefs that flawless observations give."""
    names = [predicate.name for predicate in signature.predicates]
    grid = Grid(task_for(signature, walks, Options()).initial, names, [])
    beliefs = {name: (grid.leads(name) > 0).astype(float) for name in names}
    for name in names:
        beliefs[name][0] = grid.starts(name, 0)
    return grid, beliefs


@given(drawn(world_with_walks, 3))
def test_the_grid_has_each_state_of_each_walk(world):
    domain, walks = world
    assume(operators_run(walks))
    walks = [replace(walk, objects=walk.objects.update(domain.signature.constants)) for walk in walks]
    grid, beliefs = grid_of(domain.signature, walks)
    for segment, walk in enumerate(walks):
        for step, state in enumerate(Simulator(domain).states(walk, walk.init)):
            numbered = (pair for name in beliefs for pair in grid.atom_numbers(name, segment).items())
            assert {atom for atom, number in numbered if beliefs[atom.predicate][step, segment, number]} == state


@given(st.data())
def test_the_chance_of_a_condition_on_sure_atoms_is_its_truth(data):
    domain = with_body(f":precondition (not (not {random_condition(Draws(data.draw), ['?x'], 3)}))", "?x - a")
    objects, (operator,) = problem_for(domain).objects, domain.operators
    states = data.draw(
        st.lists(st.frozensets(st.sampled_from(list(domain.signature.atoms(objects)))), min_size=1, max_size=3)
    )
    walks = [Trace((Attempt(Action("go", ("a2",))),), state, objects) for state in states]
    grid, beliefs = grid_of(domain.signature, walks)
    frame = Frame.of(grid, operator.declaration, grid.executions["go"])
    conditions = [*operator.preconditions, *(test.condition for test in operator.tests)]
    chances = frame.all_of(frame.chance(condition, beliefs) for condition in conditions)
    assert chances.tolist() == [Simulator(domain, objects).allows(Action("go", ("a2",)), state) for state in states]


ATOMS = [Atom("p", ("?y",)), Atom("r", ("?y",)), Atom("q", ("?y", "?y"))]
conjunctions = st.lists(
    st.builds(Literal, st.sampled_from(ATOMS), st.booleans()), min_size=1, unique_by=lambda x: x.atom
)


@given(conjunctions, st.data())
def test_a_demand_holds_where_some_object_meets_all_literals_and_a_denial_where_none_does(literals, data):
    domain = with_body("")
    objects, variables = problem_for(domain).objects, (Parameter("?y"),)
    state = data.draw(
        st.frozensets(st.sampled_from([atom.substitute({"?y": o}) for atom in ATOMS for o in sorted(objects)]))
    )
    is_met = any(all(holds(literal.substitute({"?y": name}), state) for literal in literals) for name in objects)
    world = World(domain.signature, objects)
    assert world.satisfies(state, demand(variables, literals), {}) == is_met
    assert world.satisfies(state, denial(variables, literals), {}) != is_met


@given(conjunctions)
def test_the_beam_finds_the_conjunction_that_brute_force_finds(planted):
    rows = np.array(list(product((0, 1), repeat=len(ATOMS))) * 20, dtype=np.float32)

    def where(literals):
        return np.all([rows[:, ATOMS.index(atom)] == positive for atom, positive in literals], axis=0)

    gains = np.where(where(planted), 30, -0.9)
    literals = [Literal(atom, positive) for atom in ATOMS for positive in (True, False)]
    every = (some for size in (1, 2, 3) for some in combinations(literals, size))
    best = max(every, key=lambda some: np.log1p(gains[where(some)]).sum())
    valid, everything = np.ones((len(rows), 1), dtype=bool), log_gains(gains).sum(axis=0)
    found = ConditionSearch(Instances(gains, ATOMS, rows[:, None, :], valid, [False] * len(ATOMS)), everything).run()
    assert set(max(found, key=lambda item: item.gain).literals) == set(best)


@pytest.fixture(scope="module")
def projects():
    return example("projects")[0], walks_of("projects", 30)


def test_the_tests_that_are_found_explain_the_refusals_that_no_literal_does(projects):
    truth, walks = projects
    finder = TestFinder(*grid_of(truth.signature, walks), exact=False, must_fit=True)
    simulator, judged = Simulator(truth, walks[0].objects), 0
    for operator in (operator for operator in truth.operators if operator.tests):
        found, _ = finder.tests_for(operator.name)
        for event, state in (pair for walk in walks for pair in simulator.replay(walk, walk.init)):
            is_own = type(event) is Attempt and event.action.name == operator.name
            if is_own and all(holds(need, state) for need in simulator.ground(event.action).preconditions):
                binding = operator.declaration.binding(event.action.arguments)
                assert all(simulator.world.passes(state, test, binding) for test in found) == event.ok
                judged += not event.ok
    assert judged > 10


def test_the_proposed_effects_alone_give_the_true_states(projects):
    truth, walks = projects
    plain = Domain.from_claims(
        truth.signature, truth.operator_named, (c for c in truth.claims() if type(c.feature) is Atom)
    )
    proposal = propose(task_for(truth.signature, walks, Options()), plain, truth.fluents, [], Watch())
    proposed = Domain.from_claims(truth.signature, truth.operator_named, proposal.chosen)

    def states(domain):
        return [Simulator(domain).states(walk, walk.init) for walk in walks]

    assert states(proposed) == states(truth) != states(plain)
