"""Readings of numbers, and how far a right one can be from the true value."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean, median
from typing import NamedTuple

from amlsi.model.atoms import Atom
from amlsi.model.expressions import Number
from amlsi.model.trace import Attempt, Observation, Trace

DEVIATIONS = 4.5
"""A reading that is off by more standard deviations than this is wrong."""
FEWEST_PAIRS = 8
_MOST_DECIMALS = 9
_OFTEN_EQUAL = 0.3
"""If this share of repeated readings agree, the rest are garbled, and the gauge is exact."""
_WORST_GAUGE = 0.05
"""As a share of the values. A larger scatter is a change that the domain misses."""
_MEDIAN_DIFFERENCE = 0.954
"""Of two readings with a normal error, in standard deviations."""


class Readings(NamedTuple):
    """Of one quantity in one walk. `steps` has the number of executed actions before each."""

    steps: list[int]
    values: list[Number]


class Gauge(NamedTuple):
    """Readings are multiples of `step`. Their error has a standard deviation that is `absolute` or `relative`."""

    step: float = 1.0
    absolute: float = 0.0
    relative: float = 0.0

    @property
    def is_exact(self) -> bool:
        return not (self.absolute or self.relative)

    def deviation(self, value: Number | float) -> float:
        return self.absolute + self.relative * abs(float(value))

    def tolerance(self, value: Number | float) -> float:
        """Less than one step is allowed for rounding, so two values that a gauge could show must be equal."""
        return self.step * 0.999 + DEVIATIONS * self.deviation(value)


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


def steps_of(walks: Iterable[dict[Atom, Readings]]) -> dict[str, float]:
    """For each function, the last decimal place that its readings use."""
    denominators: dict[str, set[int]] = defaultdict(set)
    for readings in walks:
        for quantity, (_, values) in readings.items():
            denominators[quantity.predicate].update([value.denominator for value in values])
    return {
        name: 10.0 ** -next((n for n in range(_MOST_DECIMALS) if not any(10**n % d for d in seen)), _MOST_DECIMALS)
        for name, seen in sorted(denominators.items())
    }


def estimate_gauge(step: float, pairs: Sequence[tuple[float, float]]) -> Gauge:
    """Each pair is the difference between two readings that should agree, and the size of the value."""
    pairs = [(abs(difference), abs(size)) for difference, size in pairs if size]
    if len(pairs) < FEWEST_PAIRS or fmean([difference < 0.999 * step for difference, _ in pairs]) >= _OFTEN_EQUAL:
        return Gauge(step)
    absolute = median(difference for difference, _ in pairs) / _MEDIAN_DIFFERENCE
    relative = median(difference / size for difference, size in pairs) / _MEDIAN_DIFFERENCE

    def misfit(gauge: Gauge) -> float:
        scaled = [(difference, gauge.deviation(size) * math.sqrt(2)) for difference, size in pairs]
        return sum(math.log(deviation) + min(difference / deviation, 5) ** 2 / 2 for difference, deviation in scaled)

    best = min(Gauge(step, relative=relative), Gauge(step, absolute=absolute), key=misfit)
    usual_size = math.sqrt(fmean([size * size for _, size in pairs]))
    return best if best.deviation(usual_size) <= _WORST_GAUGE * usual_size else Gauge(step)
