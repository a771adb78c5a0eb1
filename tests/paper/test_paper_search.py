import pytest

from amlsi.evaluation.comparison import compare
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem
from amlsi.paper.search import PaperSearch
from amlsi.problem.options import Options
from amlsi.search.oracle import Oracle
from amlsi.systems.walks import Sampling, random_walks
from tests.support import LAMPS, domain_of, example, learned_from, task_for, walks_of

TONGS = """
(define (domain tongs)
  (:types coal pile tongs)
  (:predicates (near ?p - pile) (lies ?c - coal ?p - pile) (open ?t - tongs) (grips ?t - tongs ?c - coal))
  (:action turn :parameters (?a ?b - pile) :precondition (near ?a) :effect (and (near ?b) (not (near ?a))))
  (:action grab :parameters (?t - tongs ?c - coal ?p - pile) :precondition (and (near ?p) (lies ?c ?p) (open ?t))
    :effect (and (grips ?t ?c) (not (lies ?c ?p)) (not (open ?t))))
  (:action let-go :parameters (?t - tongs ?c - coal ?p - pile) :precondition (and (near ?p) (grips ?t ?c))
    :effect (and (lies ?c ?p) (open ?t) (not (grips ?t ?c)))))
"""


def world(text, objects, init, seed=0):
    domain = domain_of(text)
    start = f"(define (problem p) (:domain {domain.signature.name}) (:objects {objects}) (:init {init}) (:goal (and)))"
    return domain, random_walks(domain, parse_problem(Text(start), domain.signature), Sampling(seed=seed, pruned=False))


def search_lamps_from(text):
    """The start, and what the search makes of it, as domains."""
    domain, walks = world(LAMPS, "a b c - lamp", "(wired a) (wired b)")
    task = task_for(domain.signature, walks, Options(preset="paper"))
    start = task.space.candidate(domain_of(text))
    with Oracle(task.theory) as oracle:
        solutions = PaperSearch(oracle, task.cost_function, seed=0).run(start)
        found = min(solutions, key=lambda solution: solution.cost).candidate
    return task.space.domain(start), task.space.domain(found)


ONE_CLASH = LAMPS.replace(":effect (not (lit ?l))", ":effect (and (lit ?l) (not (lit ?l)))")
TWO_CLASHES = ONE_CLASH.replace(":effect (lit ?l))", ":effect (and (lit ?l) (wired ?l)))")


@pytest.mark.parametrize("text", [ONE_CLASH, TWO_CLASHES], ids=["one", "two"])
def test_a_start_with_clashes_is_repaired(text):
    start, found = search_lamps_from(text)
    assert compare(start, domain_of(LAMPS)).wrong_effects
    comparison = compare(found, domain_of(LAMPS))
    assert (comparison.wrong_effects, comparison.missing_preconditions) == (0, 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_goes_on_when_every_edit_is_tabu(seed):
    domain, walks = world(TONGS, "c - coal x y - pile s t - tongs", "(near x) (lies c x) (open s) (open t)", seed)
    assert compare(learned_from(domain.signature, walks, preset="tabu-alone").fit.domain, domain).recovered


def test_a_later_round_never_replaces_a_fitter_domain():
    domain, _ = example("warehouse")
    learned = learned_from(domain.signature, walks_of("warehouse", 30, noise=0.2), preset="no-pairwise")
    assert learned.cost == min(learned.fit.history)
