"""The real planners solve what they could not as it was written. The built-in search has no part here."""

import pytest

from amlsi.planning.compilation.passes import compiled
from amlsi.planning.planner import Planner, Status
from tests.planning.tasks import needs_enhsp, parsed, task
from tests.support import needs_planner

VALUES = "(= (x) 0) (= (y) 1) (= (w a) 1) (= (w b) 2)"


@needs_enhsp
@pytest.mark.parametrize(
    ("effect", "goal"),
    [
        ("(assign (x) (- (+ (y) 1 2))) (scale-up (y) 2) (scale-down (w ?a) 2)", "(= (x) -4) (= (y) 2) (< (w b) 2)"),
        ("(forall (?o) (and (increase (x) 1) (assign (w ?o) 0)))", "(= (x) 2) (forall (?o) (not (= (w ?o) 1)))"),
        ("(on ?a) (forall (?o) (not (on ?o))) (increase (x) 1)", "(on b) (not (on a)) (= (x) 1)"),
        ("(when (> (w ?a) 1) (increase (x) 1))", "(= (x) 1)"),
    ],
    ids=["arithmetic", "forall", "add and delete", "static condition"],
)
def test_enhsp_gets_effects_that_it_can_take(effect, goal):
    answer = Planner().solve(*task("(not (done))", f"(done) {effect}", f"(on a) {VALUES}", f"(and {goal})"))
    assert (answer.status, len(answer.plan)) == (Status.PLAN, 1)


@pytest.mark.parametrize(
    "precondition",
    [pytest.param("(< (abs) 1)", marks=needs_enhsp, id="ENHSP"), pytest.param("", marks=needs_planner, id="FD")],
)
def test_types_names_and_undefined_costs_are_compiled_away(precondition):
    """Only the last object has both a fitting type and a cost."""
    domain = f"""(define (domain 1st) (:types both - left both - right other) (:predicates (over ?o) (all))
      (:functions (abs) (sin ?o) (total-cost))
      (:action start :parameters (?1 - (either right other)) :precondition (and {precondition})
        :effect (and (all) (forall (?end - left) (over ?end)) (increase (total-cost) (sin ?1)))))"""
    problem = """(define (problem 2nd) (:objects 101 - left 102 - other é.b - both)
      (:init (= (abs) 0) (= (sin 101) 1) (= (sin é.b) 1.5))
      (:goal (and (all) (over é.b) (forall (?o - (either other)) (not (over ?o))))))"""
    assert list(map(str, Planner().solve(*parsed(domain, problem)).plan)) == ["(start é.b)"]


def test_a_quantified_delete_yields_only_to_the_add_of_its_own_atom():
    effect = "(forall (?o) (not (on ?o))) (forall (?o) (when (> (w ?o) 1) (on ?o))) (increase (w ?a) 1)"
    text = " ".join(compiled(*task("", effect, VALUES, "(on a)"), is_numeric=True).domain.split())
    assert "(when (<= (function0 constant0) 1) (not (predicate1 constant0)))" in text
