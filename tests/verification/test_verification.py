from dataclasses import replace
from itertools import product

import pytest

from amlsi.diagnosis.verdicts import decide
from amlsi.errors import InternalError
from amlsi.model.domain import Role
from amlsi.model.simulator import Simulator
from amlsi.problem.options import Options
from amlsi.problem.slots import Candidate
from amlsi.problem.space import SearchSpace
from amlsi.verification.explanation import explain
from amlsi.watch import Watch
from tests.encodings.test_encodings import NoNegativePreconditions
from tests.support import LAMPS, checked_on, domain_of, example, learned_from, traces_of, walks_of

WALK = """(:observation (:init (wired a))
  (:failed (off a) (on b))
  (:action (on a)) (:state (lit a) (wired a))
  (:failed (on a))
  (:action (off a)) (:state (not (lit a)) (wired a)))"""


def rating_of(checked):
    return decide(checked.grounds).rating


def check(domain, traces, *, optimal=False, limit=None, **options):
    domain = domain_of(domain) if isinstance(domain, str) else domain
    traces = traces_of(traces) if isinstance(traces, str) else traces
    return checked_on(domain, traces, Options(**options), Watch(limit), optimal=optimal)


def test_every_single_change_that_alters_an_outcome_is_caught():
    domain, walks = example("warehouse")[0], walks_of("warehouse", 3)
    space = SearchSpace(domain.signature, domain.operator_named)
    verdicts = set()
    for slot, role in product(range(len(space)), Role):
        if not (role.is_effect and space.equalities >> slot & 1):
            changed = space.domain(space.candidate(domain).toggled(slot, role))
            altered = any(Simulator(changed).verdicts(w, w.init) != [a.ok for a in w.attempts()] for w in walks)
            checked = check(changed, walks)
            verdicts.add((altered, rating_of(checked), bool(checked.judgement.faults)))
    assert verdicts == {(True, "inconsistent", True), (False, "consistent", False)}


def test_a_wrongly_refused_action_is_blamed_on_its_literal():
    fault = check(LAMPS.replace(":effect (lit ?l)", ":effect (and)"), WALK).judgement.faults[-1]
    assert str(fault).startswith(
        "<text>:5:1: step 2: (off a) succeeded, but the domain refuses it: its precondition (lit ?l) fails"
    )


def test_a_wrongly_accepted_action_is_blamed_on_the_missing_precondition():
    (fault,) = check(LAMPS.replace("(wired ?l) (not", "(not"), WALK).judgement.faults
    assert (fault.place.line, fault.step, fault.blame) == (2, 1, "it may lack the precondition (wired ?l)")


def test_a_domain_that_deletes_and_adds_an_atom_is_judged_rightly():
    roundabout = LAMPS.replace(":effect (lit ?l)", ":effect (and (lit ?l) (not (wired ?l)) (wired ?l))")
    assert rating_of(check(roundabout, WALK)) == "consistent"
    checked = check(roundabout, WALK, optimal=True)
    assert rating_of(checked) == "suboptimal"
    assert [str(claim) for claim in checked.differences()[1]] == [
        "on: effect (wired ?l)",
        "on: effect (not (wired ?l))",
    ]


def test_unknown_starts_are_chosen_to_fit_where_they_can():
    assert rating_of(check(LAMPS, "(:observation (:action (off a)) (:failed (on a)))")) == "consistent"
    assert (
        rating_of(check(LAMPS, "(:observation (:action (on a)) (:action (off a)) (:failed (on a)))")) == "inconsistent"
    )


@pytest.mark.parametrize("known_start", [True, False])
def test_a_learned_domain_is_optimal_at_the_cost_that_learning_reported(known_start):
    walks = [w if known_start else replace(w, init=None) for w in walks_of("cash-machine", 10, 0.8, 0.1)]
    learned = learned_from(example("cash-machine")[0].signature, walks, refiner="maxsat")
    checked = check(learned.fit.domain, walks, optimal=True)
    assert rating_of(checked) == "optimal"
    assert checked.task.shown(checked.cost) == learned.cost == checked.task.shown(checked.bounds.optimum)


def test_at_the_time_limit_the_verdict_is_consistent_with_bounds():
    checked = check(LAMPS, WALK, optimal=True, limit=0)
    assert (rating_of(checked), checked.bounds.optimum) == ("consistent", None)
    assert checked.bounds.lower <= checked.cost


def test_a_difference_between_the_two_judges_is_reported_as_a_bug():
    with pytest.raises(InternalError, match=r"<text>:4:1: the simulator and the oracle judge \(on a\) differently"):
        check(LAMPS, WALK, encoding=NoNegativePreconditions)


@pytest.mark.parametrize(
    "text", [LAMPS, LAMPS.replace(":effect (not (lit ?l))", ":effect (and (not (lit ?l)) (wired ?l))")]
)
def test_standings_and_margins_are_those_of_brute_force(text):
    checked = check(text, WALK)
    task, (walk,) = checked.task, traces_of(WALK)
    costs = {}
    for masks in product(range(1 << len(task.space)), repeat=4):
        requires, forbids, adds, deletes = masks
        if not (requires & forbids or adds & deletes or adds & requires or deletes & forbids):
            domain = task.space.domain(Candidate(*masks))
            if Simulator(domain).verdicts(walk, walk.init) == [attempt.ok for attempt in walk.attempts()]:
                costs[frozenset(domain.claims())] = task.recount(domain, [walk.init])
    explanation, best = explain(checked, None, Watch()), min(costs.values())
    for claim, standing, margin, _, _ in explanation.findings:
        having, lacking = (
            [cost for claims, cost in costs.items() if (claim in claims) == has] for has in (True, False)
        )
        difference = task.shown(min(lacking) - min(having)) if lacking else None
        assert margin == difference
        assert standing == (
            "forced" if not lacking else "open" if not difference else "preferred" if difference > 0 else "doubtful"
        )
    in_an_optimum = set().union(*(claims for claims, cost in costs.items() if cost == best))
    assert {finding.claim for finding in explanation.open_absent} == in_an_optimum - set(checked.domain.claims())


def test_counts_are_observations_and_the_refusals_that_one_literal_explains():
    support = {str(finding.claim): finding.support for finding in explain(check(LAMPS, WALK), None, Watch()).findings}
    assert support["off: precondition (lit ?l)"] == (1, 0, 1, 1, 0)
    assert support["off: effect (not (lit ?l))"] == (1, 0, 0, 1, 0)
    assert support["on: precondition (wired ?l)"] == (0, 0, 1, 0, 0)


def test_an_execution_counts_once_however_many_observations_lie_before_it():
    seen = "(:state (lit a) (wired a) (wired b))"
    walk = f"""(:observation (:init (lit a) (wired a) (wired b)) {seen} (:action (on b)) {seen} (:action (off b)) {seen}
      (:action (off a)))"""
    support = {str(finding.claim): finding.support for finding in explain(check(LAMPS, walk), None, Watch()).findings}
    assert (support["off: precondition (lit ?l)"].observed_for, support["off: precondition (lit ?l)"].held) == (3, 1)
