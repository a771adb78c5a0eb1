"""Counting the readings that contradict a replay, and asking whether garbling explains them.

Only a *fleeting* error shows that readings are garbled: one between two right readings of the same value. An error at
an *edge* shows nothing. Just before an assignment or the end of a walk, a wrong update looks fleeting too. Just after
an unknown start, so does a wrong update that follows, since the start is fitted to the later readings.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from amlsi.extensions.numbers import settings
from amlsi.extensions.numbers.gauges import Gauge
from amlsi.extensions.numbers.number_walks import CheckedReading, NumberWalk
from amlsi.problem.evidence.rates import PROVED, SUSPECTED, Count, chance_of, clearly_above, total


@dataclass
class Errors:
    """Of one function. `after` counts by the operator that ran last, and `at_edges` by the kind of edge as well.

    `walks` are those with a wrong reading. `high` and `low` count the readings that are right only if they are rounded.
    `drift` and `scatter` sum the products of neighbouring errors, and their squares.
    """

    all: Count = field(default_factory=Count)
    fleeting: Count = field(default_factory=Count)
    persisting: Count = field(default_factory=Count)
    after: dict[str, Count] = field(default_factory=lambda: defaultdict(Count))
    at_edges: dict[tuple[str, str], Count] = field(default_factory=lambda: defaultdict(Count))
    walks: set[int] = field(default_factory=set)
    has_anchors: bool = False
    longest_run: int = 0
    high: int = 0
    low: int = 0
    drift: float = 0.0
    scatter: float = 0.0

    def is_unexplained(self, garbling: Count, functions: int) -> bool:
        drifts = self.drift > 0.2 * max(self.scatter, self.all.of) + 4 * math.sqrt(self.all.of)
        is_mostly_wrong = self.all.errors >= max(settings.FEWEST_ERRORS, settings.MOSTLY_WRONG * self.all.of)
        return drifts or is_mostly_wrong or self._chance(garbling) * functions < PROVED

    def is_suspect(self, garbling: Count, functions: int) -> bool:
        return not shows_noise(garbling) or self._chance(garbling) * functions < SUSPECTED

    @property
    def is_rounded_one_way(self) -> bool:
        """Rounding errs to both sides, and an amount that is a little off errs to one."""
        return max(self.high, self.low) >= settings.FEWEST_ERRORS and min(self.high, self.low) == 0

    def _chance(self, garbling: Count) -> float:
        """That garbling alone gives the most striking pattern among these errors."""
        garbled = self._at_most(garbling)
        run_by_chance = self.all.of * ((garbled.errors + 0.5) / (garbled.of + 1)) ** self.longest_run
        chances = [run_by_chance, chance_of(self.persisting, garbled)]
        everything = total(self.after.values())
        for count in self.after.values():
            rest = max(everything.minus(count), garbled, key=lambda other: other.rate)
            chances.append(len(self.after) * chance_of(count, rest))
        chances += [len(self.at_edges) * chance_of(count, garbled) for count in self.at_edges.values()]
        return min(chances)

    def _at_most(self, garbling: Count) -> Count:
        """How often garbling can make a reading wrong, given how often it does so fleetingly."""
        if not self.has_anchors:
            return garbling
        return Count(min(settings.MOVED_BY_ANCHORS * garbling.errors, garbling.of), garbling.of)


def shows_noise(garbling: Count) -> bool:
    return garbling.errors >= settings.FEWEST_ERRORS


def garbling_of(function: str, errors: Mapping[str, Errors]) -> Count:
    """The fleeting errors of all functions, unless this one's own sensor is worse, or clearly better."""
    own, usual = errors[function].fleeting, total(found.fleeting for found in errors.values())
    is_worse = own.rate > usual.rate and (shows_noise(own) or not shows_noise(usual))
    return own if is_worse or clearly_above(usual.minus(own), own) else usual


def count_errors(walks: Sequence[NumberWalk], gauges: Mapping[str, Gauge]) -> dict[str, Errors]:
    errors = {name: Errors() for name in gauges}
    for index, walk in enumerate(walks):
        last_operator = ["", *(attempt.action.name for attempt in walk.executed)]
        for quantity, (steps, _) in walk.readings.items():
            found, gauge = errors[quantity.predicate], gauges[quantity.predicate]
            checks = [] if walk.is_flawless(quantity) else walk.checks(quantity)
            wrong = {place for place, check in enumerate(checks) if check.is_wrong(gauge)}
            found.all = found.all.plus(Count(len(wrong), len(steps)))
            _count_by_place(found, [last_operator[step] for step in steps], wrong, *walk.fresh_starts(quantity))
            if wrong:
                found.walks.add(index)
                _count_runs(found, [place in wrong for place in range(len(steps))])
            right = [check for place, check in enumerate(checks) if place not in wrong]
            if not gauge.is_exact:
                _count_scatter(found, right, gauge)
            elif quantity in walk.updated and not gauge.is_floating:
                _count_rounding(found, right)
    return errors


def _count_by_place(
    found: Errors, operators: Sequence[str], wrong: Set[int], anchored: Set[int], broken_off: Set[int]
) -> None:
    """For one quantity in one walk. `operators` ran just before its readings, and the sets hold places among those."""
    found.has_anchors |= bool(anchored)
    errors_after = Counter(operators[place] for place in wrong)
    for name, readings in Counter(filter(None, operators)).items():
        found.after[name] = found.after[name].plus(Count(errors_after[name], readings))
    places = range(len(operators))
    edges = {place - 1: ("last", operators[place - 1]) for place in (*broken_off, len(places)) if place}
    edges |= {place: ("first", "") for place in anchored if place in places}
    for place, edge in sorted(edges.items()):
        found.at_edges[edge] = found.at_edges[edge].plus(Count(place in wrong, 1))
    beside_wrong = {place + side for place in wrong for side in (-1, 1) if place + side in places}
    left_out = beside_wrong | edges.keys()
    found.fleeting = found.fleeting.plus(Count(len(wrong - left_out), len(places) - len(left_out)))


def _count_runs(found: Errors, wrong: Sequence[bool]) -> None:
    later = [now for before, now in pairwise(wrong) if before]
    found.persisting = found.persisting.plus(Count(sum(later), len(later)))
    found.longest_run = max(found.longest_run, *(len(list(run)) for is_wrong, run in groupby(wrong) if is_wrong))


def _count_rounding(found: Errors, right: Sequence[CheckedReading]) -> None:
    """Where the value rests on a rounded anchor, the side says nothing."""
    gaps = [check.reading - (check.expected or 0) for check in right if not check.error]
    found.high += sum(gap > 0 for gap in gaps)
    found.low += sum(gap < 0 for gap in gaps)


def _count_scatter(found: Errors, right: Sequence[CheckedReading], gauge: Gauge) -> None:
    scores = [_score(check, gauge) for check in right]
    found.drift += sum(first * second for first, second in pairwise(scores))
    found.scatter += sum(score * score for score in scores)


def _score(check: CheckedReading, gauge: Gauge) -> float:
    """The error in standard deviations."""
    expected = check.expected or 0
    return float(check.reading - expected) / (
        gauge.deviation(expected) + gauge.step + check.error / settings.DEVIATIONS
    )
