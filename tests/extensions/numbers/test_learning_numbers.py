"""Updates and comparisons, learned from walks and judged by behaviour."""

from dataclasses import replace
from functools import cache

import pytest

import amlsi
from amlsi.evaluation.behaviour import behaviour, is_right, walks_for_testing
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem, read_domain
from amlsi.model.trace import Attempt, Observation
from amlsi.systems.balanced_walks import balanced_walks
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling
from tests.support import DATA, domain_of, example, learned_from, needs_data, saved

DOMAIN, PROBLEM = example("deliveries")


@cache
def walks(observed=1.0, noise=0.0, gauge=0.0):
    return balanced_walks(DOMAIN, [PROBLEM], Sampling(20, (20, 30), Sensor(observed, noise, gauge), seed=1))


def updates_of(domain):
    return {name: set(map(str, updates)) for name, updates in domain.updates.items()}


def behaves_right(learned):
    return is_right(behaviour(learned, DOMAIN, walks_for_testing(DOMAIN, [PROBLEM], 0)), learned, DOMAIN)


@pytest.mark.parametrize(("observed", "noise"), [(1, 0), (0.5, 0.1)])
def test_the_example_is_learned(observed, noise):
    learned = learned_from(DOMAIN.signature, walks(observed, noise))
    assert updates_of(learned.fit.domain) == updates_of(DOMAIN)
    assert behaves_right(learned.fit.domain)
    assert not learned.misfit.unexplained


def test_it_is_learned_without_starts():
    assert behaves_right(learned_from(DOMAIN.signature, [replace(w, init=None) for w in walks()]).fit.domain)


def test_a_gauge_that_is_slightly_off_gives_the_same_updates():
    learned = learned_from(DOMAIN.signature, walks(gauge=0.01))
    assert (updates_of(learned.fit.domain), learned.misfit.unexplained) == (updates_of(DOMAIN), [])


def test_rounded_readings_give_the_same_updates():
    def rounded(event):
        is_seen = type(event) is Observation
        return event._replace(values={q: round(v) for q, v in event.values.items()}) if is_seen else event

    learned = learned_from(DOMAIN.signature, [walk.with_events(map(rounded, walk.events)) for walk in walks()])
    assert updates_of(learned.fit.domain) == updates_of(DOMAIN)


def test_without_refusals_no_executed_action_is_blocked_and_few_bounds_are_kept():
    passive = [w.with_events(e for e in w.events if type(e) is not Attempt or e.ok) for w in walks()]
    learned = learned_from(DOMAIN.signature, passive)
    assert (updates_of(learned.fit.domain), learned.tally.perfect) == (updates_of(DOMAIN), True)
    assert max(len(operator.tests) for operator in learned.fit.domain.operators) <= 2


def test_a_wrong_outcome_is_overruled():
    first, *others = walks()
    step = next(i for i, e in enumerate(first.events) if type(e) is Attempt and e.ok)
    spoiled = first.with_events([*first.events[:step], first.events[step]._replace(ok=False), *first.events[step:]])
    learned = learned_from(DOMAIN.signature, [spoiled, *others], tolerant=True)
    assert len(learned.overruled) == 1
    assert behaves_right(learned.fit.domain)


def test_maxsat_agrees_and_the_result_has_matches_and_brackets(tmp_path):
    data = amlsi.learn(saved(tmp_path / "walks.trace", walks()), verify=True).data
    assert data["verdict"] == "optimal"
    assert [update["matches"] == update["of"] > 0 for update in data["updates"]] == [True] * 4
    drive = next(item for item in data["comparisons"] if item["action"] == "drive")
    assert drive["refused_at"] < 0 <= drive["allowed_at"]


def sampled(tmp_path, actions, init="(= (n) 1)"):
    domain = domain_of(f"(define (domain d) (:predicates (on)) (:functions (n)) {actions})")
    problem = parse_problem(Text(f"(define (problem p) (:domain d) (:init {init}) (:goal (and)))"), domain.signature)
    return saved(tmp_path / "walks.trace", balanced_walks(domain, [problem], Sampling(10, (20, 30), Sensor())))


def test_a_number_that_changes_in_a_way_that_we_cannot_say_is_incomplete(tmp_path):
    capped = "(:action up :effect (and (when (< (n) 4) (increase (n) 3)) (when (>= (n) 4) (increase (n) 1))))"
    data = amlsi.learn(sampled(tmp_path, capped + "(:action down :effect (decrease (n) 2))"), verify=True).data
    assert (data["verdict"], data["unexplained"][0]["operator"]) == ("incomplete", "up")


def test_a_limit_gets_the_safe_end_of_its_bracket(tmp_path):
    actions = """(:action up :precondition (<= (n) 7.5) :effect (increase (n) 2))
                 (:action down :precondition (>= (n) 2) :effect (decrease (n) 2))"""
    result = amlsi.learn(sampled(tmp_path, actions))
    up = next(item for item in result.data["comparisons"] if item["action"] == "up")
    assert (up["comparison"], up["refused_at"], up["allowed_at"]) == ("(<= (n) 7)", 9, 7)


@needs_data
@pytest.mark.parametrize("name", ["depots", "farmland", "sailing"])
def test_the_traces_of_planners_give_the_true_updates(name):
    folder = DATA / "dialects" / "nsam" / name
    truth = next(path for path in sorted(folder.glob("*.pddl")) if "(:action" in path.read_text())
    learned = domain_of(amlsi.learn(sorted(folder.glob("*.trajectory")), truth).pddl)
    true_updates = updates_of(read_domain(truth))
    assert updates_of(learned) == {name: true_updates[name] for name in learned.operator_named if name in true_updates}
