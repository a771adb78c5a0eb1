import pytest

from amlsi.errors import InputError
from amlsi.examples import SIMULATED
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_domain, parse_problem, parse_signature, read_domain, read_problem
from amlsi.formats.pddl.writer import format_domain, format_problem
from amlsi.model.atoms import Action, Atom
from amlsi.model.simulator import Simulator
from tests.support import DATA, LAMPS, domain_of, example, needs_data

OUTSIDE_STRIPS = {
    "2002-zenotravel-time-simple-automatic": (":durative-action", 10),
}


def read(sections):
    """Also checks that the domain survives being written."""
    domain = domain_of(f"(define (domain d) {sections})")
    assert domain_of(format_domain(domain)) == domain
    return domain


def body(domain):
    return [str(claim) for claim in domain.claims()]


def test_a_predicate_may_declare_one_variable_twice():
    assert len(read("(:predicates (in ?x ?x))").signature.predicates[0].parameters) == 2


def test_a_variable_needs_no_space_before_it():
    domain = read("(:predicates (plane?p)) (:action a :parameters (?p) :precondition (plane?p))")
    assert body(domain) == ["a: precondition (plane ?p)"]


def test_object_may_be_listed_as_a_type():
    assert set(read("(:types robot object cart)").signature.types) == {"robot", "cart"}


def test_a_type_may_be_its_own_parent():
    assert read("(:types a - a b - a)").signature.ancestors["b"] == {"a", "b", "object"}


def test_a_type_may_share_its_name_with_a_predicate_or_an_object():
    domain = read("(:types cart) (:predicates (cart ?c - cart))")
    problem = parse_problem(Text("(define (problem p) (:objects cart - cart) (:init (cart cart)))"), domain.signature)
    assert problem.init == {Atom("cart", ("cart",))}


def test_the_writer_declares_just_the_requirements_that_are_used():
    undeclared = read("(:types t) (:action a :parameters (?x ?y - t) :precondition (not (= ?x ?y)))")
    assert "(:requirements :strips :typing :negative-preconditions :equality)" in format_domain(undeclared)
    assert "(:requirements :strips)" in format_domain(read("(:requirements :adl :typing) (:predicates (p))"))


def test_sections_may_come_in_any_order():
    domain = read(
        "(:action a :effect (p c ?x) :parameters (?x - t)) (:predicates (p ?a ?b - t)) (:constants c - t) (:types t)"
    )
    assert body(domain) == ["a: effect (p c ?x)"]


def test_empty_and_nested_conjunctions_flatten():
    domain = read("""(:predicates (p) (q)) (:action a :precondition () :effect (and))
                     (:action b :precondition (and (and (p) ()) (and (and (not (q))))))""")
    assert body(domain) == ["b: precondition (p)", "b: precondition (not (q))"]


def test_predicates_and_actions_may_have_no_arguments():
    domain = read("(:predicates (done)) (:action finish :effect (done))")
    assert Simulator(domain).apply(Action("finish"), frozenset()) == {Atom("done")}


def test_one_object_may_fill_two_parameters():
    domain = read("(:predicates (r ?a ?b)) (:action link :parameters (?a ?b) :effect (r ?a ?b))")
    assert Simulator(domain).apply(Action("link", ("x", "x")), frozenset()) == {Atom("r", ("x", "x"))}


def test_a_goal_may_be_empty():
    assert not parse_problem(Text("(define (problem p) (:domain d) (:init) (:goal ()))"), read("").signature).goal


def test_either_types_and_two_parents_are_kept():
    signature = read("(:types a b - object c - a c - b d) (:predicates (p ?x - (either a d)))").signature
    assert [signature.fits((t,), signature.predicates[0].parameters[0].type) for t in "abcd"] == [
        True,
        False,
        True,
        True,
    ]


def test_action_costs_are_updates():
    notices = []
    text = """(define (domain d) (:predicates (p)) (:functions (total-cost) - number)
                (:action a :effect (and (p) (increase (total-cost) 2))))"""
    domain = parse_domain(Text(text), notices.append)
    assert body(domain) == ["a: effect (p)"]
    assert list(map(str, domain.updates["a"])) == ["(increase (total-cost) 2)"]
    assert not domain.is_numeric
    assert not notices


def test_a_signature_with_misspelt_parameters_is_refused():
    with pytest.raises(InputError, match='":paramters" is not part of PDDL'):
        parse_signature(Text(LAMPS.replace(":parameters", ":paramters")))


def test_a_signature_ignores_bodies_even_outside_strips():
    signature = parse_signature(
        Text("(define (domain d) (:predicates (p ?x)) (:action a :effect (forall (?x) (p ?x))))")
    )
    assert list(signature.operator_named) == ["a"]


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        ("(wired ?l) (not", "(wird ?l) (not", "5:59", 'unknown predicate "wird"; did you mean "wired"?'),
        (":effect (lit ?l)", ":effect (lit ?l ?l)", "5:94", "takes 1 argument, but 2 are given"),
        (":effect (lit ?l)", ":effect (lit ?m)", "5:98", '"?m" is not declared'),
        ("(lit ?l - lamp)", "(lit ?l - lump)", "4:26", 'type "lump" is not in :types'),
        ("(and (wired", "(when (wired", "5:53", '"when" belongs in an effect'),
        (":effect (lit ?l)", ":effect (or (wired ?l) (lit ?l))", "5:93", 'an effect cannot have this "or"'),
        (":effect (lit ?l)", ":effect (forall (?m ?m) (lit ?m))", "5:105", "two variables named ?m"),
        (":effect (lit ?l)", ":effect (forall (m) (lit m))", "5:101", "expected a list of variables"),
        (":effect (lit ?l)", ":effect (when (lit ?l))", "5:94", "(when CONDITION EFFECT)"),
        ("(:types lamp)", "(:derived (p) (q))", "3:4", "a derived predicate"),
        ("(:types lamp)", "(:types ?lamp)", "3:11", "syntax error"),
        ("(lit ?l))))\n", "(lit ?l)))\n", "6:86", '")" is missing'),
        ("(:action off", "(:action on", "6:12", "declared twice"),
    ],
)
def test_an_error_has_line_column_and_cause(old, new, place, cause):
    with pytest.raises(InputError) as error:
        domain_of(LAMPS.replace(old, new))
    assert str(error.value.place) == f"<text>:{place}"
    assert cause in error.value.cause


def test_a_parameter_of_the_wrong_type_is_refused():
    with pytest.raises(InputError, match='is of type b, but "p" needs type a'):
        read("(:types a b) (:predicates (p ?x - a)) (:action go :parameters (?y - b) :effect (p ?y))")


@pytest.mark.parametrize("name", SIMULATED)
def test_unified_planning_reads_what_we_write_with_the_same_meaning(name):
    from unified_planning.io import PDDLReader

    domain, problem = example(name)
    theirs = PDDLReader().parse_problem_string(format_domain(domain), format_problem(problem, domain.signature))
    assert len(theirs.explicit_initial_values) == len(problem.init)
    for operator in domain.operators:
        effects = {
            (e.fluent.fluent().name, tuple(f"?{term}" for term in e.fluent.args), e.value.is_true())
            for e in theirs.action(operator.name).effects
        }
        assert effects == {(*atom, positive) for atom, positive in operator.effects}


@needs_data
@pytest.mark.parametrize("folder", sorted(DATA.glob("ipc/*")), ids=lambda folder: folder.name)
def test_competition_domains_are_written_back_or_refused_by_construct(folder):
    if folder.name in OUTSIDE_STRIPS:
        construct, line = OUTSIDE_STRIPS[folder.name]
        with pytest.raises(InputError, match=f':{line}:.*"{construct}"'):
            read_domain(folder / "domain.pddl")
        return
    domain = read_domain(folder / "domain.pddl")
    problem = read_problem(folder / "problem.pddl", domain.signature)
    assert domain_of(format_domain(domain)) == domain
    assert parse_problem(Text(format_problem(problem, domain.signature)), domain.signature) == problem
