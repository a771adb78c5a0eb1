"""Logs without refusals and without known starts, of which little is seen."""

from itertools import pairwise
from random import Random

import pytest

from amlsi.formats.traces.checking import check_traces
from amlsi.model.atoms import Action, Atom
from amlsi.model.trace import Attempt, Trace
from amlsi.problem.evidence.shared_starts import SharedStarts
from amlsi.systems.sensors import Sensor
from tests.support import domain_of, learned_from, traces_of

BELL = "(define (domain bell) (:predicates (wired ?b)) (:action ring :parameters (?b)))"
TOKEN = """(define (domain token) (:predicates (at ?place) (marked ?place ?other))
  (:action move :parameters (?from ?to) :precondition (at ?from) :effect (and (not (at ?from)) (at ?to))))"""


def bell_log(times):
    """Twelve bells that ring are seen wired, and one is seen unwired so many times. Spare ones are unwired."""

    def walk(bell, literal, rings):
        state = f"(:state {literal} (not (wired spare-{bell})))"
        return f"(:observation {f'{state} (:action (ring {bell})) ' * rings})"

    return "".join(walk(f"b{n}", f"(wired b{n})", 3) for n in range(12)) + walk("odd", "(not (wired odd))", times)


def test_a_near_tie_goes_to_keeping_a_precondition(monkeypatch):
    def claims(refiner):
        learned = learned_from(signature, traces, refiner=refiner, assume_noise=0.2, language="strips")
        return list(map(str, learned.fit.domain.claims()))

    signature = domain_of(BELL).signature
    traces = traces_of(bell_log(4), signature)
    assert claims("tabu") == claims("maxsat") == ["ring: precondition (wired ?b)"]
    monkeypatch.setattr("amlsi.problem.evidence.slot_prices._DEAREST", 0)
    assert claims("tabu") == []


def test_starts_that_are_fitted_to_a_few_observations_raise_no_alarm():
    truth, random, sensor = domain_of(TOKEN), Random(0), Sensor(0.25, 0.2)
    places = [f"p{n}" for n in range(30)]
    atoms = [Atom("at", (a,)) for a in places] + [Atom("marked", (a, b)) for a in places for b in places]
    walks = []
    for _ in range(10):
        route = random.sample(places, 13)
        events = []
        for here, there in pairwise(route):
            seen = sensor.observe(frozenset([Atom("at", (here,))]), atoms, random)
            events += [seen, Attempt(Action("move", (here, there)), True)]
        walks.append(Trace(tuple(events)))
    learned = learned_from(truth.signature, check_traces(truth.signature, walks), language="strips")
    assert learned.misfit.unexplained == []


def test_a_start_is_judged_by_the_other_walks_and_not_by_its_own():
    free, empty, varying = (Atom("ready", (name,)) for name in ("hand", "store", "lamp"))
    leads = [pair for n in range(8) for pair in [(free, 2.0), (empty, -2.0), (varying, 2.0 if n % 2 else -2.0)]]
    lone = Atom("ready", ("door",))
    starts = SharedStarts(0.5, [*leads, (lone, 9.0)])
    assert starts.rate(free, 2.0) > 0.9
    assert starts.rate(empty, -2.0) < 0.1
    assert starts.rate(varying, 2.0) == pytest.approx(0.5, abs=0.1)
    assert starts.rate(lone, 9.0) == pytest.approx(starts.rate(Atom("ready", ("unseen",)), 0.0))


@pytest.mark.parametrize(("times", "is_kept", "is_warned_of"), [(4, True, False), (6, False, True), (12, False, False)])
def test_a_precondition_that_loses_narrowly_draws_a_warning(run, tmp_path, times, is_kept, is_warned_of):
    (tmp_path / "bell.pddl").write_text(BELL)
    (tmp_path / "log").write_text(bell_log(times))
    _, out, err = run("learn", "log", "--signature", "bell.pddl", "--assume-noise", 0.2, "--language", "strips")
    assert bool(list(domain_of(out).claims())) == is_kept
    assert ('almost as well with (wired ?b) for "ring"' in err) == is_warned_of
