"""Noise must never be called a wrong domain, nor a wrong domain noise."""

import math
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyrsistent import pmap

from amlsi.diagnosis.misfit import find_misfit
from amlsi.formats.inference.signature import infer_signature
from amlsi.formats.traces.checking import check_traces
from amlsi.jobs.logs import learn_from
from amlsi.model.atoms import Action, Atom
from amlsi.model.domain import Domain
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.problem.evidence.rates import Count, chance_of
from amlsi.problem.evidence.sheets import make_sheets
from amlsi.problem.options import Options
from amlsi.problem.space import SearchSpace
from amlsi.watch import Watch
from tests.drawing import Draws
from tests.support import checked_on, example, walks_of


def misfit_of(domain, walks, **options):
    checked = checked_on(domain, walks, Options(**options), Watch(), optimal=False)
    task = checked.judgement.task
    return find_misfit(domain, checked.judgement.states, task.evidence, task.noise), task.noise


def blurred(walks, rate_of, seed):
    """Without refusals, and with each value flipped at the rate that `rate_of(atom, value)` gives."""
    random = Random(seed)

    def blur(look):
        flipped = {a for a in sorted(look.true | look.false) if random.random() < rate_of(a, a in look.true)}
        return look._replace(true=look.true ^ flipped, false=look.false ^ flipped)

    return [
        w.with_events(blur(e) if type(e) is Observation else e for e in w.events if type(e) is Observation or e.ok)
        for w in walks
    ]


def changing_atom(name):
    first = walks_of(name)[0]
    return min(first.init ^ next(first.observations()).true)


SENSORS = {
    "even": lambda flaky, atom, value: 0.15,
    "rare": lambda flaky, atom, value: 0.002,
    "one predicate": lambda flaky, atom, value: 0.25 * (atom.predicate == flaky.predicate),
    "one atom": lambda flaky, atom, value: 0.25 * (atom == flaky),
    "misses true atoms": lambda flaky, atom, value: 0.2 * value,
    "invents true atoms": lambda flaky, atom, value: 0.1 * (not value),
}


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("name", ["warehouse", "airlock", "cash-machine"])
def test_no_kind_of_noise_makes_a_true_domain_incomplete(name, sensor):
    flaky = changing_atom(name)
    for seed, (observed, known_start) in enumerate([(1, True), (0.5, True), (1, False)]):
        walks = blurred(walks_of(name, 20, observed, seed=seed), lambda *seen: SENSORS[sensor](flaky, *seen), seed)
        walks = walks if known_start else [replace(walk, init=None) for walk in walks]
        assert misfit_of(example(name)[0], walks)[0].unexplained == []


def test_one_unreliable_predicate_gets_its_own_rate():
    flaky = changing_atom("warehouse").predicate
    walks = blurred(walks_of("warehouse", 30), lambda atom, _: 0.25 if atom.predicate == flaky else 0.01, 0)
    noise = misfit_of(example("warehouse")[0], walks)[1]
    assert noise.rate == pytest.approx(0.01, abs=0.006)
    assert noise.own_rates == {flaky: pytest.approx(0.25, abs=0.04)}


@pytest.mark.parametrize("noise", [0, 0.15])
def test_a_missing_delete_is_blamed_on_its_operator_and_predicate(noise):
    domain, walks = example("warehouse")[0], blurred(walks_of("warehouse", 30, 0.6), lambda *_: noise, 0)
    for claim in (claim for claim in domain.claims() if claim.role.name == "DELETES"):
        lacking = Domain.from_claims(domain.signature, domain.operator_named, set(domain.claims()) - {claim})
        first = misfit_of(lacking, walks)[0].unexplained[0]
        assert (first.operator, first.predicate) == (claim.operator, claim.feature.predicate)


def logs_of(start, step, actions, atoms, *, noise=0.0, walks=25):
    """A log of a system that is given as a function, with no start known. `step` returns the outcome and the state."""
    random, traces = Random(0), []

    def look(state, line):
        true = frozenset(atom for atom in atoms if (atom in state) != (random.random() < noise))
        return Observation(true, frozenset(atoms) - true, line=line)

    for _ in range(walks):
        state, events = start, [look(start, 1)]
        for line in range(2, 22):
            action = random.choice(actions)
            ok, state = step(action, state)
            events += [Attempt(action, ok, line), look(state, line)]
        traces.append(Trace(tuple(events), source="log"))
    signature = infer_signature(traces)
    return signature, check_traces(signature, traces)


def learned_in_strips(signature, traces, **options):
    return learn_from(signature, traces, Options(language="strips", **options), Watch())


LAMPS = [Atom("lit", (name,)) for name in "abcd"]
SWITCHES = [Action("on", lamp.arguments) for lamp in LAMPS]


@pytest.mark.parametrize("noise", [0, 0.05, 0.15])
def test_a_cascade_is_found_and_leaves_the_noise_estimate_alone(noise):
    def step(action, state):
        return True, state | {Atom("lit", action.arguments)} if action.name == "on" else frozenset()

    outcome = learned_in_strips(*logs_of(frozenset(), step, [*SWITCHES, Action("reset")], LAMPS, noise=noise))
    assert outcome.verdict.rating == "incomplete"
    assert ("reset", "lit") in [item[:2] for item in outcome.misfit.unexplained]
    assert outcome.task.noise.rate == pytest.approx(noise, abs=0.035)


def test_a_move_without_arguments_is_no_noise():
    """Each error is gone at the next step, as noise would be. But there is always exactly one."""
    places = [Atom("at", (f"p{number}",)) for number in range(7)]

    def step(action, state):
        return True, frozenset([places[(places.index(min(state)) + (1 if action.name == "left" else 3)) % 7]])

    outcome = learned_in_strips(*logs_of(frozenset(places[:1]), step, [Action("left"), Action("right")], places))
    assert outcome.verdict.rating == "incomplete"


def test_a_refusal_that_changes_the_state_is_named():
    def step(action, state):
        if action.name == "jam":
            return False, frozenset()
        return True, state | {Atom("lit", action.arguments)}

    first, *_ = learned_in_strips(*logs_of(frozenset(), step, [*SWITCHES, Action("jam")], LAMPS)).misfit.unexplained
    assert (first.operator, first.refused) == ("jam", True)


def test_very_high_noise_draws_a_warning():
    outcome = learned_in_strips(example("warehouse")[0].signature, walks_of("warehouse", 20, noise=0.35))
    assert [warning for warning in outcome.warnings if warning.startswith("the noise is very high")]


@given(st.integers(1, 8), st.integers(0, 8), st.integers(0, 3), st.integers(4, 30))
def test_the_tail_is_that_of_drawing_from_an_urn(size, errors, known_errors, known):
    """In Polya's urn, each draw adds a ball of its colour."""
    errors = min(errors, size)

    def chance(k):
        wrong = math.prod(known_errors + 0.5 + i for i in range(k))
        right = math.prod(known - known_errors + 0.5 + i for i in range(size - k))
        return math.comb(size, k) * wrong * right / math.prod(known + 1 + i for i in range(size))

    expected = sum(map(chance, range(errors, size + 1))) if errors / size > known_errors / known else 1
    assert chance_of(Count(errors, size), Count(known_errors, known)) == pytest.approx(expected, rel=1e-3)


@given(st.data())
def test_a_sheet_finds_neighbouring_observations_as_a_loop_does(data):
    random = Draws(data.draw)
    (sheet,) = make_sheets(walks_of("airlock", 3), SearchSpace(example("airlock")[0].signature, []))
    seen = [index for index in range(len(sheet.moments)) if random.random() < 0.3]
    marked = {index for index in seen if random.random() < 0.5}
    pairs = [(a, b) for a, b in pairwise(seen) if sheet.moments[a].walk == sheet.moments[b].walk]

    def bits(indices):
        return sum(1 << index for index in indices)

    assert sheet.following(bits(marked), bits(seen)) == bits(b for a, b in pairs if a in marked)
    assert sheet.preceding(bits(marked), bits(seen)) == bits(a for a, b in pairs if b in marked)


@given(st.data(), st.sampled_from([0.02, 0.5, 1.0]))
def test_a_sheet_turns_sets_on_their_side_whether_they_change_much_or_little(data, change):
    random = Draws(data.draw)
    (sheet,) = make_sheets(walks_of("airlock", 3), SearchSpace(example("airlock")[0].signature, []))
    sets = [frozenset("ab")]
    while len(sets) < len(sheet.moments):
        sets.append(sets[-1] ^ {atom for atom in "abcdef" if random.random() < change})
    expected = {atom: sum(1 << n for n, atoms in enumerate(sets) if atom in atoms) for atom in set().union(*sets)}
    assert sheet.columns(sets) == expected


def test_a_fitted_start_does_not_move_the_blame():
    """The start that fits best has the lamp out, so the domain errs before the cascade, and not after it."""
    lit, actions = Atom("lit", ("a",)), [Action("wait")] * 4 + [Action("reset")] + [Action("wait")] * 9
    events = [Observation(frozenset([lit]))]
    for step, action in enumerate(actions):
        look = Observation(true=frozenset([lit])) if step < 4 else Observation(false=frozenset([lit]))
        events += [Attempt(action, True, step + 2), look]
    traces = [Trace(tuple(events), source="log")] * 3
    signature = replace(infer_signature(traces), constants=pmap())  # with the constant, STRIPS could say it
    (item,) = learned_in_strips(signature, traces).misfit.unexplained
    assert (item.operator, item.places) == ("reset", ["log:6:1"])
