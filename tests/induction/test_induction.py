from itertools import pairwise
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from amlsi.evaluation.comparison import compare
from amlsi.induction.rpni import induce_automata, rpni
from amlsi.model.atoms import Action
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Trace
from tests.drawing import drawn
from tests.support import example, learned_from, traces_of, walks_of


def machine_walks(random, count):
    """Walks on a random machine of five nodes, with some of the refusals on the way."""
    edges = [{letter: random.randrange(5) for letter in random.sample("abc", 2)} for _ in range(5)]
    for _ in range(count):
        node, events = 0, []
        for _ in range(random.randint(1, 12)):
            letter = random.choice("abc")
            events.append(Attempt(Action(letter), letter in edges[node]))
            node = edges[node].get(letter, node)
        yield Trace(tuple(events))


def labelled(traces):
    words = {(): True}
    for trace in traces:
        prefix = ()
        for action, ok, *_ in trace.attempts():
            words[(*prefix, action.name)] = ok
            prefix += (action.name,) * ok
    return words


def accepts(automaton, word):
    node = 0
    for letter in word:
        if Action(letter) not in automaton.edges[node]:
            return False
        node = automaton.edges[node][Action(letter)]
    return True


@given(drawn(lambda random: list(machine_walks(random, 8))), st.booleans())
def test_the_automaton_agrees_with_every_sequence(traces, constrained):
    automaton = rpni(traces, pairwise=constrained)
    assert {word: accepts(automaton, word) for word in labelled(traces)} == labelled(traces)


@given(drawn(lambda random: list(machine_walks(random, 3))))
def test_pairwise_constraints_allow_only_pairs_that_were_seen(traces):
    automaton = rpni(traces)
    pairs = {(first, second) for _, first, node in automaton.transitions() for second in automaton.edges[node]}
    assert pairs == {pair for trace in traces for pair in pairwise(trace.actions())}


@pytest.mark.parametrize("seed", range(8))
def test_on_ample_data_we_learn_the_language_that_aalpy_learns(seed):
    from aalpy.learning_algs import run_RPNI

    traces = list(machine_walks(Random(seed), 600))
    theirs = run_RPNI(
        sorted(labelled(traces).items(), key=lambda item: (len(item[0]), item[0])), "dfa", print_info=False
    )
    ours = rpni(traces, pairwise=False)
    assert len(ours.edges) == sum(state.is_accepting for state in theirs.states)
    for _ in range(300):
        word, state = Random(_).choices("abc", k=_ % 9), theirs.initial_state
        for letter in word:
            state = state.transitions.get(letter) if state and state.is_accepting else None
        assert accepts(ours, word) == bool(state and state.is_accepting)


def test_nodes_are_the_states_of_a_small_system():
    walks, simulator = walks_of("cash-machine", 30), Simulator(example("cash-machine")[0])
    assert len(rpni(walks).edges) == len({state for walk in walks for _, state in simulator.replay(walk, walk.init)})


def test_each_start_gets_its_own_automaton():
    traces = traces_of("".join(f"(:observation (:init ({p})) (:action (a)))" for p in "pqp"))
    assert [len(automaton.traces) for automaton in induce_automata(traces, pairwise=True)] == [2, 1]


def errors(preset, observed, noise=0.0):
    domain, _ = example("warehouse")
    learned = learned_from(domain.signature, walks_of("warehouse", 30, observed, noise), preset=preset)
    return compare(learned.fit.domain, domain).wrong_effects


def test_generation_is_enough_for_clean_and_complete_looks():
    assert errors("generation", 1) == 0


def test_refinement_finds_effects_that_partial_looks_hide():
    assert errors("simple", 0.3) < errors("generation", 0.3)


def test_noise_needs_the_search():
    assert errors("paper", 1, 0.2) == 0 < errors("simple", 1, 0.2)


@pytest.mark.parametrize("preset", ["simple", "paper", "no-pairwise"])
@pytest.mark.parametrize("noise", [0, 0.2])
def test_no_result_has_clashing_literals(preset, noise):
    signature, walks = example("warehouse")[0].signature, walks_of("warehouse", 6, noise=noise)
    result = learned_from(signature, walks, preset=preset).fit
    assert not result.task.space.candidate(result.domain).clashes


def test_clean_data_is_learned_without_pairwise_constraints_too():
    learned = learned_from(example("warehouse")[0].signature, walks_of("warehouse", 30), preset="no-pairwise")
    assert learned.tally.perfect
