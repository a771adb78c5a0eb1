"""The default search must reach the optimum that MaxSAT proves, and not merely stay above it."""

from dataclasses import replace
from itertools import combinations
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem, read_domain, read_problem
from amlsi.model.trace import Attempt, operators_run
from amlsi.problem.slots import mask_of, members
from amlsi.search.branch_and_bound import most_saving
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling, random_walks
from tests.support import DATA, ROOT, domain_of, learned_from, needs_data, random_world, traces_of


def assert_tabu_is_optimal(signature, traces):
    tabu, exact = (
        learned_from(signature, traces, refiner=refiner, language="strips") for refiner in ("tabu", "maxsat")
    )
    assert tabu.tally.perfect
    assert tabu.cost == exact.cost


def five_walks(folder):
    domain = read_domain(folder / "domain.pddl")
    return domain.signature, random_walks(domain, read_problem(folder / "problem.pddl", domain.signature), Sampling(5))


def test_many_constants():
    assert_tabu_is_optimal(*five_walks(ROOT / "tests" / "fixtures" / "shop"))


def test_operators_that_are_ground_in_all_but_one_argument():
    moves = "".join(
        f"""(:action taxi-{here}-{there} :parameters (?p - plane) :precondition (and (at ?p s{here}) (free s{there}))
          :effect (and (at ?p s{there}) (not (at ?p s{here})) (free s{here}) (not (free s{there}))))"""
        for here in range(8)
        for there in ((here + 1) % 8, (here + 3) % 8)
    )
    domain = domain_of(f"""(define (domain taxiways) (:types plane segment)
      (:constants s0 s1 s2 s3 s4 s5 s6 s7 - segment)
      (:predicates (at ?p - plane ?s - segment) (free ?s - segment)) {moves})""")
    start = """(define (problem p) (:objects a b - plane)
      (:init (at a s0) (at b s1) (free s2) (free s3) (free s4) (free s5) (free s6) (free s7)))"""
    problem = parse_problem(Text(start), domain.signature)
    assert_tabu_is_optimal(domain.signature, random_walks(domain, problem, Sampling(5)))


@needs_data
def test_ground_operators():
    assert_tabu_is_optimal(*five_walks(DATA / "ipc" / "2006-openstacks-propositional-strips"))


@needs_data
def test_effects_that_only_pay_together_under_a_real_sensor():
    folder = DATA / "vision" / "hanoi"
    signature = read_domain(folder / "domain.pddl").signature
    logs = sorted(folder.glob("*.trajectory"))
    assert_tabu_is_optimal(signature, [trace for log in logs for trace in traces_of(log.read_text(), signature)])


SENSORS = [Sensor(1, 0), Sensor(0.7, 0.1), Sensor(0.4, 0), Sensor(1, 0.2)]


def tiny_task(seed):
    """The seed's lowest bits say whether starts are hidden, whether refusals are, and which sensor observes."""
    domain, problem = random_world(Random(seed))
    walks = random_walks(domain, problem, Sampling(4, (3, 8), SENSORS[seed >> 2 & 3], seed, pruned=False))
    if seed & 1:
        walks = [replace(walk, init=None) for walk in walks]
    if seed & 2:
        walks = [walk.with_events(e for e in walk.events if type(e) is not Attempt or e.ok) for walk in walks]
    return domain.signature, walks


NEED_KICKS = [39, 83, 110, 284, 859, 10286]
NEED_BEST_FIRST = [129, 153, 625, 684, 764, 917, 10061]


@pytest.mark.parametrize("seed", [*range(48, 68), *range(69, 80), *NEED_KICKS, *NEED_BEST_FIRST])
def test_tiny_random_tasks(seed):
    signature, walks = tiny_task(seed)
    assert operators_run(walks), "this seed gives nothing to learn"
    assert_tabu_is_optimal(signature, walks)


@given(
    st.lists(st.integers(-9, 9), min_size=8, max_size=8),
    st.lists(st.tuples(st.sampled_from([0, 6]), st.integers(0, 255)), max_size=6),
)
def test_no_choice_of_preconditions_saves_more_than_the_chosen_one(gains, rows):
    gain = {starts: sum(gains[start] for start in members(starts)) for starts in range(256)}
    options = [(1 << slot, saving, starts) for slot, (saving, starts) in enumerate(rows)]

    def saving_of(some):
        starts = mask_of(start for _, _, read in some for start in members(read))
        return sum(saving for _, saving, _ in some) + gain[starts]

    most, requires, _ = most_saving(options, gain, mask_of(start for start in range(8) if gains[start] > 0))
    assert most == saving_of([option for option in options if option[0] & requires])
    assert most == max(saving_of(some) for size in range(7) for some in combinations(options, size))
