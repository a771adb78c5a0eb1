"""What each thing costs under the likelihood objective, as whole numbers of a small unit."""

import math
import sys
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
"""For a recorded success or refusal that the domain denies, where it may."""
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


class Prior(NamedTuple):
    """The chance that an unknown start is true. If it is `refundable`, a precondition that demands `true` is proof.

    Likewise, a start that lasts until a slot that never finds its atom true is known to be false. `can_be_true` is the
    share of the rate that is left for that reason.
    """

    rate: float
    refundable: bool = True
    can_be_true: float = 1.0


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


class Remainders(NamedTuple):
    """What rounding has left over so far, in units: of the credit, and of what a precondition adds to that."""

    credit: float = 0.5
    demanded: float = 0.5


def start_prices(
    prior: Prior,
    vote: int,
    seen_true: int,
    seen_false: int,
    carried: Remainders = Remainders(),  # noqa: B008 (a tuple)
) -> tuple[StartPrices, Remainders]:
    """Also the remainders to carry to the next start of the same kind.

    A start is paid for in every walk, so even a tiny error in its price would, with enough walks, pay for a false
    effect. With the remainders carried along, the sum over any number of starts is right to within one unit.
    """
    false, true, exact_credit, exact_extra = _exact_prices(prior, vote, seen_true, seen_false)
    credit, credit_left = divmod(exact_credit + carried.credit, 1)
    extra, extra_left = divmod(exact_extra + carried.demanded, 1)
    return StartPrices(false, true, int(credit), int(credit + extra)), Remainders(credit_left, extra_left)


@lru_cache(1 << 16)
def _exact_prices(prior: Prior, vote: int, seen_true: int, seen_false: int) -> tuple[int, int, float, float]:
    """Both values' prices are rounded, and the credit makes up for that. Last is what a precondition adds to it."""

    def price(chance: float) -> float:
        return -UNITS_PER_NAT * math.log(max(chance, sys.float_info.min))

    def either_value(rate: float) -> float:
        """The price of the observations, summed over both values."""
        one, other = sorted([price(1 - rate) + vote * seen_true, price(rate) + vote * seen_false])
        return one + price(1 + math.exp((one - other) / UNITS_PER_NAT))

    false, true = round(price(1 - prior.rate)) + vote * seen_true, round(price(prior.rate)) + vote * seen_false
    undemanded = either_value(prior.rate * prior.can_be_true)
    if_demanded = undemanded + max(0, true - false)
    if prior.refundable:
        if_demanded = min(if_demanded, vote * seen_false)
    credit = min(false, true) - undemanded
    return false, true, credit, true - if_demanded - credit
