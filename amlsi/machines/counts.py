"""A hidden count: some outcomes raise it by one, some lower it (maybe only down to 0), and some put it back to 0.

It is read off a chain of nodes in a machine, or found by hill climbing from a single outcome that raises it. Its gain
is how well one threshold on it tells the answers that are in doubt.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from amlsi.induction.mealy import Edges
from amlsi.machines.lanes import POINTER_SIZE, Lanes, LaneView
from amlsi.machines.record import Array, Sort, Variable

_KEEP, _RESET, _UP, _DOWN, _DOWN_TO_ZERO = range(5)
_STEP_OF = np.array([0, 0, 1, -1, -1], dtype=np.int32)
_EFFECT_PRICE = 4.0
"""In nats."""
_COUNT_SIZE = 3
"""Without its effects."""
_SEEDS = 3
_FURTHEST = 48
"""The highest threshold that is tried."""


class FoundCount(NamedTuple):
    """With its pointer, if it has one. `size` compares with that of a machine."""

    variables: list[Variable]
    size: int


def chains_in(machine: Edges, lanes: Lanes, view: LaneView) -> dict[int, FoundCount]:
    """For each outcome that leads through three nodes when it comes twice, the count that their edges suggest."""
    steps, places = np.unravel_index(np.unique(view.symbols, return_index=True)[1], view.symbols.shape)
    own = dict(zip(view.symbols[steps, places].tolist(), zip(steps, places, strict=True), strict=True))
    found: dict[int, FoundCount] = {}
    for low, edges in enumerate(machine):
        for symbol, middle in edges.items():
            high, outcome = machine[middle].get(symbol, low), int(lanes.record.answered[own[symbol][0]])
            if len({low, middle, high}) == 3 and outcome not in found:
                effects = np.zeros(lanes.symbols.max() + 1, dtype=int)
                for other in machine[middle].keys() & machine[high].keys():
                    targets = machine[middle][other], machine[high][other]
                    effect = _DOWN if targets == (low, middle) else _RESET if targets[0] == targets[1] else _KEEP
                    effects[lanes.symbols[own[other]]] = effect
                effects[lanes.symbols[own[symbol]]] = _UP
                found[outcome] = _found(_Counter(lanes), lanes, effects)
    return found


def _found(counter: "_Counter", lanes: Lanes, effects: Array) -> FoundCount:
    variable = lanes.record.hidden(lanes.scope, Sort.NUMBER, counter.values(effects).T)
    size = _COUNT_SIZE + int(np.count_nonzero(effects))
    return FoundCount([lanes.pointer, variable], size + POINTER_SIZE) if lanes.pointer else FoundCount([variable], size)


def counts_for(lanes: Lanes, climbers: Collection[int] | None) -> Iterator[FoundCount]:
    """Only those that tell more than a predicate with the same effects would. One of the `climbers` raises each."""
    counter, found = _Counter(lanes), set()
    nothing = np.zeros(lanes.symbols.max() + 1, dtype=int)
    seeds = [_changed(nothing, symbol, _UP) for symbol in _repeated(lanes, climbers)]
    for seed in sorted(seeds, key=counter.cost)[:_SEEDS]:
        effects = counter.climbed(seed)
        as_predicate = counter.cost(np.where(effects >= _DOWN, _RESET, effects), furthest=1)
        if counter.cost(effects) + _EFFECT_PRICE < as_predicate and effects.tobytes() not in found:
            found.add(effects.tobytes())
            yield _found(counter, lanes, effects)


def _repeated(lanes: Lanes, outcomes: Collection[int] | None) -> list[int]:
    """The symbols that come twice in a row: of these outcomes, or else of any."""
    symbols, may_count = lanes.symbols, ~lanes.record.is_first
    if outcomes is not None:
        may_count &= np.isin(lanes.record.answered, list(outcomes))
    return [*map(int, np.unique(symbols[1:][(symbols[1:] == symbols[:-1]) & may_count[1:, None]]))]


def _changed(effects: Array, symbol: int, effect: int) -> Array:
    changed = effects.copy()
    changed[symbol] = effect
    return changed


class _Counter:
    def __init__(self, lanes: Lanes) -> None:
        self._repeated = _repeated(lanes, None)
        self._symbols = np.ascontiguousarray(lanes.symbols.T)
        self._is_first = np.broadcast_to(lanes.record.is_first, self._symbols.shape).ravel()
        self._before = lanes.lane * len(lanes.record) + lanes.step - 1
        self._has_before = ~lanes.record.is_first[lanes.step]
        pairs, self._group = np.unique(lanes.leaf * (lanes.given.max() + 1) + lanes.given, return_inverse=True)
        self._leaf_starts = np.unique(pairs // (lanes.given.max() + 1), return_index=True)[1]
        self._groups = len(pairs)
        sizes = np.arange(len(lanes.step) + 1)
        self._n_log_n = sizes * np.log(np.maximum(sizes, 1))

    def values(self, effects: Array) -> Array:
        """After each step, by lane."""
        steps = _STEP_OF[effects][self._symbols].ravel()
        total = np.cumsum(steps, dtype=np.int32)
        zeros = np.flatnonzero((effects == _RESET)[self._symbols].ravel() | self._is_first)
        lengths = np.diff(zeros, append=len(total))
        values = total - np.repeat((total - steps)[zeros], lengths)
        if _DOWN_TO_ZERO in effects:  # then it is as far above the lowest point since the last 0
            apart = np.repeat(np.arange(len(zeros)) * 2 * int(lengths.max()), lengths)
            values = values - np.minimum(0, np.minimum.accumulate(values - apart) + apart)
        return np.asarray(values).reshape(self._symbols.shape)

    def cost(self, effects: Array, furthest: int = _FURTHEST) -> float:
        """The doubt that is left after the best threshold for each leaf, and the price of the effects."""
        values = np.clip(self.values(effects).ravel()[self._before] * self._has_before, -furthest, furthest)
        values -= values.min()
        width = int(values.max()) + 1
        counts = np.bincount(self._group * width + values, minlength=self._groups * width).reshape(-1, width)
        below = np.cumsum(counts, axis=1)
        doubts = self._doubts(below) + self._doubts(below[:, -1:] - below)
        doubts[:, :-1] += _EFFECT_PRICE
        return float(doubts.min(axis=1).sum() + _EFFECT_PRICE * np.count_nonzero(effects))

    def _doubts(self, counts: Array) -> Array:
        totals = np.add.reduceat(counts, self._leaf_starts)
        return np.asarray(self._n_log_n[totals] - np.add.reduceat(self._n_log_n[counts], self._leaf_starts))

    def climbed(self, effects: Array) -> Array:
        """The seed's own effect stays. Only what can be repeated counts: steps in a fixed order are no number."""
        moves = [
            (symbol, effect)
            for symbol in np.flatnonzero(effects == _KEEP).tolist()
            for effect in (range(len(_STEP_OF)) if symbol in self._repeated else (_KEEP, _RESET))
        ]
        while True:
            nearby = (_changed(effects, symbol, effect) for symbol, effect in moves)
            best = min([effects, *(other for other in nearby if (other != effects).any())], key=self.cost)
            if best is effects:
                return effects
            effects = best
