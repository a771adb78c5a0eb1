"""The cost of many neighbours at once, whatever kinds of slots they change.

Under the `shared` encoding, every variable but those of slots and starts is a gate over earlier ones. So the formula is
a circuit. Give each variable one bit for each neighbour, and a single pass over the gates evaluates them all.

No gate depends on the starts of two walks. So one bit can turn a start in every walk at once, and each walk's own gates
tell what that costs there.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, zip_longest

import numpy as np
from numpy.typing import NDArray

from amlsi.problem.clauses.formula import TRUE, Formula, Lit
from amlsi.problem.objectives.objective import CostFunction

_ROWS_AT_ONCE = 2_000
_NO_WALK = -1


class Circuit:
    """It leaves the hard clauses aside, and so keeps just the gates that the cost depends on."""

    def __init__(self, formula: Formula, cost_function: CostFunction, starts: Sequence[Sequence[Lit]] = ()) -> None:
        """`starts` has the variables of each walk's unknown starts."""
        self._size = formula.variables
        self._starts = starts
        needed = {abs(literal) for literal in cost_function.weights}
        self._gates: list[tuple[Lit, bool, Sequence[Lit]]] = []
        for gate, is_choice, inputs in reversed(formula.definitions()):
            if gate in needed:
                needed.update(map(abs, inputs))
                self._gates.append((gate, is_choice, inputs))
        self._gates.reverse()
        walk_of = [_NO_WALK] * (self._size + 1)
        for walk, variables in enumerate(starts):
            for variable in variables:
                walk_of[variable] = walk
        for gate, _, inputs in self._gates if starts else ():
            walk_of[gate] = max([walk_of[abs(literal)] for literal in inputs])
        self._weights: dict[int, list[tuple[Lit, int]]] = defaultdict(list)
        for literal, weight in cost_function.weights.items():
            self._weights[walk_of[abs(literal)]].append((literal, weight))

    def changes(self, true: Iterable[Lit], flips: Sequence[Iterable[Lit]]) -> tuple[list[int], dict[Lit, int]]:
        """With just these inputs true: what it adds to the cost to turn each set of them round, and each start."""
        columns = zip_longest(*self._starts)
        turned = [*flips, *([variable for variable in column if variable] for column in columns), []]
        values = self._values(true, turned)
        of_flips, of_starts = np.zeros(len(flips)), dict.fromkeys(chain(*self._starts), 0)
        for walk, weighted in self._weights.items():
            weights: dict[int, int] = defaultdict(int)
            for literal, weight in weighted:
                weights[values[literal]] += weight
            costs = _column_sums(weights, len(turned))
            changes = costs - costs[-1]
            of_flips += changes[: len(flips)]
            if walk != _NO_WALK:
                of_starts.update(zip(self._starts[walk], map(round, changes[len(flips) :].tolist()), strict=False))
        return [round(change) for change in of_flips], of_starts

    def _values(self, true: Iterable[Lit], turned: Sequence[Iterable[Lit]]) -> list[int]:
        """Of each literal, with one bit for each set of inputs that is turned round."""
        everywhere = (1 << len(turned)) - 1
        values = [0] * (self._size + 1) + [everywhere] * self._size  # a negative literal counts from the end
        for variable in (TRUE, *true):
            values[variable], values[-variable] = everywhere, 0
        for bit, variables in enumerate(turned):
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
        return values


def _column_sums(weights: dict[int, int], width: int) -> NDArray[np.float64]:
    """For each bit, the total weight of the numbers that have it."""
    numbers, size, sums = list(weights), (width + 7) // 8, np.zeros(width)
    for first in range(0, len(numbers), _ROWS_AT_ONCE):
        some = numbers[first : first + _ROWS_AT_ONCE]
        packed = np.frombuffer(b"".join(number.to_bytes(size, "little") for number in some), dtype=np.uint8)
        bits = np.unpackbits(packed.reshape(len(some), size), axis=1, count=width, bitorder="little")
        sums += np.array([weights[number] for number in some], dtype=float) @ bits
    return sums
