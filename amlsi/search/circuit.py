"""The cost of many neighbours at once, whatever kinds of slots they change.

Under the `shared` encoding, every variable but those of slots and starts is a gate over earlier ones. So the formula is
a circuit. Give each variable one bit for each neighbour, and a single pass over the gates evaluates them all.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from amlsi.clauses.formula import TRUE, Formula, Lit
from amlsi.objectives.objective import CostFunction

_ROWS_AT_ONCE = 2_000


class Circuit:
    """It leaves the hard clauses aside, and so keeps just the gates that the cost depends on."""

    def __init__(self, formula: Formula, cost_function: CostFunction) -> None:
        self._size = formula.variables
        self._weights = cost_function.weights
        needed = {abs(literal) for literal in self._weights}
        self._gates: list[tuple[Lit, bool, Sequence[Lit]]] = []
        for gate, is_choice, inputs in reversed(formula.definitions()):
            if gate in needed:
                needed.update(map(abs, inputs))
                self._gates.append((gate, is_choice, inputs))
        self._gates.reverse()

    def changes(self, true: Iterable[Lit], flips: Sequence[Iterable[Lit]]) -> list[int]:
        """With just these input variables true: what it adds to the cost to turn each set of them round."""
        everywhere = (2 << len(flips)) - 1  # the highest bit is for no change
        values = [0] * (self._size + 1) + [everywhere] * self._size  # a negative literal counts from the end
        for variable in (TRUE, *true):
            values[variable], values[-variable] = everywhere, 0
        for bit, variables in enumerate(flips):
            for variable in variables:
                values[variable] ^= 1 << bit
                values[-variable] ^= 1 << bit
        for gate, is_choice, inputs in self._gates:
            if is_choice:
                condition, then, otherwise = inputs
                value = values[condition] & values[then] | values[-condition] & values[otherwise]
            else:
                value = 0
                for literal in inputs:
                    value |= values[literal]
            values[gate], values[-gate] = value, value ^ everywhere
        weights: dict[int, int] = defaultdict(int)
        for literal, weight in self._weights.items():
            weights[values[literal]] += weight
        costs = _column_sums(weights, len(flips) + 1)
        return [cost - costs[-1] for cost in costs[:-1]]


def _column_sums(weights: dict[int, int], width: int) -> list[int]:
    """For each bit, the total weight of the numbers that have it."""
    numbers, size, sums = list(weights), (width + 7) // 8, np.zeros(width)
    for first in range(0, len(numbers), _ROWS_AT_ONCE):
        some = numbers[first : first + _ROWS_AT_ONCE]
        packed = np.frombuffer(b"".join(number.to_bytes(size, "little") for number in some), dtype=np.uint8)
        bits = np.unpackbits(packed.reshape(len(some), size), axis=1, count=width, bitorder="little")
        sums += np.array([weights[number] for number in some], dtype=float) @ bits
    return [round(total) for total in sums]
