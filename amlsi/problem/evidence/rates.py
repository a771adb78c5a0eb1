"""Comparing error rates that were counted on small samples."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeVar

Key = TypeVar("Key")

PROVED, SUSPECTED = 0.001, 0.03
"""How rarely noise alone may raise an alarm, and a doubt, about a true domain."""
_CLEARLY = 7.0
"""In nats. Chance sets two samples of one rate this far apart about once in 5,000."""


class Count(NamedTuple):
    """So many errors among so many observations. An estimate may give fractions of both."""

    errors: float = 0
    of: float = 0

    @property
    def rate(self) -> float:
        return self.errors / self.of if self.of else 0.0

    def plus(self, other: "Count") -> "Count":
        return Count(self.errors + other.errors, self.of + other.of)

    def minus(self, other: "Count") -> "Count":
        return Count(self.errors - other.errors, self.of - other.of)


def total(counts: Iterable[Count]) -> Count:
    return Count(*map(sum, zip(*counts, strict=True)))


def _log_likelihood(count: Count) -> float:
    return sum(part * math.log(part / count.of) for part in (count.errors, count.of - count.errors) if part > 1e-9)


def excess(higher: Count, lower: Count) -> float:
    """How much better two rates explain the counts than one, in nats; 0 unless the first rate is the higher."""
    if not lower.of or higher.rate <= lower.rate:
        return 0.0
    return _log_likelihood(higher) + _log_likelihood(lower) - _log_likelihood(higher.plus(lower))


def clearly_above(higher: Count, lower: Count) -> bool:
    return excess(higher, lower) > _CLEARLY


def with_lowest_rate(counts: Mapping[Key, Count]) -> list[Key]:
    """The keys that are left once those with a clearly higher rate than the rest are set aside."""
    kept = sorted((key for key in counts if counts[key].of), key=lambda key: counts[key].rate)
    while len(kept) > 1:
        everything, below, gains = total(counts[key] for key in kept), Count(), []
        for key in kept[:-1]:
            below = below.plus(counts[key])
            gains.append(excess(everything.minus(below), below))
        # Sorting has already picked the most striking of the 2^n ways to split the keys.
        if max(gains) <= _CLEARLY + len(kept) * math.log(2):
            break
        kept = kept[: gains.index(max(gains)) + 1]
    return kept


def chance_of(count: Count, reference: Count) -> float:
    """The probability of at least so many errors, if they come at the rate that the reference was sampled from.

    This is the tail of a beta-binomial distribution, so a small reference proves little.
    """
    if count.rate <= reference.rate:
        return 1.0
    errors, size = round(count.errors), round(count.of)
    wrong, right = reference.errors + 0.5, reference.of - reference.errors + 0.5
    ways = math.lgamma(size + 1) - math.lgamma(errors + 1) - math.lgamma(size - errors + 1)
    term = math.exp(ways + _log_beta(errors + wrong, size - errors + right) - _log_beta(wrong, right))
    tail = term
    for k in range(errors, size):
        term *= (size - k) * (k + wrong) / ((k + 1) * (size - k - 1 + right))
        tail += term
        if term <= tail * 1e-4:
            break
    return min(tail, 1.0)


def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
