"""On tiny random tasks with rules and tests, brute force, MaxSAT, tabu search, the oracle and the simulator agree."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest
from pyrsistent import pmap, pset

from amlsi.encodings.registry import find_encoding
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_part
from amlsi.model.domain import Domain, Problem, Role
from amlsi.model.simulator import Simulator, tally
from amlsi.model.trace import operators_run
from amlsi.problem.slots import Candidate
from amlsi.problem.space import SearchSpace
from amlsi.problem.task import Task
from amlsi.search.circuit import Circuit
from amlsi.search.circuit_search import circuit_search
from amlsi.search.maxsat import maxsat_search
from amlsi.search.oracle import Oracle
from amlsi.search.solution import Solution, best_of
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling, random_walks
from amlsi.watch import Watch
from tests.support import domain_of

SIGNATURE = domain_of("(define (domain d) (:predicates (p ?x)) (:action a :parameters (?x)) (:action b))").signature
FEATURES = [
    parse_part(SIGNATURE, operator, part, Text(text)).claims[0]
    for operator, part, text in [
        ("a", "effect", "(when (not (p ?x)) (p ?x))"),
        ("a", "effect", "(forall (?y) (when (and (p ?x) (not (= ?x ?y))) (p ?y)))"),
        ("a", "precondition", "(forall (?y) (imply (p ?y) (= ?x ?y)))"),
        ("b", "effect", "(forall (?y) (not (p ?y)))"),
        ("b", "effect", "(forall (?y) (when (not (exists (?z) (p ?z))) (p ?y)))"),
        ("b", "precondition", "(or (forall (?y) (p ?y)) (not (exists (?y) (p ?y))))"),
    ]
]


def candidates(space):
    choices = []
    for index, slot in enumerate(space.slots):
        masks = product(*((0, 1 << index) if role in slot.roles else (0,) for role in Role))
        choices.append([candidate for candidate in map(Candidate._make, masks) if not candidate.clashes])
    return [Candidate(*map(sum, zip(*parts, strict=True))) for parts in product(*choices)]


def tiny_task(seed, encoding="shared"):
    """Odd seeds hide the first walk's start. Also returns the true domain."""
    random = Random(seed)
    while True:
        space = SearchSpace(SIGNATURE, "ab", features=random.sample(FEATURES, 4))
        truth = space.domain(random.choice(candidates(space)))
        objects = pmap({"k": "object", "m": "object"})
        init = frozenset(atom for atom in SIGNATURE.atoms(objects) if random.random() < 0.5)
        sampling = Sampling(3, (4, 8), Sensor(0.8, 0.1), seed, pruned=False)
        walks = random_walks(truth, Problem("p", objects, init, pset()), sampling)
        if operators_run(walks) == {"a", "b"}:
            walks[0] = replace(walks[0], init=None if seed % 2 else init)
            return Task(space, walks, find_encoding(encoding), noise=0.01), truth


def all_starts(task):
    unknown = list(task.initial.priors)
    return [dict(zip(unknown, values, strict=True)) for values in product((False, True), repeat=len(unknown))]


def verdicts(domain: Domain, task, states):
    walks = zip(task.evidence.traces, states, strict=True)
    return [verdict for walk, start in walks for verdict in Simulator(domain).verdicts(walk, start)]


@pytest.mark.parametrize("encoding", ["shared", "unrolled", "causal"])
@pytest.mark.parametrize("seed", range(8))
def test_all_judges_and_both_searches_agree_with_brute_force(seed, encoding):
    (task, truth), costs = tiny_task(seed, encoding), []
    cost_function = task.cost_function
    with Oracle(task.theory) as oracle:
        for candidate, starts in product(candidates(task.space), all_starts(task)):
            domain, states = task.space.domain(candidate), task.initial.states(starts)
            allowed = verdicts(domain, task, states)
            assert oracle.verdicts(candidate, starts) == allowed
            if tally(task.evidence.traces, allowed).perfect:
                costs.append(task.recount(domain, states))
                assert cost_function.cost(oracle.run(candidate, starts)) == costs[-1]
    assert maxsat_search(task, None, Watch()).best.cost == min(costs)
    watch = Watch()
    found = best_of(
        circuit_search(task, Solution(0, task.space.candidate(truth), all_starts(task)[0]), None, watch), watch
    )
    assert found.best.cost == min(costs)


@pytest.mark.parametrize("seed", range(4))
def test_the_circuit_prices_each_neighbour_as_the_oracle_does(seed):
    task, truth = tiny_task(seed)
    theory, cost_function = task.theory, task.cost_function
    literals = theory.variables.literals(task.space.candidate(truth)) + list(theory.free_starts.values())
    walks = [
        [start for index, start in theory.free_starts.items() if task.evidence.timelines[index].walk == walk]
        for walk in range(len(task.evidence.traces))
    ]
    changes, of_starts = Circuit(theory.formula, cost_function, walks).changes(
        [literal for literal in literals if literal > 0], [[abs(literal)] for literal in literals]
    )
    assert of_starts == {start: changes[literals.index(start)] for start in theory.free_starts.values()}
    with Oracle(theory) as oracle:

        def cost(given):
            assert oracle.ask(given)
            return cost_function.cost(oracle.model())

        expected = [cost([-x if x == flipped else x for x in literals]) - cost(literals) for flipped in literals]
    assert changes == expected
