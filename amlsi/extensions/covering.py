"""Explaining an operator's refusals by a few preconditions, each of which *covers* those at which it fails."""

import math
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

MOST_UNPROVED = 2
"""So many preconditions may rest on little evidence, if they explain all the rest. More could memorise any log."""
PLAUSIBLE = -3.0
"""In nats. If outcomes are right, the alternative to a precondition with so little merit is no domain at all."""


class Covering(Protocol):
    @property
    def covers(self) -> Array: ...


Choice = TypeVar("Choice", bound=Covering)


def greedy_cover(
    refusals: int,
    best_for: Callable[[Array], Choice | None],
    is_proved: Callable[[Choice], bool],
    most_unproved: int = MOST_UNPROVED,
) -> list[Choice]:
    """Take the best for the refusals that are left, again and again. Sets of refusals are arrays of truth values.

    From the first choice that is not proved, all count as unproved, and are kept only if no refusal is then left.
    """
    left = np.ones(refusals, dtype=bool)
    proved: list[Choice] = []
    unproved: list[Choice] = []
    while left.any() and len(unproved) < most_unproved and (best := best_for(left)):
        (proved if is_proved(best) and not unproved else unproved).append(best)
        left = left & ~best.covers
    return proved if left.any() else proved + unproved


def evidence_for(executions: int, refusals: int, covered: int) -> float:
    """How unlikely it is, in nats, that so many attempts picked by chance would all be refusals."""
    attempts = executions + refusals
    ways = math.lgamma(attempts + 1) - math.lgamma(attempts - covered + 1)
    return ways - math.lgamma(refusals + 1) + math.lgamma(refusals - covered + 1)
