"""Judging a domain by what it does, since two spellings can mean the same."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from amlsi.model.atoms import Literal
from amlsi.model.conditions import Rule, literals_in, subconditions
from amlsi.model.domain import Domain, Problem
from amlsi.model.expressions import TOTAL_COST, Comparison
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


class _Prediction(NamedTuple):
    attempt: Attempt
    wrong_outcome: bool
    wrong_state: bool


def walks_for_testing(reference: Domain, problems: Sequence[Problem], seed: int) -> list[Trace]:
    """Their seeds are apart from those of any walks for learning."""
    return balanced_walks(reference, problems, Sampling(_TEST_WALKS, LENGTH, Sensor(observed=0), seed=-1 - seed))


def behaviour(learned: Domain, reference: Domain, walks: Sequence[Trace]) -> Behaviour:
    predictions = list(_predictions(learned, reference, walks))
    executed = [prediction for prediction in predictions if prediction.attempt.ok]
    return Behaviour(
        _percent([prediction.wrong_outcome for prediction in executed]),
        _percent([prediction.wrong_outcome for prediction in predictions if not prediction.attempt.ok]),
        _percent([prediction.wrong_state for prediction in executed]),
    )


def errors_by_operator(learned: Domain, reference: Domain, walks: Sequence[Trace]) -> dict[str, float]:
    """The percent of its attempts with a wrong outcome or next state. An operator that is missing is all wrong."""
    wrong: dict[str, list[bool]] = {name: [] for name in reference.operator_named}
    for attempt, wrong_outcome, wrong_state in _predictions(learned, reference, walks):
        wrong[attempt.action.name].append(wrong_outcome or wrong_state)
    return {name: _percent(flags) if name in learned.operator_named else 100 for name, flags in wrong.items()}


def _predictions(learned: Domain, reference: Domain, walks: Sequence[Trace]) -> Iterator[_Prediction]:
    """Each step is taken from the true state, so that one error does not count again and again."""
    ours, truth = Simulator(learned), Simulator(costs_like(reference, learned))
    for walk in walks:
        ours, truth = ours.among(walk.objects), truth.among(walk.objects)
        for event, state in truth.replay(walk, walk.init or frozenset()):
            if type(event) is Attempt:
                wrong_state = event.ok and ours.apply(event.action, state) != truth.apply(event.action, state)
                yield _Prediction(event, ours.allows(event.action, state) != event.ok, wrong_state)


def _percent(flags: Sequence[bool]) -> float:
    return round(100 * sum(flags) / max(1, len(flags)), 2)


def costs_like(domain: Domain, other: Domain) -> Domain:
    """Without its action costs, if the other has none. Costs make no plan valid or invalid."""
    if TOTAL_COST.predicate in other.functions_used or TOTAL_COST.predicate not in domain.functions_used:
        return domain
    updates = {name: tuple(u for u in own if u.target != TOTAL_COST) for name, own in domain.updates.items()}
    return Domain.from_claims(domain.signature, domain.operator_named, domain.claims(), updates)


def size(domain: Domain) -> int:
    """The number of literals, comparisons and updates. A condition that effects share counts once, as written."""
    count = 0
    for operator in domain.operators:
        shared = {Rule(rule.variables, rule.conditions, operator.rules[0].effect) for rule in operator.rules}
        count += len(operator.preconditions) + len(operator.effects) + len(operator.rules) + len(operator.updates)
        count += sum(isinstance(part, Literal | Comparison) for test in operator.tests for part in subconditions(test))
        count += sum(len(literals_in(rule)) for rule in shared)
    return count


def is_right(shares: Behaviour, learned: Domain, reference: Domain) -> bool:
    """It hardly ever errs, and does not owe that to memorising."""
    return max(shares) <= _TOLERATED_PERCENT and size(learned) < 2 * size(reference)
