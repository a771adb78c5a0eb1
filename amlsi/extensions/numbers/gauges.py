"""Readings of numbers, and how far a right one can be from the true value."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from itertools import count
from statistics import fmean, median
from typing import NamedTuple

from amlsi.extensions.numbers import settings
from amlsi.model.atoms import Atom
from amlsi.model.expressions import Number, is_decimal
from amlsi.model.trace import Attempt, Observation, Trace

_HALF = 0.501
"""A half itself is rounded either way, and floats must not tip that."""
_WRITTEN_PLACES, _FLOAT_PLACES = 6, 9
"""So many decimal places are always meant. Past the second number, they are taken for what floats leave behind."""
_FLOAT_DIGITS = 15
"""A float holds so many. A reading that has no more, and no more than `_FLOAT_PLACES` places, is meant as well."""
_FLOAT_ERROR = 1e-12
"""As a share of the value."""
_FINEST_STEP = 1e-140
"""Its square must be a float."""
_MEDIAN_DIFFERENCE = 0.954
"""Of two readings with a normal error, in standard deviations."""


class Readings(NamedTuple):
    """Of one quantity in one walk. `steps` has the number of executed actions before each."""

    steps: list[int]
    values: list[Number]


class Gauge(NamedTuple):
    """Readings are multiples of `step`. Their error has a standard deviation that is `absolute` or `relative`.

    If it `rounds`, a reading may be the nearest such multiple. If it `is_floating`, readings have more digits than a
    program gets right, and `step` is the last one that counts. `size` is that of the larger readings.
    """

    step: float = 1.0
    absolute: float = 0.0
    relative: float = 0.0
    rounds: bool = True
    is_floating: bool = False
    size: float = 0.0

    @property
    def is_exact(self) -> bool:
        return not (self.absolute or self.relative)

    @property
    def grain(self) -> float:
        """Values that are worked out in floats are equal if they are this close."""
        return self.step if self.is_floating else max(self.step / 100, 2 * math.ulp(self.size))

    def blurred(self, absolute: float = 0.0, relative: float = 0.0) -> "Gauge":
        return self._replace(absolute=absolute, relative=relative)

    def deviation(self, value: Number | float) -> float:
        return self.absolute + self.relative * abs(float(value))

    def tolerance(self, value: Number | float) -> float:
        """A reading that differs from the value by this much, or more, is wrong."""
        if self.is_floating:
            return self.step + _FLOAT_ERROR * abs(float(value)) + settings.DEVIATIONS * self.deviation(value)
        return self.rounds * _HALF * self.step + settings.DEVIATIONS * self.deviation(value)


def readings_of(walk: Trace) -> dict[Atom, Readings]:
    found: dict[Atom, Readings] = defaultdict(lambda: Readings([], []))
    step = 0
    for event in walk.events:
        if type(event) is Observation:
            for quantity, value in event.values.items():
                steps, values = found[quantity]
                steps.append(step)
                values.append(value)
        elif type(event) is Attempt:
            step += event.ok
    return dict(found)


def exact_gauges(walks: Iterable[dict[Atom, Readings]], *, may_round: bool = True) -> dict[str, Gauge]:
    """For each function, what the digits of its readings say."""
    seen: dict[str, set[Number]] = defaultdict(set)
    for readings in walks:
        for quantity, (_, values) in readings.items():
            seen[quantity.predicate].update(values)
    return {name: _exact_gauge(values, may_round=may_round) for name, values in sorted(seen.items())}


def _exact_gauge(values: Collection[Number], *, may_round: bool) -> Gauge:
    """Whoever writes a third as a fraction does not round."""
    sizes = sorted(abs(float(value)) for value in values)
    usual_size = sizes[len(sizes) * 9 // 10]  # the very largest may be garbled
    float_step = max(10**-_FLOAT_PLACES * min(usual_size, 1), _FLOAT_ERROR * usual_size, _FINEST_STEP)
    held = max(10**-_FLOAT_PLACES, usual_size / 10**_FLOAT_DIGITS)
    finest = min(float_step, held, 10**-_WRITTEN_PLACES) * 0.999
    parts = 1
    for denominator in {value.denominator for value in values}:
        parts = math.lcm(parts, denominator)
        if parts > 1 / finest:
            return Gauge(float_step, is_floating=True)
    if not is_decimal(Fraction(1, parts)):
        return Gauge(1 / parts, rounds=False)
    places = next(places for places in count() if 10**places % parts == 0)
    step = 10.0**-places
    return Gauge(step, rounds=may_round, size=usual_size) if step >= finest else Gauge(float_step, is_floating=True)


def estimate_gauge(exact: Gauge, pairs: Sequence[tuple[float, float]]) -> Gauge:
    """Each pair is the difference between two readings that should agree, and the size of the value."""
    pairs = [(abs(difference), abs(size)) for difference, size in pairs if abs(size) >= exact.grain]
    agreeing = sum(difference < max(0.999 * exact.step, exact.tolerance(size)) for difference, size in pairs)
    if len(pairs) < settings.FEWEST_PAIRS or agreeing >= settings.OFTEN_EQUAL * len(pairs):
        return exact
    absolute = median(difference for difference, _ in pairs) / _MEDIAN_DIFFERENCE
    relative = median(difference / size for difference, size in pairs) / _MEDIAN_DIFFERENCE

    def misfit(gauge: Gauge) -> float:
        scaled = [(difference, max(gauge.deviation(size) * math.sqrt(2), _FINEST_STEP)) for difference, size in pairs]
        return sum(math.log(deviation) + min(difference / deviation, 5) ** 2 / 2 for difference, deviation in scaled)

    best = min(exact.blurred(relative=relative), exact.blurred(absolute=absolute), key=misfit)
    usual_size = math.sqrt(fmean([size * size for _, size in pairs]))
    return best if best.deviation(usual_size) <= settings.WORST_GAUGE * usual_size else exact
