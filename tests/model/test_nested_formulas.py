"""Nested conditions and effects, against unified-planning and Fast Downward."""

import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem, read_domain, read_problem
from amlsi.formats.pddl.writer import format_domain, format_problem
from amlsi.model.atoms import Action
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt
from amlsi.systems.balanced_walks import balanced_walks
from amlsi.systems.unified import UnifiedPlanningSystem
from amlsi.systems.walks import Sampling, random_walks
from tests.drawing import Draws
from tests.support import DATA, domain_of, example, needs_data, needs_planner

HEAD = "(define (domain d) (:types a b) (:predicates (p ?x) (q ?x ?y) (r ?x))"


def with_body(body, parameters="?x"):
    return domain_of(f"{HEAD} (:action go :parameters ({parameters}) {body}))")


def problem_for(domain, objects="a1 a2 - a b1 - b", init="(p a1) (q a1 b1) (q a2 a2)", goal="(r a1)"):
    text = f"(define (problem x) (:domain d) (:objects {objects}) (:init {init}) (:goal {goal}))"
    return parse_problem(Text(text), domain.signature)


def random_condition(random, terms, depth):
    word = random.choice(["and", "or", "not", "imply", "forall", "exists"]) if depth else None
    if word is None:
        first, second = random.choice(terms), random.choice(terms)
        return random.choice([f"(p {first})", f"(q {first} {second})", f"(r {first})"])
    if word in ("forall", "exists"):
        name = random.choice(["?x", "?y"])
        return f"({word} ({name} - {random.choice('ab')}) {random_condition(random, [*terms, name], depth - 1)})"
    parts = [random_condition(random, terms, random.randrange(depth)) for _ in range(1 if word == "not" else 2)]
    return f"({word} {' '.join(parts)})"


def assert_agrees_with_unified_planning(domain, problem, length):
    from unified_planning.engines.sequential_simulator import UPSequentialSimulator
    from unified_planning.io import PDDLReader

    task = PDDLReader().parse_problem_string(format_domain(domain), format_problem(problem, domain.signature))
    theirs, ours = UnifiedPlanningSystem(UPSequentialSimulator(task)), Simulator(domain, problem.objects)
    (walk,) = balanced_walks(domain, [problem], Sampling(1, (length, length)))
    for event, state in ours.replay(walk, problem.init):
        if type(event) is Attempt:
            assert theirs.attempt(event.action) == event.ok
            assert not event.ok or theirs.observe().true == frozenset(ours.apply(event.action, state))


@settings(max_examples=15)
@given(st.data())
def test_random_formulas_survive_writing_and_mean_what_unified_planning_says(data):
    random = Draws(data.draw)
    needs, adds, deletes = (random_condition(random, terms, 3) for terms in (["?x"], ["?x", "?z"], ["?x"]))
    effect = f"(and (forall (?z - a) (when {adds} (r ?z))) (when {deletes} (not (p ?x))))"
    domain = with_body(f":precondition {needs} :effect {effect}", "?x - a")
    assert domain_of(format_domain(domain)) == domain
    assert_agrees_with_unified_planning(domain, problem_for(domain), 4)


@needs_data
@pytest.mark.parametrize("folder", sorted(DATA.glob("adl/*")), ids=lambda folder: folder.name)
def test_benchmark_domains_mean_what_unified_planning_says(folder, monkeypatch):
    from unified_planning.environment import get_environment

    monkeypatch.setattr(get_environment(), "error_used_name", False)  # Schedule has a type named like a predicate
    domain = read_domain(folder / "domain.pddl")
    assert domain_of(format_domain(domain)) == domain
    problem = read_problem(min(folder.glob("initial_states/*.pddl")), domain.signature)
    assert_agrees_with_unified_planning(domain, problem, 6)


@pytest.mark.parametrize(
    "body",
    [
        ":effect (forall (?x) (forall (?x) (when (p ?x) (forall (?x) (r ?x)))))",
        ":effect (when (exists (?y) (p ?y)) (forall (?y) (r ?y)))",
        ":precondition (exists (?y - (either a b) ?z) (q ?y ?z))",
        ":precondition (and (or) (not (and)) (imply (and) (p ?x))) :effect (when (and) (forall () (and)))",
    ],
)
def test_odd_spellings_survive_writing(body):
    domain = with_body(body)
    assert domain_of(format_domain(domain)) == domain


@pytest.mark.parametrize("opening", ["(or (r ?x) ", "(imply (p ?x) ", "(not "])
def test_nesting_works_up_to_its_limit(opening):
    def nested(depth):
        return with_body(f":precondition {opening * depth}(or (p ?x)){')' * depth}")

    domain = nested(limits.NESTING - 6)
    assert domain_of(format_domain(domain)) == domain
    problem = problem_for(domain)
    assert Simulator(domain, problem.objects).allows(Action("go", ("a1",)), problem.init)
    with pytest.raises(InputError, match="nest deeper"):
        nested(limits.NESTING)


def test_a_quantifier_that_cannot_be_evaluated_is_refused():
    wide = f"(forall ({' '.join(f'?v{i}' for i in range(20))}) (p ?v19))"
    domain = with_body(f":precondition {wide}")
    with pytest.raises(InputError, match=r'"go".*1,000,000 combinations'):
        random_walks(domain, problem_for(domain), Sampling())
    with pytest.raises(InputError, match=r"goal.*1,000,000 combinations"):
        problem_for(domain, goal=wide)


@pytest.mark.parametrize("balanced", [False, True])
def test_a_world_too_large_to_ground_is_walked(balanced):
    domain = with_body(":precondition (or (p ?x) (r ?x)) :effect (and (not (p ?x)) (q ?x ?y))", "?x ?y ?z ?u ?v ?w")
    problem = problem_for(domain, " ".join(f"a{i}" for i in range(60)), "(p a1)")
    sampling = Sampling(1, (5, 5))
    (walk,) = balanced_walks(domain, [problem], sampling) if balanced else random_walks(domain, problem, sampling)
    assert [attempt.action.arguments[0] for attempt in walk.attempts() if attempt.ok] == ["a1"]


@needs_planner
def test_the_translator_reads_what_we_write(tmp_path):
    domain, problem = example("projects")
    text = format_domain(domain)
    assert ":conditional-effects" in text
    assert ":existential-preconditions" not in text
    (tmp_path / "d.pddl").write_text(text)
    (tmp_path / "p.pddl").write_text(format_problem(problem, domain.signature))
    subprocess.run([sys.executable, "-m", "fast_downward.translate", "d.pddl", "p.pddl"], cwd=tmp_path, check=True)
