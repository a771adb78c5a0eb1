"""Each part of the design does work that shows: switch one off, and a test here fails."""

import pytest

import amlsi
from amlsi.formats.traces import plain_lines
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt
from amlsi.search.completion import Completion
from amlsi.search.oracle_search import EffectChanges
from tests.support import example, files_of, learned_from, saved, walks_of

SIGNATURE = example("airlock")[0].signature


def test_lark_reads_the_signature_and_small_traces(monkeypatch, tmp_path):
    from lark import Lark

    asked = []
    for method in ("parse", "parse_interactive"):
        original = getattr(Lark, method)
        monkeypatch.setattr(Lark, method, lambda *a, _do=original, **k: asked.append(a[1].strip()[:8]) or _do(*a, **k))
    monkeypatch.delattr(plain_lines, "read_plain_lines")
    amlsi.learn(saved(tmp_path / "t", walks_of("airlock", 2)), files_of("airlock")[0])
    assert {"(define ", "(:observ"} <= set(asked)


def test_rpni_merges_the_walks_into_about_the_states_of_the_system():
    walks, simulator = walks_of("airlock", 30), Simulator(example("airlock")[0])
    states = {state for walk in walks for _, state in simulator.replay(walk, walk.init)}
    (automaton,) = learned_from(SIGNATURE, walks).fit.automata
    assert len(states) <= len(automaton.edges) < 1.5 * len(states) < sum(len(walk.actions()) for walk in walks) / 5


def test_the_automaton_gives_the_search_a_better_start():
    walks = walks_of("airlock", 30, observed=0.25)
    first, from_nothing = (
        learned_from(SIGNATURE, walks, refiner="oracle", preset=preset).fit.history
        for preset in ("default", "no-induction")
    )
    assert first[0] == min(first) < from_nothing[0]


@pytest.mark.parametrize("seed", [16, 23])
def test_tabu_search_on_the_oracle_finds_what_the_opening_misses(seed):
    walks = walks_of("airlock", 3, observed=0.25, noise=0.2, seed=seed)
    tabu, exact = (learned_from(SIGNATURE, walks, refiner=name, language="strips") for name in ("tabu", "maxsat"))
    assert tabu.cost == exact.cost < tabu.fit.task.shown(tabu.fit.history[0])


def test_the_refiner_oracle_has_every_neighbour_judged(monkeypatch):
    weighed, judged = [], []
    moves, complete = EffectChanges.moves, Completion.complete
    monkeypatch.setattr(EffectChanges, "moves", lambda *a: (weighed.append(m.target[0]) or m for m in moves(*a)))
    monkeypatch.setattr(Completion, "complete", lambda *a: judged.append(a[1]) or complete(*a))
    walks = walks_of("airlock", observed=0.5, noise=0.1)
    learned = learned_from(SIGNATURE, walks, refiner="oracle")
    assert judged[1:] == weighed
    assert learned.fit.oracle_calls >= len(weighed) > 50
    assert learned.cost == learned_from(SIGNATURE, walks, refiner="maxsat").cost


@pytest.mark.parametrize("refusals", [True, False])
def test_the_oracle_judges_every_result(refusals, tmp_path):
    walks = [
        w.with_events(e for e in w.events if refusals or type(e) is not Attempt or e.ok) for w in walks_of("airlock")
    ]
    data = amlsi.learn(saved(tmp_path / "t", walks), files_of("airlock")[0]).data
    assert data["oracle"]["attempts_judged"] == data["queries"] > 0


def test_the_cross_check_tells_the_optimum_from_a_search_that_stopped_short(monkeypatch, tmp_path):
    log = saved(tmp_path / "t", walks_of("airlock", 3, observed=0.25, noise=0.2, seed=23))
    best = amlsi.learn(log, files_of("airlock")[0], verify=True, language="strips").data
    monkeypatch.setattr("amlsi.search.oracle_search.tabu_search", lambda *_: ())
    short = amlsi.learn(log, files_of("airlock")[0], verify=True, language="strips").data
    assert (best["verdict"], short["verdict"]) == ("optimal", "suboptimal")
    assert short["optimum"] == best["cost"] < short["cost"]
