"""Inferred types never remove a slot that the data could use."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyrsistent import pmap

import amlsi
from amlsi.formats.inference.signature import infer_signature, with_missing_operators
from amlsi.formats.loading import load_for_learning
from amlsi.formats.pddl.writer import format_signature
from amlsi.formats.traces.checking import check_traces
from amlsi.model.atoms import Action, Atom
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.problem.space import slot_atoms
from tests.support import ROOT, domain_of, traces_of

CASE = ROOT / "tests/fixtures/verdicts/inferred-type-hides-effect"
OBJECTS = "abcdef"
FLEET = """(define (domain fleet) (:types truck plane - vehicle place)
  (:predicates (at ?v - vehicle ?p - place) (parked ?t - truck) (landed ?p - plane)))"""


def literals(pddl, operator):
    claims = domain_of(pddl).operator_named[operator].claims
    return {(claim.role.name, claim.feature.predicate) for claim in claims}


def test_an_effect_is_learned_though_its_atom_is_seen_of_only_some_objects():
    assert ("DELETES", "dirty") in literals(amlsi.learn(CASE / "log.csv").pddl, "wash")


def test_a_precondition_is_learned_though_only_a_refusal_names_the_other_object():
    pddl = amlsi.learn(CASE / "walks.trace", closed_world=True).pddl
    assert {("REQUIRES", "wired"), ("ADDS", "lit")} <= literals(pddl, "on")


def symbols(kind, arities):
    names = st.sampled_from(OBJECTS)
    return st.one_of(st.builds(kind, st.just(name), st.tuples(*[names] * arity)) for name, arity in arities.items())


@settings(max_examples=150)
@given(
    st.frozensets(symbols(Atom, {"p": 1, "q": 1, "r": 2}), max_size=8),
    st.lists(symbols(Action, {"go": 1, "put": 2}), min_size=1, max_size=6),
    st.just({}) | st.dictionaries(st.sampled_from(OBJECTS), st.sampled_from(["cat", "dog", "hen"]), min_size=4),
)
def test_every_observed_atom_over_the_arguments_of_an_action_is_a_slot(atoms, actions, declared):
    traces = [Trace((Observation(atoms), *map(Attempt, actions)), objects=pmap(declared))] * 30
    signature = infer_signature(traces)
    check_traces(signature, traces[:1])
    assert domain_of(format_signature(signature)).signature.types == signature.types
    for action, atom in product(actions, atoms):
        operator = signature.operator_named[action.name]
        binding = operator.binding(action.arguments)
        for terms in product(binding, repeat=len(atom.arguments)):
            lifted = Atom(atom.predicate, terms)
            assert lifted.substitute(binding) != atom or lifted in slot_atoms(signature, operator)
    used = {p.type[0] for declaration in (*signature.predicates, *signature.operators) for p in declaration.parameters}
    assert set(signature.types) <= used | set(declared.values())


@pytest.mark.parametrize("objects", ["a - cup b - pan", "a - cup"])
def test_widened_declared_types_are_well_typed_for_unified_planning(tmp_path, objects):
    reader = pytest.importorskip("unified_planning.io", reason="the `unified-planning` extra is not installed")
    walk = f"""(:observation (:objects {objects}) (:init (dirty a))
      (:action (wash b)) (:state (dirty a)) (:action (wash a)) (:state (not (dirty a))))"""
    (tmp_path / "walks.trace").write_text(walk * 10)
    pddl = amlsi.learn(tmp_path).pddl
    assert ("DELETES", "dirty") in literals(pddl, "wash")
    assert reader.PDDLReader().parse_problem_string(pddl).action("wash").effects


def test_an_object_keeps_its_invented_type_in_a_walk_that_only_observes_it(tmp_path):
    walk = "(:observation (:state (at truck1) (at crate1) (not (at crate2))) (:action (drive {})))"
    (tmp_path / "walks.trace").write_text(walk.format("truck1") * 20 + walk.format("truck2"))
    _, traces = load_for_learning([tmp_path], None)
    assert traces[-1].objects["truck1"] == traces[-1].objects["truck2"] == "truck"


@pytest.mark.parametrize(
    ("state", "types"),
    [
        ("(parked a) (parked b)", ["truck", "truck"]),
        ("(parked a) (at b home)", ["truck", "truck"]),
        ("(parked a)", ["truck", "truck"]),
        ("(parked a) (landed b)", ["vehicle", "plane"]),
        ("(parked c)", ["object", "object"]),
    ],
)
def test_a_missing_operator_is_typed_by_the_other_uses_of_its_objects(state, types):
    traces = traces_of(f"(:observation (:state {state}) (:failed (go a) (go b) (stop b)))")
    signature = with_missing_operators(domain_of(FLEET).signature, traces)
    assert [operator.parameters[0].type[0] for operator in signature.operators] == types
    check_traces(signature, traces)
