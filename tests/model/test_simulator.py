from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from amlsi.model.atoms import Action, Atom
from amlsi.model.matching import Matcher
from amlsi.model.simulator import Simulator, tally
from amlsi.model.worlds import holds
from tests.drawing import drawn
from tests.support import LAMPS, domain_of, random_world, traces_of

MOVE = """(define (domain d) (:predicates (at ?x))
  (:action move :parameters (?a ?b) :precondition (at ?a) :effect (and (not (at ?a)) (at ?b)))
  (:action hop :parameters (?a ?b) :precondition (not (= ?a ?b))))"""


def test_an_add_wins_when_two_parameters_are_one_object():
    here = frozenset([Atom("at", ("x",))])
    assert Simulator(domain_of(MOVE)).apply(Action("move", ("x", "x")), here) == here


def test_equality_compares_objects():
    simulator = Simulator(domain_of(MOVE))
    assert [simulator.allows(Action("hop", ("x", other)), frozenset()) for other in "xy"] == [False, True]


def test_an_operator_that_the_domain_lacks_is_refused():
    assert not Simulator(domain_of(MOVE)).allows(Action("fly"), frozenset())


def test_a_tally_counts_walks_and_refusals():
    traces = traces_of("""(:observation (:init (wired a)) (:failed (off a) (on a)) (:action (on a)))
                          (:observation (:init) (:action (on a)))""")
    simulator = Simulator(domain_of(LAMPS))
    assert tally(traces, [v for t in traces for v in simulator.verdicts(t, t.init)]) == ((1, 2), (1, 2))


@given(drawn(random_world), st.booleans())
def test_matching_finds_just_the_actions_that_listing_all_finds(world, with_state):
    domain, problem = world
    for operator in domain.operators:
        choices = domain.signature.choices(operator.declaration, problem.objects)
        needs = sorted(operator.preconditions)
        matcher = Matcher(
            operator.declaration,
            choices,
            needs,
            lambda need: holds(need, problem.init),
            distinct=False,
            state=problem.init if with_state else None,
        )
        every = (Action(operator.name, arguments) for arguments in product(*choices))
        assert sorted(matcher.actions()) == [
            action for action in every if Simulator(domain).allows(action, problem.init)
        ]
