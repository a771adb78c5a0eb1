"""The parts of exploring, each against the plain simulator or brute force."""

import math
from collections import defaultdict
from itertools import combinations, product
from random import Random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from amlsi.errors import NoDomainError
from amlsi.exploration.beliefs import PreconditionBeliefs
from amlsi.exploration.connection import Connection
from amlsi.exploration.journal import Journal
from amlsi.exploration.knowledge import Knowledge
from amlsi.exploration.menu import Menu
from amlsi.exploration.novelty import NEW_PAIR, NEW_TRAIT, NEW_WHOLE, Coverage, Describer, Description
from amlsi.exploration.outlook import Outlook
from amlsi.exploration.probe import BudgetSpentError, Probe
from amlsi.exploration.repeats import Repeats
from amlsi.exploration.shortening import shorten_clash
from amlsi.exploration.testing import Tester
from amlsi.model.atoms import Action, Atom
from amlsi.model.domain import Domain
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Observation
from amlsi.problem.slots import mask_of
from amlsi.problem.space import SearchSpace
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem
from amlsi.watch import Watch
from tests.drawing import all_actions, any_walk, drawn
from tests.support import example, random_world

worlds = drawn(random_world)
ATOMS = [Atom("p"), Atom("q"), Atom("r")]
situations = st.frozensets(st.integers(0, 7), min_size=1, max_size=4)


@given(worlds)
def test_the_menu_steps_as_the_simulator_does_and_groups_actions_that_go_alike(world):
    domain, problem = world
    space, actions = SearchSpace(domain.signature, domain.operator_named), all_actions(domain, problem.objects)
    menu, simulator = Menu(space, actions), Simulator(domain)
    for action in actions:
        after = simulator.apply(action, problem.init)
        assert menu.after(action, menu.state(problem.init), space.candidate(domain)) == menu.state(after)
        for situation, alike in menu.situations(menu.state(after))[action.name].items():
            assert {menu.situation(other, menu.state(after)) for other in alike} == {situation}
            assert len({simulator.allows(other, after) for other in alike}) == 1


@given(situations, situations)
def test_an_outcome_is_sure_just_if_all_preconditions_that_fit_agree_on_it(executed, refused):
    def allows(needs, situation):
        return all(need is None or need == bool(situation >> slot & 1) for slot, need in enumerate(needs))

    every = product((None, True, False), repeat=len(ATOMS))
    fitting = [n for n in every if all(allows(n, s) for s in executed) and not any(allows(n, s) for s in refused)]
    assume(fitting)
    beliefs = PreconditionBeliefs(ATOMS, executed, refused)
    for situation in range(8):
        outcomes, chance = {allows(needs, situation) for needs in fitting}, beliefs.chance(situation)
        assert (chance == 1, chance == 0) == (outcomes == {True}, outcomes == {False})


@given(st.lists(st.frozensets(st.integers(0, 3)), min_size=1, max_size=6), st.frozensets(st.integers(0, 3)))
def test_novelty_is_that_of_the_smallest_part_that_was_never_tried(tried, new):
    coverage = Coverage()
    for traits in tried:
        coverage.add(Description(mask_of(traits), frozenset()))

    def is_new(*part):
        return all((traits ^ new) & set(part) for traits in tried)

    expected = NEW_WHOLE if new not in tried else 0
    if any(is_new(*pair) for pair in combinations(range(4), 2) if new & set(pair)):
        expected = NEW_PAIR
    if any(map(is_new, range(4))):
        expected = NEW_TRAIT
    assert coverage.novelty(Description(mask_of(new), frozenset())) == expected


def outlook_of(domain, problem):
    knowledge = Knowledge(domain.signature, all_actions(domain, problem.objects))
    knowledge.start_over(domain, [])
    simulator, describer = Simulator(domain, problem.objects), Describer(domain.signature, problem.objects)
    return Outlook(simulator, knowledge, describer, {}, Random(0), learning=False), simulator


@given(worlds)
def test_the_outlook_has_the_successors_that_the_simulator_has(world):
    domain, problem = world
    outlook, simulator = outlook_of(domain, problem)
    allowed = [action for action in all_actions(domain, problem.objects) if simulator.allows(action, problem.init)]
    assert dict(outlook.successors(problem.init)) == {
        action: simulator.apply(action, problem.init) for action in allowed
    }


def test_targets_can_be_reached_and_test_each_precondition_alone_before_they_run_out():
    domain, problem = example("cash-machine")
    (outlook, simulator), tested = outlook_of(domain, problem), set()
    while target := outlook.best(None, {0: problem.init}, math.inf, least=0.3):
        *way, last = target.actions
        state = problem.init
        for action in way:
            assert simulator.allows(action, state)
            state = simulator.apply(action, state)
        unmet = simulator.unmet(last, state)
        assert len(unmet) <= 1
        tested.add((last.name, bool(unmet)))
        outlook.note(state, last, ok=not unmet)
    assert tested == set(product(domain.operator_named, (False, True)))


@given(st.lists(st.lists(st.sampled_from("ab"), min_size=1, max_size=6), min_size=1, max_size=4))
def test_a_clash_is_the_shortest_pair_of_routes_with_one_state_and_two_results(walks):
    """The lamp is lit after every third `a`, and the count is not shown."""
    repeats, lengths = Repeats(atoms=1), defaultdict(lambda: math.inf)

    def seen(count):
        lamp = frozenset(ATOMS[:1])
        return Observation(lamp) if count % 3 == 2 else Observation(false=lamp)

    for walk in walks:
        repeats.begin(0, None, seen(count := 0))
        for length, name in enumerate(walk, 1):
            key = seen(count), name, seen(count := count + (name == "a"))
            lengths[key] = min(lengths[key], length)
            repeats.note(Action(name), True, seen(count))
    clashes = [lengths[one] + lengths[other] for one, other in combinations(lengths, 2) if one[:2] == other[:2]]
    assert sum(len(exchange.route.actions) for exchange in repeats.clash or ()) == min(clashes, default=0)
    assert not repeats.is_noisy


def probe_of(system, budget=1_000, folder=None):
    connection = Connection(system)
    return Probe(connection, Journal(connection, folder), budget, Watch())


def started_on(system, domain=None):
    probe = probe_of(system)
    tester = Tester(probe, Knowledge(probe.connection.signature, probe.connection.menu), 0, learning=False)
    tester.adopt(domain or Domain.from_claims(probe.connection.signature, [], []))
    tester.observe_starts()
    return tester


TRUTH, PROBLEM = example("airlock")


@given(drawn(any_walk, TRUTH, PROBLEM))
def test_a_journal_keeps_each_query_and_a_later_run_resumes_it(tmp_path_factory, walk):
    folder, attempts = tmp_path_factory.mktemp("queries"), [attempt[:2] for attempt in walk.attempts()]
    probe = probe_of(SimulatedSystem(TRUTH, [PROBLEM], Sensor()), len(attempts), folder)
    probe.reset(0)
    assert [(action, probe.ask(action) is not None) for action, _ in attempts] == attempts
    resumed = probe_of(SimulatedSystem(TRUTH, [PROBLEM], Sensor()), len(attempts), folder)
    assert [attempt[:2] for trace in resumed.journal.traces for attempt in trace.attempts()] == attempts
    with pytest.raises(BudgetSpentError):
        resumed.reset(0)


@given(drawn(any_walk, TRUTH, PROBLEM), st.sampled_from(sorted(TRUTH.claims())))
def test_a_tester_is_surprised_just_where_the_model_and_the_system_first_differ(walk, lacking):
    model = Domain.from_claims(TRUTH.signature, TRUTH.operator_named, set(TRUTH.claims()) - {lacking})
    actions, state, first = [attempt.action for attempt in walk.attempts()], walk.init, None
    for action in actions:
        ours, true = (
            s.apply(action, state) if s.allows(action, state) else None for s in map(Simulator, (model, TRUTH))
        )
        if ours != true:
            first = action, state, ours, true
            break
        state = state if true is None else true
    surprise = started_on(SimulatedSystem(TRUTH, [PROBLEM], Sensor()), model).follow(0, actions)
    assert (surprise and (surprise.route.actions[-1], *surprise[1:])) == first


class Ratchet:
    """`turn` is refused the third time, and `idle` does nothing. Neither changes what is shown."""

    signature = "(define (domain ratchet) (:predicates (shown)) (:action turn) (:action idle))"
    objects = {}  # noqa: RUF012
    exact = True

    def reset(self):
        self.turns = 0

    def attempt(self, action):
        self.turns += action.name == "turn"
        return action.name == "idle" or self.turns < 3

    def observe(self):
        return Observation(complete=True)


def test_a_long_proof_of_hidden_state_is_cut_down_to_the_steps_that_matter():
    tester, turn, idle = started_on(Ratchet()), Action("turn"), Action("idle")
    for action in (idle, turn, idle, idle, turn, idle, turn):
        tester.ask(action)
    shorten_clash(tester)
    assert [exchange.route.actions for exchange in tester.repeats.clash] == [(turn,), (turn, turn, turn)]


def test_two_answers_after_the_same_steps_are_reported():
    system = Ratchet()
    system.reset()
    system.reset = lambda: None
    probe = probe_of(system)
    for _ in range(2):
        probe.reset(0)
        probe.ask(Action("turn"))
    probe.reset(0)
    with pytest.raises(NoDomainError, match="not deterministic"):
        probe.ask(Action("turn"))
