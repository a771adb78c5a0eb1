from collections import Counter
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from amlsi.model.atoms import Action
from amlsi.model.constants import with_values_spelled_out
from amlsi.model.simulator import Simulator
from amlsi.model.single_values import with_single_values
from tests.support import domain_of

FIELDS = {"cars-paint", "cars-bay"}
OBJECTS = {"c": "car", "north": "bay", "south": "bay"}
PAINTS = ["(cars-paint ?c wet)", "(cars-paint ?c dry)", "(cars-paint ?c old)"]
ATOMS = ["(cars ?c)", "(cars-bay ?c ?b)", *PAINTS]
LITERALS = st.sets(st.sampled_from([*ATOMS, *(f"(not {atom})" for atom in ATOMS)]), max_size=4)


def garage(*bodies):
    actions = "".join(
        f"""(:action op{number} :parameters (?c - car ?b - bay)
              :precondition (and {" ".join(sorted(needs))}) :effect (and {" ".join(sorted(does))}))"""
        for number, (needs, does) in enumerate(bodies)
    )
    return domain_of(
        f"""(define (domain garage) (:types car bay paint) (:constants wet dry old - paint)
              (:predicates (cars ?c - car) (cars-paint ?c - car ?p - paint) (cars-bay ?c - car ?b - bay)) {actions})"""
    )


def has_single_values(state):
    return all(count == 1 for count in Counter(atom.predicate for atom in state).values())


@settings(max_examples=300)
@given(st.lists(st.tuples(LITERALS, LITERALS.filter(lambda does: len(does & {*PAINTS}) < 2)), min_size=2, max_size=4))
def test_no_reachable_state_has_two_values_and_nothing_else_changes(bodies):
    domain = garage(*bodies)
    plain, closed = Simulator(domain, OBJECTS), Simulator(with_single_values(domain, FIELDS), OBJECTS)
    actions = [Action(name, ("c", bay)) for name, bay in product(domain.operator_named, ["north", "south"])]
    states = [frozenset()]
    for state in states:
        for action in (action for action in actions if plain.allows(action, state)):
            after, unchanged = closed.apply(action, state), plain.apply(action, state)
            assert has_single_values(after)
            assert after == unchanged or not has_single_values(unchanged)
            states += [after] * (after not in states)


def test_a_new_record_needs_no_deletes():
    park = ["(not (cars ?c))"], ["(cars ?c)", "(cars-paint ?c dry)"]
    tidy = garage(park, (["(cars-paint ?c dry)"], ["(not (cars ?c))", "(not (cars-paint ?c dry))"]))
    untidy = garage(park, ([], ["(not (cars ?c))"]))
    assert with_single_values(tidy, FIELDS) == tidy
    assert len(with_single_values(untidy, FIELDS).operator_named["op0"].effects) == 4


def test_values_that_an_equality_picks_are_spelled_out():
    add = "(forall (?p - paint) (when (= ?p wet) (cars-paint ?c ?p)))"
    delete = "(forall (?p - paint) (when (not (= ?p wet)) (not (cars-paint ?c ?p))))"
    others = "(forall (?o - bay) (when (not (= ?o ?b)) (not (cars-bay ?c ?o))))"
    plain = ["(cars-paint ?c wet)", "(not (cars-paint ?c dry))", "(not (cars-paint ?c old))", others]
    assert set(with_values_spelled_out(garage(([], [add, delete, others]))).claims()) == set(
        garage(([], plain)).claims()
    )
