from itertools import product
from random import Random

from hypothesis import given
from hypothesis import strategies as st

from amlsi.induction.mealy import AnswerTree, merged


def result_of(search):
    while True:
        try:
            next(search)
        except StopIteration as end:
            return end.value


def tree_of(words, answer_after):
    tree = AnswerTree()
    for word in words:
        node = 0
        for symbol in word:
            node = tree.child(node, symbol)
        assert tree.note(node, 0, answer_after(word))
    return tree


def run(edges, word):
    node = 0
    for symbol in word:
        node = edges[node][symbol]
    return node


@given(st.integers(1, 4), st.integers(0, 1_000))
def test_all_short_histories_give_the_smallest_machine(nodes, seed):
    random = Random(seed)
    edges, answers = [random.choices(range(nodes), k=2) for _ in range(nodes)], random.choices(range(2), k=nodes)
    words = [word for length in range(2 * nodes + 1) for word in product(range(2), repeat=length)]
    machine = result_of(merged(tree_of(words, lambda word: answers[run(edges, word)]), 10))
    short = [word for word in words if len(word) <= nodes]
    futures = {word: tuple(answers[run(edges, word + rest)] for rest in short) for word in short}
    assert len(machine) == len(set(futures.values())) == len({(run(machine, word), futures[word]) for word in short})


def test_a_machine_that_grows_too_large_is_given_up():
    words = [(0,) * length for length in range(9)]
    assert result_of(merged(tree_of(words, len), 8)) is None
    assert len(result_of(merged(tree_of(words, len), 9))) == 9
