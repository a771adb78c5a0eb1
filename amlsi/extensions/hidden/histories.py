"""What came before each attempt, as far as one family of patterns can tell.

An atom's value is the one that the latest pattern to touch it has left. So all that matters of its past is the order in
which the patterns last met it: its *history*. There are far fewer of those than attempts.

A *region* gives each pattern the value that it leaves, or none. The start counts as one more pattern, the last in the
list and the oldest in every history. The word is from Petri net synthesis.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.hidden.arrays import LogArrays, Meetings
from amlsi.extensions.hidden.inventions import Pattern

UNTOLD, FALSE, TRUE = 0, 1, 2
START = -1
_VALUE_BITS = 2
_VALUES = np.array([UNTOLD, FALSE, TRUE], dtype=np.int16)

Region = tuple[int, ...]


class Histories:
    """`ranks` has a row for each pattern and a column for each history. The higher, the later; 0 is never.

    `steps` counts the executions by history and pattern. `atoms` is the number of atoms that some step meets.
    If all are known to `begin_alike`, the start always leaves a value.
    """

    def __init__(self, log: LogArrays, patterns: Sequence[Pattern], *, begin_alike: bool = False) -> None:
        self.patterns, self.begin_alike = tuple(patterns), begin_alike
        steps, self._contrasts = log.meetings(patterns)
        order = np.lexsort((steps.times, steps.atoms))
        steps = Meetings(*(column[order] for column in steps))
        self.ranks, after = _distinct(_last_times(steps, len(patterns), log.end))
        self.atoms = len(np.unique(steps.atoms))

        def before(attempts: Meetings) -> Array:
            earlier = np.searchsorted(steps.atoms * log.end + steps.times, attempts.atoms * log.end + attempts.times)
            return np.asarray(after[earlier * (steps.atoms[earlier - 1] == attempts.atoms)])

        self._cells = before(self._contrasts) * len(patterns) + self._contrasts.patterns
        self.steps = self._counted(before(steps) * len(patterns) + steps.patterns)

    def _counted(self, cells: Array) -> Array:
        shape = self.ranks.shape[1], len(self.patterns)
        return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape).astype(np.float32)

    def contrasts(self, among: Array) -> Array:
        """Like `steps`. `among` has a truth value for each contrast of the log."""
        return self._counted(self._cells[among[self._contrasts.numbers]])

    def contrasts_at(self, cells: Array) -> Array:
        """The numbers of the contrasts in some cells, which are marked by history and pattern."""
        return np.asarray(self._contrasts.numbers[cells.ravel()[self._cells]])

    @cached_property
    def _codes(self) -> Array:
        """By value, pattern and history: the rank with the value in its lowest bits. Of one step, `true` wins."""
        values = _VALUES[:, None, None]
        codes = ((self.ranks << _VALUE_BITS) + values) * ((self.ranks > 0) & (values != UNTOLD))
        if self.begin_alike:
            codes[UNTOLD, START] = codes[FALSE, START]
        return np.asarray(codes)

    def _own_codes(self, region: Region) -> Array:
        return self._codes[list(region), np.arange(len(region))]

    def values(self, region: Region) -> Array:
        """After each history."""
        return np.asarray(self._own_codes(region).max(axis=0) % (1 << _VALUE_BITS))

    def values_nearby(self, region: Region) -> Array:
        """The same if one pattern left another value: by that value, the pattern and the history."""
        own = self._own_codes(region)
        latest = own.max(axis=0)
        is_latest = own == latest
        second = np.where(is_latest.sum(axis=0) > 1, latest, (own * ~is_latest).max(axis=0))
        without = latest - is_latest * (latest - second)
        return np.asarray(np.maximum(self._codes, without) & (1 << _VALUE_BITS) - 1)

    @cached_property
    def is_later(self) -> Array:
        """For each two patterns and each history, 1 if the second came after the first."""
        return (self.ranks[None, :, :] > self.ranks[:, None, :]).astype(np.float32)


def _last_times(steps: Meetings, patterns: int, end: int) -> Array:
    """Row 0 is for no step. Row n has when each pattern last met the atom of the n-th meeting, or 0."""
    firsts = steps.atoms * end
    moments = np.zeros((len(firsts) + 1, patterns), dtype=np.int64)
    moments[np.arange(1, len(moments)), steps.patterns] = firsts + steps.times
    np.maximum.accumulate(moments, axis=0, out=moments)
    moments[1:] -= firsts[:, None]
    return np.maximum(moments, 0)


def _distinct(times: Array) -> tuple[Array, Array]:
    """The ranks of the distinct histories, with a last row for the start; and which of them each row of times is."""
    order = np.argsort(times, axis=1)
    rises = np.diff(np.take_along_axis(times, order, axis=1), axis=1, prepend=0) > 0
    ranks = np.empty(times.shape, dtype=np.int16)
    np.put_along_axis(ranks, order, np.cumsum(rises, axis=1), axis=1)
    rows = ranks.view(f"V{ranks.strides[0]}").ravel()
    _, firsts, which = np.unique(rows, return_index=True, return_inverse=True)
    ranks = ranks[firsts].T
    return np.vstack([ranks + (ranks > 0), np.ones_like(ranks[:1])]).copy(order="C"), which
