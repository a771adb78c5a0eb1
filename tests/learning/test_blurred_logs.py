"""Logs without refusals and without known starts, of which little is seen."""

from itertools import pairwise
from random import Random

from amlsi.formats.traces.checking import check_traces
from amlsi.model.atoms import Action, Atom
from amlsi.model.trace import Attempt, Trace
from amlsi.systems.sensors import Sensor
from tests.support import domain_of, learned_from, traces_of

BELL = "(define (domain bell) (:predicates (wired ?b)) (:action ring :parameters (?b)))"
TOKEN = """(define (domain token) (:predicates (at ?place) (marked ?place ?other))
  (:action move :parameters (?from ?to) :precondition (at ?from) :effect (and (not (at ?from)) (at ?to))))"""


def test_a_near_tie_goes_to_keeping_a_precondition():
    """Most bells are seen wired, and one is seen unwired three times."""

    def walk(bell, literal, times):
        return f"(:observation {f'(:state {literal}) (:action (ring {bell})) ' * times})"

    signature = domain_of(BELL).signature
    walks = [walk(f"b{n}", f"(wired b{n})", 3) for n in range(12)] + [walk("odd", "(not (wired odd))", 3)]
    options = {"assume_noise": 0.2, "language": "strips"}
    for refiner in ("tabu", "maxsat"):
        learned = learned_from(signature, traces_of("".join(walks), signature), refiner=refiner, **options)
        assert list(map(str, learned.fit.domain.claims())) == ["ring: precondition (wired ?b)"]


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
