"""Replaying a domain's updates beside the readings: garbled readings, or a number that changes in another way?

A garbled reading is fleeting. After a wrong update, the readings stay wrong.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from amlsi.diagnosis.blame import Unexplained
from amlsi.extensions.numbers.garbling import Errors, count_errors, garbling_of, shows_noise
from amlsi.extensions.numbers.gauges import Gauge, estimate_gauge, exact_gauges
from amlsi.extensions.numbers.number_walks import Anchor, CheckedReading, NumberWalk
from amlsi.model.atoms import Atom
from amlsi.model.conditions import Update
from amlsi.model.domain import Domain, Updates
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Trace, without_gaps
from amlsi.problem.evidence.rates import Count, excess, total

_WRONG_ANCHORS = 0.05
"""How many of the anchors that are relied on may be expected to be wrong, in a whole log of any length."""
_SAME_GARBLE = 0.5
"""The chance that two garbled readings agree, at worst: small numbers are mostly off by one, up or down."""
_MOST_PAIRS = 5_000
_MOST_PLACES = 20


@dataclass(frozen=True)
class Tracked:
    """`traces` have the numbers at each attempt. `misses` counts, for each operator and update, the readings just
    after it that contradict it. `garbled` counts the wrong readings of the functions that are explained, and
    `wrong_readings` those of all. `shows_garbling` says that some errors are fleeting, so that the log is not clean.
    `flawed` has the indices of the walks, cut at their gaps, that have a wrong reading.
    """

    updates: Updates
    traces: list[Trace]
    gauges: Mapping[str, Gauge]
    unexplained: list[Unexplained]
    suspected: list[Unexplained]
    misses: Mapping[tuple[str, Update], Count]
    garbled: Count
    wrong_readings: float
    shows_garbling: bool
    flawed: frozenset[int]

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
    wrong = [name for name, found in errors.items() if found.all.errors or found.scatter]
    proved = [name for name in wrong if exact or errors[name].is_unexplained(garbling[name], len(errors))]
    suspected = [
        item
        for name, found in errors.items()
        if name not in proved
        for item in _suspicions(walks, name, gauges[name], found, garbling[name], len(errors))
    ]
    flawed = frozenset(index for found in errors.values() for index in found.walks)
    if proved:
        for walk in walks:
            walk.replay(proved, gauges)
    blamed = {name: list(_blame(walks, name, gauges[name])) for name in proved}
    # A function that only reads an unexplained one is right once that follows its readings.
    unexplained = [item for items in blamed.values() for item in items]
    unexplained += [_drifting(walks, name) for name in proved if not blamed[name] and not gauges[name].is_exact]
    shows_garbling = not exact and any(map(shows_noise, garbling.values()))
    attempts = (attempt for walk in walks for attempt in walk.attempts(may_be_garbled=shows_garbling))
    tracked = [t.with_events([next(attempts) if type(e) is Attempt else e for e in t.events]) for t in traces]
    garbled = total(found.all for name, found in errors.items() if name not in proved)
    wrong_readings = garbled.errors + sum(walk.corrections for walk in walks)
    misses = _misses(walks, gauges)
    return Tracked(
        domain.updates, tracked, gauges, unexplained, suspected, misses, garbled, wrong_readings, shows_garbling, flawed
    )


def _fitted_gauges(walks: Sequence[NumberWalk], *, exact: bool) -> dict[str, Gauge]:
    gauges = exact_gauges((walk.readings for walk in walks), may_round=not exact)
    for walk in walks:
        walk.fit_anchors(gauges)
    if not exact:
        gauges = {n: estimate_gauge(g, list(islice(_pairs(walks, n), _MOST_PAIRS))) for n, g in gauges.items()}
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
    odds = {name: _SAME_GARBLE * rate / max(1 - rate, rate) for name, rate in rates.items()}
    risks = sorted(
        (min(odds[anchor[1].predicate] ** lead / _SAME_GARBLE, 0.5), index, anchor)
        for index, walk in enumerate(walks)
        for anchor, lead in walk.trusted_leads().items()
    )
    risky: dict[int, list[Anchor]] = defaultdict(list)
    expected_wrong = 0.0
    for risk, index, anchor in risks:
        expected_wrong += risk
        if expected_wrong > _WRONG_ANCHORS:
            risky[index].append(anchor)
    return risky


def _suspicions(
    walks: Sequence[NumberWalk], function: str, gauge: Gauge, found: Errors, garbling: Count, functions: int
) -> Iterator[Unexplained]:
    if not gauge.is_exact:
        return
    if found.all.errors and found.is_suspect(garbling, functions):
        yield from _blame(walks, function, gauge)
    elif found.is_rounded_one_way:
        yield from _blame(walks, function, gauge._replace(rounds=False))


def _blame(walks: Sequence[NumberWalk], function: str, gauge: Gauge) -> Iterator[Unexplained]:
    """The operator after which wrong readings are commonest. Any action since the last reading could be the cause."""
    counts: dict[tuple[str, bool, bool], Count] = defaultdict(Count)
    cases: dict[tuple[str, bool, bool], list[tuple[NumberWalk, Attempt, Atom, CheckedReading]]] = defaultdict(list)
    for walk, quantity in _quantities(walks, function):
        checks, constants = walk.checks(quantity), walk.constants
        for since, check in zip([0, *(check.step for check in checks)], checks, strict=False):
            causes = {
                (a.action.name, a.ok, set(quantity.arguments) <= {*a.action.arguments, *constants}): a
                for a in walk.executed[since : check.step] or walk.tried_at(check.step)
            }
            for cause, attempt in causes.items():
                counts[cause] = counts[cause].plus(Count(check.is_wrong(gauge), 1))
                if check.is_wrong(gauge):
                    cases[cause].append((walk, attempt, quantity, check))
    everything = total(counts.values())
    ranked = sorted(counts, key=lambda key: (-excess(counts[key], everything.minus(counts[key])), -counts[key].errors))
    for cause in (cause for cause in ranked[:1] if cases[cause]):
        (name, ok, named), (_, _, quantity, check) = cause, cases[cause][0]
        places = list(dict.fromkeys(walk.trace.where(attempt) for walk, attempt, _, _ in cases[cause][:_MOST_PLACES]))
        errors, of = map(int, counts[cause])
        numbers = check.reading, check.expected
        yield Unexplained(name, function, errors, of, places, quantity, True, not ok, named, False, numbers)


def _drifting(walks: Sequence[NumberWalk], function: str) -> Unexplained:
    """No single reading is wrong, but they stray together. The example is the one that strays most."""
    checks = [(walk, q, c) for walk, q in _quantities(walks, function) for c in walk.checks(q) if c.step]
    walk, quantity, check = max(checks, key=lambda case: abs(float(case[2].reading - (case[2].expected or 0))))
    attempt, numbers = walk.executed[check.step - 1], (check.reading, check.expected)
    strays = sum((c.reading > (c.expected or 0)) == (check.reading > (check.expected or 0)) for _, _, c in checks)
    places = [walk.trace.where(attempt)]
    return Unexplained(
        attempt.action.name, function, strays, len(checks), places, quantity, True, False, True, False, numbers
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
