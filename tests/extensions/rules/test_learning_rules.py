"""Small systems beyond STRIPS are learned from walks, and judged by their behaviour with more objects."""

from dataclasses import replace
from random import Random

import pytest

import amlsi
from amlsi.diagnosis.misfit import Misfit
from amlsi.evaluation.behaviour import behaviour, size, walks_for_testing
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem
from amlsi.formats.pddl.writer import format_domain
from amlsi.formats.traces.checking import check_traces
from amlsi.jobs.logs import learn_from
from amlsi.model.atoms import Action, Atom
from amlsi.model.trace import Attempt
from amlsi.problem.options import Options
from amlsi.report.doubts import overruling_warnings, warnings
from amlsi.systems.balanced_walks import balanced_walks
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling
from amlsi.watch import Watch
from tests.diagnosis.test_misfit import logs_of
from tests.support import ROOT, domain_of, example, task_for, walks_of

SYSTEMS = {
    "a cursor that moves without arguments": """(:predicates (here ?x) (next ?x ?y) (marked ?x))
      (:action right :precondition (exists (?a ?b) (and (here ?a) (next ?a ?b)))
        :effect (forall (?a ?b) (when (and (here ?a) (next ?a ?b)) (and (here ?b) (not (here ?a))))))
      (:action left :effect (forall (?a ?b) (when (and (here ?a) (next ?b ?a)) (and (here ?b) (not (here ?a))))))
      (:action mark :effect (forall (?a) (when (here ?a) (marked ?a))))
      (:action wipe :precondition (exists (?a) (marked ?a)) :effect (forall (?a) (not (marked ?a))))""",
    "switches that toggle their neighbours": """(:predicates (here ?x) (next ?x ?y))
      (:action press :parameters (?x) :effect (forall (?y) (and
        (when (and (next ?x ?y) (here ?y)) (not (here ?y))) (when (and (next ?x ?y) (not (here ?y))) (here ?y)))))""",
    "a foreign key, and a flag for none left": """(:predicates (here ?x) (next ?x ?y) (in ?x ?y) (empty ?x))
      (:action make :parameters (?d) :precondition (not (here ?d)) :effect (and (here ?d) (empty ?d)))
      (:action drop :parameters (?d) :precondition (and (here ?d) (forall (?f) (not (in ?d ?f))))
        :effect (not (here ?d)))
      (:action put :parameters (?f ?d) :precondition (and (here ?d) (not (in ?f ?d)))
        :effect (and (in ?f ?d) (not (empty ?d))))
      (:action take :parameters (?f ?d) :precondition (in ?f ?d) :effect (and (not (in ?f ?d))
        (when (not (exists (?g) (and (in ?g ?d) (not (= ?g ?f))))) (empty ?d))))""",
    "a disjunction": """(:predicates (here ?x) (next ?x ?y) (open) (done ?x))
      (:action open :precondition (not (open)) :effect (open)) (:action shut :precondition (open) :effect (not (open)))
      (:action do :parameters (?x) :precondition (or (open) (here ?x)) :effect (done ?x))
      (:action undo :parameters (?x) :precondition (done ?x) :effect (not (done ?x)))""",
}
CURSOR = next(iter(SYSTEMS))


def system(name, objects):
    domain = domain_of(f"(define (domain d) {SYSTEMS[name]})")
    names = [f"o{number}" for number in range(objects)]
    chain = " ".join(f"(next {names[index]} {names[index + 1]})" for index in range(objects - 1))
    problem = f"(define (problem p) (:objects {' '.join(names)}) (:init (here o1) {chain}))"
    return domain, [parse_problem(Text(problem), domain.signature)]


def training(name, observed=1.0, noise=0.0):
    domain, problems = system(name, 4)
    return check_traces(
        domain.signature, balanced_walks(domain, problems, Sampling(20, (20, 30), Sensor(observed, noise)))
    )


def assert_learned(name, walks, **options):
    truth, larger = system(name, 6)
    outcome = learn_from(truth.signature, walks, Options(**options), Watch())
    assert behaviour(outcome.domain, truth, walks_for_testing(truth, larger, 0)) == (0, 0, 0)
    assert size(outcome.domain) < 2 * size(truth)
    assert domain_of(format_domain(outcome.domain)) == outcome.domain
    return outcome


@pytest.mark.parametrize("blur", [(1, 0), (0.7, 0.05)])
@pytest.mark.parametrize("name", SYSTEMS)
def test_rules_and_tests_are_learned_and_proved_optimal(name, blur):
    assert assert_learned(name, training(name, *blur), verify=True).verdict.rating == "optimal"


def test_rules_are_learned_without_starts():
    assert_learned(CURSOR, [replace(walk, init=None) for walk in training(CURSOR, 1, 0.03)])


def test_rules_are_learned_without_refusals():
    name = "switches that toggle their neighbours"
    assert_learned(name, [w.with_events(e for e in w.events if type(e) is not Attempt or e.ok) for w in training(name)])


@pytest.mark.parametrize("options", [{"refiner": "maxsat"}, {"encoding": "causal"}, {"encoding": "unrolled"}])
def test_every_refiner_and_encoding_serves(options):
    assert_learned(CURSOR, training(CURSOR)[:8], **options)


def test_a_wrong_line_is_overruled_and_gets_no_test_of_its_own():
    first, *rest = training(CURSOR)
    wrong = first.with_events([Attempt(Action("mark"), ok=False, line=7), *first.events])
    outcome = assert_learned(CURSOR, [wrong, *rest], tolerant=True)
    assert [item.place.line for item in outcome.learned.overruled] == [7]


def test_a_move_is_written_as_a_person_would():
    pddl = " ".join(format_domain(assert_learned(CURSOR, training(CURSOR)).domain).split())
    assert "(when (and (here ?x2) (next ?x1 ?x2)) (and (here ?x1) (not (here ?x2))))" in pddl
    assert "(:requirements :strips :existential-preconditions :conditional-effects)" in pddl


def test_data_that_strips_explains_gets_no_proposals(monkeypatch):
    monkeypatch.delattr("amlsi.extensions.rules.proposing.propose")
    outcome = learn_from(example("warehouse")[0].signature, walks_of("warehouse", 30, 0.5, 0.1), Options(), Watch())
    assert outcome.domain.is_strips


@pytest.mark.parametrize(
    ("log", "options", "effect"),
    [
        ("verdicts/all-off/log.csv", {}, "(forall (?thing - thing) (not (lit ?thing)))"),
        ("verdicts/toggle/short.csv", {}, "(when (not (lit)) (lit)) (when (lit) (not (lit)))"),
        ("verdicts/toggle/long.csv", {}, "(when (not (lit)) (lit)) (when (lit) (not (lit)))"),
        ("unnamed-object/log.csv", {"assume_noise": 0}, "(at ?t) (forall (?thing - thing) (not (at ?thing)))"),
    ],
)
def test_small_logs(log, options, effect):
    result = amlsi.learn(ROOT / "tests/fixtures" / log, verify=True, **options)
    assert (result.data["verdict"], effect in " ".join(result.pddl.split())) == ("optimal", True)


@pytest.mark.parametrize("options", [{}, {"assume_noise": 0}])
def test_a_hidden_count_is_no_rule(options):
    """A lock that can be taken again shows only whether it is held."""
    held = Atom("held")

    def step(action, state):
        depth = max(0, sum(atom.predicate == "depth" for atom in state) + (1 if action.name == "take" else -1))
        return True, frozenset([Atom("depth", (str(n),)) for n in range(depth)] + [held] * (depth > 0))

    outcome = learn_from(
        *logs_of(frozenset(), step, [Action("take"), Action("give")], [held]), Options(**options), Watch()
    )
    assert (outcome.verdict.rating, list(outcome.domain.signature.invented_named)) == ("consistent", ["take-count"])


def test_recursion_is_incomplete():
    """Switching a lamp off takes all that hang below it on a long chain."""
    names = [f"n{number}" for number in range(9)]
    Random(0).shuffle(names)
    below = [Atom("below", (names[index + 1], names[index])) for index in range(8)]

    def step(action, state):
        (name,) = action.arguments
        if action.name == "on":
            return True, state | {Atom("lit", (name,))}
        return True, state - {Atom("lit", (other,)) for other in names[names.index(name) :]}

    actions = [Action(operator, (name,)) for name in names for operator in ("on", "on", "on", "off")]
    logs = logs_of(frozenset(below), step, actions, [*below, *(Atom("lit", (name,)) for name in names)])
    outcome = learn_from(*logs, Options(), Watch())
    assert outcome.verdict.rating == "incomplete"
    assert "recursion" in " ".join(line for lines in amlsi.api.alarms(outcome) for line in lines)


def refusals_of(walks, name):
    return [e for walk in walks for e in walk.events if type(e) is Attempt and not e.ok and e.action.name == name]


def test_one_wrong_success_does_not_cost_a_demand():
    walks = training(CURSOR)
    liar = refusals_of(walks, "wipe")[0]
    walks = [walk.with_events(e._replace(ok=True) if e is liar else e for e in walk.events) for walk in walks]
    assert_learned(CURSOR, walks, tolerant=True)


def test_a_test_that_few_refusals_need_is_learned_with_a_warning():
    walks = training(CURSOR)
    dropped = {id(refusal) for refusal in refusals_of(walks, "wipe")[2:]}
    walks = [walk.with_events(e for e in walk.events if id(e) not in dropped) for walk in walks]
    outcome = learn_from(system(CURSOR, 4)[0].signature, walks, Options(), Watch())
    assert [text for text in outcome.warnings if '"wipe"' in text and "only reason for just 2 refusals" in text]


def test_many_overruled_refusals_of_one_operator_draw_a_warning():
    signature = system(CURSOR, 4)[0].signature
    walks = training(CURSOR)
    assert not list(overruling_warnings(walks, refusals_of(walks, "right")[:4]))
    outcome = learn_from(signature, walks, Options(language="strips", tolerant=True), Watch())
    assert [text for text in outcome.warnings if "lacks a precondition" in text]


@pytest.mark.parametrize("steps", [1, 2])
def test_an_unrolled_recursion_draws_a_warning(steps):
    effects = [
        "(forall (?b) (when (next ?a ?b) (here ?b)))",
        "(forall (?b ?c) (when (and (next ?a ?b) (next ?b ?c)) (here ?c)))",
    ]
    truth = domain_of(f"""(define (domain d) (:predicates (here ?x) (next ?x ?y))
        (:action push :parameters (?a) :effect (and {" ".join(effects[:steps])})))""")
    walks = check_traces(truth.signature, balanced_walks(truth, system(CURSOR, 4)[1], Sampling(2, (3, 4), Sensor())))
    found = warnings(truth, task_for(truth.signature, walks, Options()), Misfit())
    assert any("recursion" in text for text in found) == (steps == 2)
