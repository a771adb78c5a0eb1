"""Each way of counting against another: arrays against a plain replay, and the solvers against brute force."""

from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest
from hypothesis import given
from pyrsistent import pmap

from amlsi.diagnosis.following import Follower, true_in
from amlsi.extensions.hidden.arrays import LogArrays
from amlsi.extensions.hidden.contrasts import contrasts_in
from amlsi.extensions.hidden.histories import FALSE, START, TRUE, UNTOLD, Histories
from amlsi.formats.traces.checking import check_traces
from amlsi.model.atoms import Action
from amlsi.model.domain import Domain
from amlsi.model.signature import Invented
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Trace
from amlsi.search.oracle import Oracle
from tests.drawing import drawn
from tests.extensions.hidden.logs import courier_log, learned
from tests.support import domain_of, learned_from, random_world


def any_log(random):
    def attempt():
        number = random.randrange(3)
        return Attempt(
            Action(f"op{number}", tuple(random.choice("abc") for _ in range(min(2, number + 1)))), random.random() < 0.7
        )

    return [
        Trace((Attempt(Action("op1", ("a", "b"))), *(attempt() for _ in range(random.randint(0, 10)))))
        for _ in range(2)
    ]


def replayed(walks, patterns, region):
    """By outcome, pattern and value before."""
    counts = np.zeros((2, len(patterns), 3))
    for walk in walks:
        values = {}
        for action, ok, *_ in walk.attempts():
            met = [
                (n, tuple(action.arguments[p] for p in own))
                for n, (name, own) in enumerate(patterns)
                if name == action.name
            ]
            for index, atom in met:
                counts[int(ok), index, values.get(atom, region[START])] += 1
            for value in (FALSE, TRUE) if ok else ():
                values |= {atom: value for index, atom in met if region[index] == value}
    return counts


@given(drawn(any_log), drawn(lambda random: [random.randrange(3) for _ in range(8)]))
def test_histories_count_what_a_replay_does(walks, leaves):
    contrasts = contrasts_in(walks, with_stand_ins=False)
    log = LogArrays(walks, contrasts)
    for patterns in (family for arity in (0, 1, 2) for family in log.families(arity)):
        histories, region = Histories(log, patterns), tuple(leaves[: len(patterns) + 1])
        counts = np.stack([histories.contrasts(np.ones(len(contrasts), dtype=bool)), histories.steps])
        for value, index in product((UNTOLD, FALSE, TRUE), range(len(region))):
            near = (*region[:index], value, *region[index + 1 :])
            values = histories.values_nearby(region)[value, index]
            assert (values == histories.values(near)).all()
            found = np.stack([counts[:, values == own].sum(axis=1) for own in (UNTOLD, FALSE, TRUE)], axis=-1)
            assert (found == replayed(walks, patterns, near)).all()


def hidden_world(random):
    """Only the predicates of few atoms, so that all starts can be tried."""
    domain, _ = random_world(random)
    signature = replace(
        domain.signature.without({"p2", "p3"}), invented=(Invented("p0", False), Invented("p1", random.random() < 0.3))
    )
    claims = [claim for claim in domain.claims() if claim.feature.predicate in ("p0", "p1")]
    return Domain.from_claims(signature, domain.operator_named, claims), any_log(random)[0]


@given(drawn(hidden_world))
def test_the_follower_finds_the_best_start_that_brute_force_does(world):
    domain, walk = world
    start, denies, allows = Follower(domain).follow(walk)
    atoms = [
        a
        for a in domain.signature.atoms(pmap(dict.fromkeys("abc", "object")))
        if not domain.signature.invented_named[a[0]][1]
    ]

    def wrong(state):
        return [
            a.ok
            for a, allowed in zip(walk.attempts(), Simulator(domain).verdicts(walk, state), strict=True)
            if allowed != a.ok
        ]

    results = [
        wrong(frozenset(a for a, on in zip(atoms, bits, strict=True) if on))
        for bits in product([0, 1], repeat=len(atoms))
    ]
    fitting = [len(result) for result in results if True not in result]
    assert bool(denies) == (not fitting)
    if fitting:
        assert len(allows) == min(fitting) == len(wrong(true_in(start)))


DOOR = domain_of("(define (domain door) (:action open) (:action enter) (:action close))").signature


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("encoding", ["shared", "unrolled", "causal"])
def test_brute_force_maxsat_oracle_and_simulator_agree(seed, encoding):
    random, walks = Random(seed), []
    for _ in range(4):
        is_open, events = False, []
        for name in random.choices(["open", "enter", "close"], k=30):
            if (ok := is_open != (name == "open")) or seed % 2:
                events.append(Attempt(Action(name), ok))
                is_open = name != "close" if ok else is_open
        walks.append(Trace(tuple(events)))
    tabu, exact = (
        learned_from(DOOR, check_traces(DOOR, walks), refiner=r, encoding=encoding) for r in ("tabu", "maxsat")
    )
    task, starts = tabu.fit.task, tabu.fit.states
    offered, costs = sorted(tabu.fit.problem.features), []
    assert 3 <= len(offered) <= 10
    with Oracle(task.theory) as oracle:
        for bits in product([0, 1], repeat=len(offered)):
            domain = Domain.from_claims(
                task.space.signature, DOOR.operator_named, (c for c, on in zip(offered, bits, strict=True) if on)
            )
            verdicts = Simulator(domain).allowed_in(task.evidence.traces, starts)
            candidate, cost = task.space.candidate(domain), task.recount(domain, starts)
            assert verdicts == oracle.verdicts(candidate, {})
            assert task.cost_function.cost(oracle.run(candidate, {})) == cost
            if verdicts == [check.attempt.ok for check in task.evidence.checks]:
                costs.append(task.shown(cost))
    assert tabu.cost == exact.cost == min(costs)


@pytest.mark.parametrize("options", [{}, {"refiner": "oracle"}, {"encoding": "causal"}])
def test_maxsat_finds_nothing_cheaper(tmp_path, options):
    data = learned(tmp_path, courier_log(0, walks=6, length=50), verify=True, **options)[0].data
    assert data["cost"] == data["optimum"]
    assert data["oracle"]["search_calls"] > 0
