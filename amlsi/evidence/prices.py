"""What each thing costs under the likelihood objective, as whole numbers of a small unit."""

import math
from functools import lru_cache
from typing import NamedTuple

from amlsi.model.conditions import Rule, Test, literals_in, variables_in

UNITS_PER_NAT = 12
_THIRD = UNITS_PER_NAT // 3

EFFECT = 2 * _THIRD
FLUENT = 9 * _THIRD
"""Once for each predicate that some effect changes. Many never change, and then no slot of theirs has an effect."""
LOOSE_DELETE = 6 * _THIRD
"""On top of EFFECT, for a delete that is no precondition."""
UNMIRRORED = 6 * _THIRD
"""For an effect on one of two opposite predicates without the reverse effect on the other."""
FEATURE, LITERAL, VARIABLE = 18 * _THIRD, 12 * _THIRD, 9 * _THIRD
"""For a rule or a test, and for each literal in its condition and each variable: about what it takes to name them."""
OVERRULED = 15 * _THIRD
"""With `tolerant`, for a recorded success or refusal that the domain denies."""
DISBELIEVED = 24 * _THIRD
"""For leaving out an effect, a rule or a test of the domain that the user knows, on top of what it would cost."""
EXACT_VOTE = 90 * _THIRD
"""For contradicting an observation that the user calls exact: far more than any effect that would explain it."""


def in_thirds(nats: float) -> int:
    """A price, rounded to a third of a nat, since few distinct weights keep MaxSAT quick."""
    return round(3 * nats) * _THIRD


def vote_price(noise: float) -> int:
    """For an observation that the domain contradicts."""
    return max(_THIRD, in_thirds(math.log((1 - noise) / noise)))


def feature_price(feature: Rule | Test) -> int:
    """A rule's condition that its effect changes something is free, so a toggle costs as much as two plain effects."""
    literals, variables = len(literals_in(feature)), len(variables_in(feature))
    effect = 0
    if isinstance(feature, Rule):
        effect, literals = EFFECT, literals - (feature.guard in feature.conditions)
    return effect + (FEATURE + LITERAL * literals + VARIABLE * variables if literals or variables else 0)


def _units(nats: float) -> int:
    return round(nats * UNITS_PER_NAT)


class Prior(NamedTuple):
    """The price of each value of an unknown start, and what a precondition that demands `true` earns back."""

    false: int
    true: int
    refund: int

    @classmethod
    def from_rate(cls, rate: float, *, refundable: bool = True) -> "Prior":
        true = _units(-math.log(rate))
        return cls(_units(-math.log(1 - rate)), true, true if refundable else 0)


class StartPrices(NamedTuple):
    """For one unknown start, with the observations made while it lasts.

    A probability sums over both values, where a solver picks one. `credit` is the difference, and makes a start that
    the observations leave in doubt cheaper than its best value alone. `demanded` replaces it under a precondition.
    """

    false: int
    true: int
    credit: int
    demanded: int

    @property
    def best(self) -> bool:
        return self.true < self.false


@lru_cache(1 << 16)
def start_prices(prior: Prior, vote: int, seen_true: int, seen_false: int) -> StartPrices:
    false, true = prior.false + vote * seen_true, prior.true + vote * seen_false
    credit = _units(math.log1p(math.exp(-abs(true - false) / UNITS_PER_NAT)))
    return StartPrices(false, true, credit, max(credit, prior.refund))
