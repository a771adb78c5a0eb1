"""Judging a domain by what it does, since two spellings can mean the same."""

from collections.abc import Sequence
from typing import NamedTuple

from amlsi.model.conditions import Rule, literals_in
from amlsi.model.domain import Domain, Problem
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Trace
from amlsi.systems.balanced_walks import LENGTH, balanced_walks
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling

_TEST_WALKS = 20
_TOLERATED_PERCENT = 1


class Behaviour(NamedTuple):
    """In percent: of the executed actions, of the refusals, and of the executed actions again."""

    possible_refused: float
    refusals_allowed: float
    wrong_states: float


def walks_for_testing(reference: Domain, problems: Sequence[Problem], seed: int) -> list[Trace]:
    """Their seeds are apart from those of any walks for learning."""
    return balanced_walks(reference, problems, Sampling(_TEST_WALKS, LENGTH, Sensor(observed=0), seed=-1 - seed))


def behaviour(learned: Domain, reference: Domain, walks: Sequence[Trace]) -> Behaviour:
    """Each step is taken from the true state, so that one error does not count again and again."""
    ours, truth = Simulator(learned), Simulator(reference)
    refused, allowed, wrong = [], [], []
    for walk in walks:
        ours, truth = ours.among(walk.objects), truth.among(walk.objects)
        for event, state in truth.replay(walk, walk.init or frozenset()):
            if type(event) is Attempt and event.ok:
                refused.append(not ours.allows(event.action, state))
                wrong.append(ours.apply(event.action, state) != truth.apply(event.action, state))
            elif type(event) is Attempt:
                allowed.append(ours.allows(event.action, state))
    return Behaviour(*(round(100 * sum(flags) / max(1, len(flags)), 2) for flags in (refused, allowed, wrong)))


def size(domain: Domain) -> int:
    """The number of literals. A condition that several effects share counts once, as it is written."""
    count = 0
    for operator in domain.operators:
        shared = {Rule(rule.variables, rule.conditions, operator.rules[0].effect) for rule in operator.rules}
        count += len(operator.preconditions) + len(operator.effects) + len(operator.rules)
        count += sum(len(literals_in(test)) for test in operator.tests)
        count += sum(len(literals_in(rule)) for rule in shared)
    return count


def is_right(shares: Behaviour, learned: Domain, reference: Domain) -> bool:
    """It hardly ever errs, and does not owe that to memorising."""
    return max(shares) <= _TOLERATED_PERCENT and size(learned) < 2 * size(reference)
