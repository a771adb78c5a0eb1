from itertools import product

from amlsi.evaluation.comparison import compare
from amlsi.formats.pddl.reader import read_domain, read_problem
from amlsi.paper.perceptron import Vector, VotedPerceptron, kernel
from amlsi.systems.walks import Sampling, random_walks
from tests.support import DATA, example, learned_from, needs_data, walks_of


def test_the_kernel_counts_shared_conjunctions_of_up_to_three_literals():
    assert kernel(Vector(0b00111, 0b11000), Vector(0b10011, 0b01000)) == 1 + 3 + 3 + 1


def test_the_perceptron_learns_a_conjunction():
    examples = [(Vector(true, 15 & ~true), true & 3 == 3) for _, true in product(range(10), range(16))]
    perceptron = VotedPerceptron(examples)
    assert [perceptron.weight(vector) > 0 for vector, _ in examples] == [label for _, label in examples]


def test_clean_looks_give_the_true_effects():
    domain, _ = example("cash-machine")
    learned = learned_from(domain.signature, walks_of("cash-machine", 30), preset="lso-nio")
    assert compare(learned.fit.domain, domain).wrong_effects == 0


@needs_data
def test_clean_blocksworld_is_learned_exactly_as_in_the_paper():
    domain = read_domain(DATA / "paper/blocksworld/domain.pddl")
    start = read_problem(DATA / "paper/blocksworld/initial_states/initial1.pddl", domain.signature)
    learned = learned_from(domain.signature, random_walks(domain, start, Sampling()), preset="lso-nio")
    assert compare(learned.fit.domain, domain).syntactic_error == 0
