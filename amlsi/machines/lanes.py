"""The walks as one choice of objects sees them, with the answers that the known variables leave in doubt."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from amlsi.machines.questions import Question
from amlsi.machines.record import Array, Record, Variable
from amlsi.machines.trees import Leaf

UNSEEN = -1
POINTER_SIZE = 4
"""What a pointer adds to the size of a machine or a count."""

Doubts = Mapping[Question, Sequence[Leaf]]
"""For some questions of one scope, the leaves that have several answers."""


class LaneView(NamedTuple):
    """The symbol of each step in each lane, or UNSEEN. A view that is `named` tells the objects of a step apart."""

    symbols: Array
    named: bool = False


class Lanes:
    """`places` picks the objects of a lane from those that the questions are about. Or a `pointer` does, for
    questions that are about none.

    Each row in doubt has its `step`, its `lane`, its `leaf` (a number for all the questions) and the answer `given`.
    """

    def __init__(
        self, record: Record, doubts: Doubts, places: tuple[int, ...], pointer: Variable | None = None
    ) -> None:
        self.record, self._doubts, self.pointer = record, doubts, pointer
        self.scope = pointer.scope if pointer else tuple(next(iter(doubts)).scope[place] for place in places)
        self._objects = record.lanes(self.scope)
        parts = []
        for number, (question, leaf) in enumerate((q, leaf) for q, leaves in doubts.items() for leaf in leaves):
            rows = question.mask_of(leaf.rows)
            objects = question.objects[rows]
            if pointer:
                lanes = pointer.before[question.steps[rows]].argmax(axis=1)
            else:
                lanes = record.lane_of(self.scope, objects[:, [question.subject[place] for place in places]])
            whose = objects @ len(record.names) ** np.arange(objects.shape[1])
            parts.append((question.steps[rows], lanes, np.full_like(lanes, number), question.given[rows], whose))
        self.step, self.lane, self.leaf, self.given, self.whose = map(np.concatenate, zip(*parts, strict=True))
        self._is_pointed_at = pointer.before.astype(bool) if pointer else np.zeros((1, 1), dtype=bool)
        if pointer:  # where it points at nothing, the question is another
            self.leaf = 2 * self.leaf + self._is_pointed_at[self.step, self.lane]

    @cached_property
    def _is_named(self) -> Array:
        """By step, lane, argument and object of the lane: whether the two are one."""
        return np.asarray(self.record.arguments[:, None, :, None] == self._objects[None, :, None, :])

    @cached_property
    def symbols(self) -> Array:
        """A step's outcome, which of its arguments are the lane's objects, and whether it means the lane."""
        is_named = self._is_named.reshape(len(self.record), len(self._objects), -1)
        return _numbered(self.record.answered[:, None], is_named @ (1 << np.arange(is_named.shape[2])), self._is_meant)

    @property
    def _is_meant(self) -> Array:
        """By step and lane: whether the step names no object of the lane's kind, and the pointer is at the lane."""
        return np.asarray(self._is_pointed_at & ~self._is_kin.any(axis=1, keepdims=True))

    @property
    def _is_kin(self) -> Array:
        return np.isin(self.record.arguments, self._objects)

    def views(self, *, named: bool) -> Iterator[LaneView]:
        """The narrowest first: only the lane's own steps, then those that name no rival, and then all."""
        record, symbols = self.record, _numbered(self.symbols, *self._shown)
        has_rival = (self._is_kin[:, None, :] & ~self._is_named.any(axis=3)).any(axis=2)
        is_own = np.all(self._is_named.any(axis=2), axis=2) | self._is_meant
        is_accepted = np.array([answer.ok for answer in record.answers])[record.answered][:, None]
        seen = set()
        for steps in (is_own, is_own | ~has_rival, np.ones_like(is_own)):
            for kept in (steps & is_accepted, steps):
                if kept.tobytes() not in seen:
                    seen.add(kept.tobytes())
                    yield LaneView(np.where(kept, symbols, UNSEEN))
        if named and not self.scope and record.arguments.size:
            symbols = _numbered(symbols, *(column[:, None] + 1 for column in record.arguments.T))
            yield from (LaneView(np.where(kept, symbols, UNSEEN), named=True) for kept in (is_accepted, True))

    @property
    def _shown(self) -> list[Array]:
        """The visible facts whose changes are in doubt. A machine that is told them need not keep them itself."""
        facts: dict[Variable, None] = dict.fromkeys(q.variable for q in self._doubts if q.variable)
        return [fact.before for fact in facts if fact.scope == self.scope and fact.before.dtype.kind == "i"]


def _numbered(*parts: Array) -> Array:
    """A small number for each combination of the parts."""
    codes = np.zeros(np.broadcast_shapes(*(part.shape for part in parts)), dtype=int)
    for part in parts:
        codes = np.unique(codes * (int(part.max()) + 1) + part, return_inverse=True)[1].reshape(codes.shape)
    return codes
