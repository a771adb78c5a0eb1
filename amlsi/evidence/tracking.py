"""Replaying a domain's updates beside the readings: garbled readings, or a number that changes in another way?

A garbled reading is fleeting. After a wrong update, the readings stay wrong.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice, pairwise

from amlsi.evidence.blame import Unexplained
from amlsi.evidence.gauges import DEVIATIONS, Gauge, estimate_gauge, steps_of
from amlsi.evidence.number_walks import CheckedReading, NumberWalk
from amlsi.evidence.rates import Count, chance_of, excess, total
from amlsi.model.atoms import Atom
from amlsi.model.conditions import Update
from amlsi.model.domain import Domain
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Trace, without_gaps

_PROVED = 0.001
_MOSTLY_WRONG = 0.45
_FEWEST_GARBLED = 3
"""With fewer fleeting errors, nothing shows that readings are ever garbled."""
_MOST_PAIRS = 5_000
_MOST_PLACES = 20


@dataclass(frozen=True)
class Tracked:
    """`traces` have the numbers at each attempt. `misses` counts, for each operator and update, the readings just
    after it that contradict it. `garbled` counts the wrong readings of the functions that are explained, and
    `wrong_readings` those of all.
    """

    traces: list[Trace]
    gauges: Mapping[str, Gauge]
    unexplained: list[Unexplained]
    suspected: list[Unexplained]
    misses: Mapping[tuple[str, Update], Count]
    garbled: Count
    wrong_readings: float


@dataclass
class _Errors:
    """Of one function. `drift` and `scatter` sum the products of neighbouring errors, and their squares."""

    all: Count = field(default_factory=Count)
    fleeting: Count = field(default_factory=Count)
    persisting: Count = field(default_factory=Count)
    after: dict[str, Count] = field(default_factory=lambda: defaultdict(Count))
    longest_run: int = 0
    drift: float = 0.0
    scatter: float = 0.0


def track(domain: Domain, traces: Sequence[Trace], *, exact: bool = False) -> Tracked:
    """With `exact`, one wrong reading is a change that the domain misses.

    Where a function is unexplained, the attempts get its readings, so that their outcomes are still judged fairly.
    """
    simulator = Simulator(domain)
    walks = [NumberWalk(piece, simulator) for piece in without_gaps(traces)]
    gauges = _fitted_gauges(walks, exact=exact)
    errors = _count_errors(walks, gauges)
    fleeting = total(of_function.fleeting for of_function in errors.values())
    wrong = [name for name, found in errors.items() if found.all.errors or found.scatter]
    proved = [name for name in wrong if exact or _is_unexplained(errors[name], fleeting, len(errors))]
    doubted = [name for name in wrong if fleeting.errors < _FEWEST_GARBLED and gauges[name].is_exact]
    suspected = [item for name in doubted if name not in proved for item in _blame(walks, name, gauges[name])]
    if proved:
        for walk in walks:
            walk.replay(proved, gauges)
    blamed = {name: list(_blame(walks, name, gauges[name])) for name in proved}
    # A function that only reads an unexplained one is right once that follows its readings.
    unexplained = [item for items in blamed.values() for item in items]
    unexplained += [_drifting(walks, name) for name in proved if not blamed[name] and not gauges[name].is_exact]
    may_be_garbled = not exact and fleeting.errors >= _FEWEST_GARBLED
    attempts = (attempt for walk in walks for attempt in walk.attempts(may_be_garbled=may_be_garbled))
    tracked = [t.with_events([next(attempts) if type(e) is Attempt else e for e in t.events]) for t in traces]
    garbled = total(found.all for name, found in errors.items() if name not in proved)
    wrong_readings = garbled.errors + sum(walk.corrections for walk in walks)
    return Tracked(tracked, gauges, unexplained, suspected, _misses(walks, gauges), garbled, wrong_readings)


def _fitted_gauges(walks: Sequence[NumberWalk], *, exact: bool) -> dict[str, Gauge]:
    gauges = {name: Gauge(step) for name, step in steps_of(walk.readings for walk in walks).items()}
    for walk in walks:
        walk.fit_anchors(gauges)
    if not exact:
        gauges = {n: estimate_gauge(g.step, list(islice(_pairs(walks, n), _MOST_PAIRS))) for n, g in gauges.items()}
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


def _count_errors(walks: Sequence[NumberWalk], gauges: Mapping[str, Gauge]) -> dict[str, _Errors]:
    errors = {name: _Errors() for name in gauges}
    for walk in walks:
        for quantity, (steps, _) in walk.readings.items():
            found = errors[quantity.predicate]
            if walk.is_flawless(quantity):
                right = Count(0, len(steps))
                found.all, found.fleeting = found.all.plus(right), found.fleeting.plus(right)
            else:
                _add_errors(found, walk, walk.checks(quantity), gauges[quantity.predicate])
    return errors


def _add_errors(found: _Errors, walk: NumberWalk, checks: Sequence[CheckedReading], gauge: Gauge) -> None:
    wrong = [check.is_wrong(gauge) for check in checks]
    lone = [now for before, now, later in zip([False, *wrong], wrong, wrong[1:], strict=False) if not (before or later)]
    later = [now for before, now in pairwise(wrong) if before]
    found.all = found.all.plus(Count(sum(wrong), len(wrong)))
    found.fleeting = found.fleeting.plus(Count(sum(lone), len(lone)))
    found.persisting = found.persisting.plus(Count(sum(later), len(later)))
    found.longest_run = max([found.longest_run, *(len(list(run)) for is_wrong, run in groupby(wrong) if is_wrong)])
    for check, is_wrong in zip(checks, wrong, strict=True):
        if check.step:
            name = walk.executed[check.step - 1].action.name
            errors, of = found.after[name]
            found.after[name] = Count(errors + is_wrong, of + 1)
    if not gauge.is_exact:
        scores = [_score(check, gauge) for check, is_wrong in zip(checks, wrong, strict=True) if not is_wrong]
        found.drift += sum(first * second for first, second in pairwise(scores))
        found.scatter += sum(score * score for score in scores)


def _score(check: CheckedReading, gauge: Gauge) -> float:
    """The error in standard deviations."""
    expected = check.expected or 0
    return float(check.reading - expected) / (gauge.deviation(expected) + gauge.step + check.error / DEVIATIONS)


def _is_unexplained(found: _Errors, usual: Count, functions: int) -> bool:
    garbled = max(found.fleeting, usual, key=lambda count: count.rate)
    run_by_chance = found.all.of * ((garbled.errors + 0.5) / (garbled.of + 1)) ** found.longest_run
    chances = [run_by_chance, chance_of(found.persisting, garbled)]
    everything = total(found.after.values())
    for count in found.after.values():
        rest = max(everything.minus(count), usual, key=lambda other: other.rate)
        chances.append(len(found.after) * chance_of(count, rest))
    drifts = found.drift > 0.2 * max(found.scatter, found.all.of) + 4 * math.sqrt(found.all.of)
    is_mostly_wrong = found.all.errors >= max(_FEWEST_GARBLED, _MOSTLY_WRONG * found.all.of)
    return drifts or is_mostly_wrong or min(chances) * functions < _PROVED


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
