"""A voted kernel perceptron over three-valued vectors."""

from collections.abc import Sequence
from functools import cache
from math import comb
from typing import NamedTuple

_DEGREE = 3


class Vector(NamedTuple):
    """The entries that are +1 and those that are -1, as bits. The others are unknown."""

    true: int
    false: int

    def without(self, bit: int) -> "Vector":
        return Vector(self.true & ~bit, self.false & ~bit)

    def negated(self, bit: int) -> "Vector":
        return Vector(self.true ^ bit, self.false ^ bit)

    def covers(self, example: "Vector") -> bool:
        """Whether nothing that is known of the example contradicts this rule."""
        return not (self.true & example.false or self.false & example.true)


@cache
def _conjunctions(agreeing: int) -> int:
    return sum(comb(agreeing, length) for length in range(_DEGREE + 1))


def kernel(first: Vector, second: Vector) -> int:
    """The number of conjunctions of up to three literals that hold in both."""
    return _conjunctions((first.true & second.true | first.false & second.false).bit_count())


class VotedPerceptron:
    """One pass over the examples. Each mistake adds a support vector, whose hypothesis votes as long as it lasted."""

    def __init__(self, examples: Sequence[tuple[Vector, bool]]) -> None:
        self.support: list[tuple[Vector, int]] = []
        self._lasted: list[int] = []
        self._weights: dict[Vector, int] = {}
        for vector, label in examples:
            sign = 1 if label else -1
            if sign * sum([s * kernel(other, vector) for other, s in self.support]) <= 0:
                self.support.append((vector, sign))
                self._lasted.append(0)
            self._lasted[-1] += 1

    def weight(self, vector: Vector) -> int:
        """Positive if the vote is for a change."""
        if vector not in self._weights:
            total = votes = 0
            for (other, sign), lasted in zip(self.support, self._lasted, strict=True):
                total += sign * kernel(other, vector)
                votes += lasted * ((total > 0) - (total < 0))
            self._weights[vector] = votes
        return self._weights[vector]
