"""Replaying a domain's updates beside the readings: garbled readings, or a number that changes in another way?

A garbled reading is fleeting. After a wrong update, the readings stay wrong.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

from amlsi.diagnosis.blame import MOST_PLACES, Unexplained
from amlsi.extensions.numbers import settings
from amlsi.extensions.numbers.garbling import count_errors, garbling_of, shows_noise
from amlsi.extensions.numbers.gauges import Gauge, estimate_gauge, exact_gauges
from amlsi.extensions.numbers.number_walks import Anchor, CheckedReading, NumberWalk
from amlsi.model.atoms import Atom
from amlsi.model.conditions import Update
from amlsi.model.domain import Domain, Updates
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Trace, without_gaps
from amlsi.problem.evidence.rates import Count, excess, total


@dataclass(frozen=True)
class Tracked:
    """What some updates make of the readings."""

    updates: Updates
    traces: list[Trace]
    """With the numbers at each attempt."""
    gauges: Mapping[str, Gauge]
    unexplained: list[Unexplained]
    suspected: list[Unexplained]
    misses: Mapping[tuple[str, Update], Count]
    """For each operator and update, the readings just after it that contradict it."""
    garbled: Count
    """The wrong readings of the functions that are explained."""
    wrong_readings: float
    shows_garbling: bool
    """Whether some errors are fleeting, so that the log is not clean."""
    flawed: frozenset[int]
    """The indices of the walks, cut at their gaps, that have a wrong reading."""

    @property
    def wrong_functions(self) -> set[str]:
        return {item.predicate for item in self.unexplained}

    @property
    def doubted(self) -> set[str]:
        """The functions that are wrong, or may be."""
        return {item.predicate for item in self.unexplained + self.suspected}


def track(domain: Domain, traces: Sequence[Trace], *, exact: bool = False) -> Tracked:
    """With `exact`, no reading is rounded, and one wrong reading is a change that the domain misses.

    Where a function is unexplained, the attempts get its readings, so that their outcomes are still judged fairly.
    Raises NumberTooLargeError.
    """
    simulator = Simulator(domain)
    walks = [NumberWalk(piece, simulator) for piece in without_gaps(traces)]
    gauges = _fitted_gauges(walks, exact=exact)
    errors = count_errors(walks, gauges)
    if not exact and _doubt_anchors(walks, {name: garbling_of(name, errors).rate for name in errors}, gauges):
        errors = count_errors(walks, gauges)
    garbling = {name: garbling_of(name, errors) for name in errors}
    wrong, suspected = [], list[Unexplained]()
    for name, found in errors.items():
        has_errors = found.all.errors or found.scatter
        if has_errors and (exact or found.is_unexplained(garbling[name], len(errors))):
            wrong.append(name)
        elif gauges[name].is_exact and found.all.errors and found.is_suspect(garbling[name], len(errors)):
            suspected += _blame(walks, name, gauges[name])
        elif gauges[name].is_exact and found.is_rounded_one_way:
            suspected += _blame(walks, name, gauges[name]._replace(rounds=False))
    unexplained = _follow_readings(walks, wrong, gauges) if wrong else []
    shows_garbling = not exact and any(map(shows_noise, garbling.values()))
    garbled = total(found.all for name, found in errors.items() if name not in wrong)
    attempts = (attempt for walk in walks for attempt in walk.attempts(may_be_garbled=shows_garbling))
    return Tracked(
        updates=domain.updates,
        traces=[t.with_events([next(attempts) if type(e) is Attempt else e for e in t.events]) for t in traces],
        gauges=gauges,
        unexplained=unexplained,
        suspected=suspected,
        misses=_misses(walks, gauges),
        garbled=garbled,
        wrong_readings=garbled.errors + sum(walk.corrections for walk in walks),
        shows_garbling=shows_garbling,
        flawed=frozenset(index for found in errors.values() for index in found.walks),
    )


def _follow_readings(walks: Sequence[NumberWalk], wrong: list[str], gauges: Mapping[str, Gauge]) -> list[Unexplained]:
    """Replay with the wrong functions taking their readings. One that only reads a wrong one is then right."""
    for walk in walks:
        walk.replay(wrong, gauges)
    blamed = {name: list(_blame(walks, name, gauges[name])) for name in wrong}
    drifting = [_drifting(walks, name) for name in wrong if not blamed[name] and not gauges[name].is_exact]
    return [item for items in blamed.values() for item in items] + drifting


def _fitted_gauges(walks: Sequence[NumberWalk], *, exact: bool) -> dict[str, Gauge]:
    gauges = exact_gauges((walk.readings for walk in walks), may_round=not exact)
    for walk in walks:
        walk.fit_anchors(gauges)
    if not exact:
        gauges = {n: estimate_gauge(g, list(islice(_pairs(walks, n), settings.MOST_PAIRS))) for n, g in gauges.items()}
    if not all(gauge.is_exact for gauge in gauges.values()):
        for walk in walks:
            walk.fit_anchors(gauges)
    return gauges


def _quantities(walks: Sequence[NumberWalk], function: str) -> Iterator[tuple[NumberWalk, Atom]]:
    return ((walk, q) for walk in walks for q in sorted(walk.readings) if q.predicate == function)


def _pairs(walks: Sequence[NumberWalk], function: str) -> Iterator[tuple[float, float]]:
    """How the error differs between neighbouring readings. That does not depend on the anchors."""
    for walk, quantity in _quantities(walks, function):
        for first, second in pairwise(walk.checks(quantity)):
            if first.expected is not None and second.expected is not None:
                difference = (second.reading - second.expected) - (first.reading - first.expected)
                yield float(difference), math.hypot(first.reading, second.reading) / math.sqrt(2)


def _doubt_anchors(walks: Sequence[NumberWalk], rates: Mapping[str, float], gauges: Mapping[str, Gauge]) -> bool:
    """Say whether any was doubted. That makes new anchors, which may be doubted in turn."""
    changed = False
    while risky := _risky_anchors(walks, rates):
        changed = True
        for index, anchors in risky.items():
            walks[index].doubt(anchors, gauges)
    return changed


def _risky_anchors(walks: Sequence[NumberWalk], rates: Mapping[str, float]) -> dict[int, list[Anchor]]:
    """By walk, those that are left once the surest are kept, for as long as a wrong one among them is unlikely.

    One wrong value at an attempt would bend a comparison, and among many walks some start is always read wrongly.
    `rates` say how often each function's readings are garbled.
    """
    odds = {name: settings.SAME_GARBLE * rate / max(1 - rate, rate) for name, rate in rates.items()}
    risks = sorted(
        (min(odds[anchor[1].predicate] ** lead / settings.SAME_GARBLE, 0.5), index, anchor)
        for index, walk in enumerate(walks)
        for anchor, lead in walk.trusted_leads().items()
    )
    risky: dict[int, list[Anchor]] = defaultdict(list)
    expected_wrong = 0.0
    for risk, index, anchor in risks:
        expected_wrong += risk
        if expected_wrong > settings.WRONG_ANCHORS:
            risky[index].append(anchor)
    return risky


class _Cause(NamedTuple):
    """An operator that ran or was refused, and whether the quantity that was then read is over its arguments."""

    operator: str
    ok: bool
    named: bool


class _Case(NamedTuple):
    walk: NumberWalk
    attempt: Attempt
    quantity: Atom
    check: CheckedReading


def _blame(walks: Sequence[NumberWalk], function: str, gauge: Gauge) -> Iterator[Unexplained]:
    """The operator after which wrong readings are commonest. Any action since the last reading could be the cause."""
    counts: dict[_Cause, Count] = defaultdict(Count)
    cases: dict[_Cause, list[_Case]] = defaultdict(list)
    for walk, quantity in _quantities(walks, function):
        objects, since = set(quantity.arguments).difference(walk.constants), 0
        for check in walk.checks(quantity):
            attempts, since = walk.executed[since : check.step] or walk.tried_at(check.step), check.step
            causes = {_Cause(a.action.name, a.ok, objects.issubset(a.action.arguments)): a for a in attempts}
            for cause, attempt in causes.items():
                counts[cause] = counts[cause].plus(Count(check.is_wrong(gauge), 1))
                if check.is_wrong(gauge):
                    cases[cause].append(_Case(walk, attempt, quantity, check))
    everything = total(counts.values())
    likeliest = max(
        counts, key=lambda c: (excess(counts[c], everything.minus(counts[c])), counts[c].errors), default=None
    )
    if likeliest in cases:
        yield _finding(likeliest, counts[likeliest], cases[likeliest])


def _drifting(walks: Sequence[NumberWalk], function: str) -> Unexplained:
    """No single reading is wrong, but they stray together. The example is the one that strays most."""

    def error(case: _Case) -> float:
        return float(case.check.reading - (case.check.expected or 0))

    cases = [
        _Case(walk, walk.executed[check.step - 1], quantity, check)
        for walk, quantity in _quantities(walks, function)
        for check in walk.checks(quantity)
        if check.step
    ]
    worst = max(cases, key=lambda case: abs(error(case)))
    same_way = sum((error(case) > 0) == (error(worst) > 0) for case in cases)
    return _finding(_Cause(worst.attempt.action.name, ok=True, named=True), Count(same_way, len(cases)), [worst])


def _finding(cause: _Cause, count: Count, cases: Sequence[_Case]) -> Unexplained:
    _, _, example, check = cases[0]
    places = list(dict.fromkeys(case.walk.trace.where(case.attempt) for case in cases[:MOST_PLACES]))
    errors, of = map(int, count)
    return Unexplained(
        cause.operator,
        example.predicate,
        errors,
        of,
        places,
        example,
        refused=not cause.ok,
        named=cause.named,
        numbers=(check.reading, check.expected),
    )


def _misses(walks: Sequence[NumberWalk], gauges: Mapping[str, Gauge]) -> dict[tuple[str, Update], Count]:
    misses: dict[tuple[str, Update], Count] = defaultdict(Count)
    for walk in walks:
        for quantity in walk.updated.keys() & walk.readings.keys():
            checks, updated = walk.checks(quantity), walk.updated[quantity]
            for (step, update), end in zip(updated, [*(step for step, _ in updated[1:]), math.inf], strict=True):
                index = bisect_left(walk.readings[quantity].steps, step)
                if index < len(checks) and checks[index].step < end:
                    key = walk.executed[step - 1].action.name, update
                    misses[key] = misses[key].plus(Count(checks[index].is_wrong(gauges[quantity.predicate]), 1))
    return dict(misses)
