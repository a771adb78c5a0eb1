"""Adding hidden variables until the state answers every question.

Trees over the known variables answer what they can. For the questions of each scope that are still in doubt, several
remedies are tried side by side, and the smallest is taken: larger trees, or a state machine. If that machine has a
chain of nodes, or none is found, a count may take its place, with a smaller remedy for what is left.
"""

import math
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import chain, combinations, groupby
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from amlsi.machines.automata import machine_for, variables_of
from amlsi.machines.counts import FoundCount, chains_in, counts_for
from amlsi.machines.features import Features
from amlsi.machines.lanes import POINTER_SIZE, Doubts, Lanes, LaneView
from amlsi.machines.questions import Question
from amlsi.machines.record import Record, Scope, Sort, Variable
from amlsi.machines.trees import Leaf, grow
from amlsi.watch import Watch

_MOST_COUNTS = 2
"""In one remedy."""
_WORTH_A_COUNT = 0.8
"""The share of a machine's size that a remedy with a count may have. Counts can mimic much on little data."""
_LEAF_SIZE = 3
_MOST_CELLS = 2_000_000
"""Steps times lanes."""


class _Remedy(NamedTuple):
    """With these new variables, the doubts are settled. `chains` has a count for each outcome that climbs one."""

    doubts: Doubts
    variables: list[Variable]
    size: float = 0
    chains: Mapping[int, FoundCount] = MappingProxyType({})
    plain: Sequence[Variable] = ()
    """The predicates with plain effects that a machine has. They read better than what a count leaves of it."""


_Search = Generator[int, None, _Remedy | None]
"""It yields the size of its remedy so far."""


class HiddenVariables(NamedTuple):
    """Its `size` is infinite if some doubts are left."""

    hidden: list[Variable]
    size: float


class StateInventor:
    def __init__(self, record: Record, features: Features, most_nodes: int, watch: Watch) -> None:
        self._record, self._features, self._most_nodes, self._watch = record, features, most_nodes, watch

    def invent(self, questions: Sequence[Question], most: float = math.inf, *, narrow_first: bool) -> HiddenVariables:
        """It gives up once the remedies are as large as `most` together.

        The smallest remedy goes first; with `narrow_first`, the smallest of the questions with fewest objects.
        """
        known, size = list(self._record.visible), 0.0
        while groups := self._in_doubt(questions, known):
            by_width = groupby(sorted(groups, key=_width), key=_width)
            batches = [list(own) for _, own in by_width] if narrow_first else [groups]
            remedy = next(filter(None, (self._remedy(own, known, most - size, _MOST_COUNTS) for own in batches)), None)
            if remedy is None:
                break
            size += remedy.size
            for variable in map(self._narrowed, remedy.variables):
                known += [] if any(_is_same(variable, other) for other in known) else [variable]
            questions = [question for question in questions if question not in remedy.doubts]
        return HiddenVariables(known[len(self._record.visible) :], math.inf if groups else size)

    def _trees(self, question: Question, known: Sequence[Variable], *, exact: bool) -> list[list[Leaf]]:
        features = self._features.of(question, known)
        return [grow(features, question.answers, rows, exact=exact) for rows in question.cases.values()]

    def _in_doubt(self, questions: Iterable[Question], known: Sequence[Variable]) -> list[Doubts]:
        groups: dict[Scope, dict[Question, list[Leaf]]] = {}
        for question in questions:
            if leaves := [leaf for tree in self._trees(question, known, exact=False) for leaf in tree if leaf.doubt]:
                groups.setdefault(question.scope, {})[question] = leaves
        return list(groups.values())

    def _remedy(self, groups: Sequence[Doubts], known: list[Variable], most: float, counts: int) -> _Remedy | None:
        """The smallest for any of the groups, if one is smaller than `most`. It may have so many `counts`."""
        best = self._smallest([search for doubts in groups for search in self._searches(doubts, known)], most)
        if not counts or (best and not best.chains):
            return best
        most, chains, plain = (best.size * _WORTH_A_COUNT, best.chains, best.plain) if best else (most, {}, ())
        for doubts in [best.doubts] if best else groups:
            climbed = (count for lanes in self._lanes(doubts) for count in counts_for(lanes, chains or None))
            for new, size in chain(chains.values(), climbed):
                rest: _Remedy | None = _Remedy(doubts, [])
                if size < most and (left := self._in_doubt(doubts, _joined(known, new))):
                    rest = self._remedy(left, _joined(known, new), most - size, counts - 1)
                if rest and size + rest.size < most:
                    best = _Remedy(doubts, [*new, *plain, *rest.variables], most := size + rest.size)
        return best

    def _smallest(self, searches: Sequence[_Search], most: float) -> _Remedy | None:
        """The search whose remedy is smallest so far goes on, so the first to end has the smallest of all."""
        queue = [(0, number, search) for number, search in enumerate(searches)]
        while queue and queue[0][0] < most:
            self._watch.check()
            size, number, search = heappop(queue)
            try:
                heappush(queue, (next(search), number, search))
            except StopIteration as end:
                if isinstance(end.value, _Remedy):
                    return end.value._replace(size=size)
        return None

    def _lanes(self, doubts: Doubts) -> Iterator[Lanes]:
        """For each choice among the objects that the questions are about."""
        scope = next(iter(doubts)).scope
        for places in (places for size in range(len(scope) + 1) for places in combinations(range(len(scope)), size)):
            if math.prod(self._record.shape(tuple(scope[p] for p in places))) * len(self._record) <= _MOST_CELLS:
                yield Lanes(self._record, doubts, places)
        yield from (Lanes(self._record, doubts, (), pointer) for pointer in self._record.pointers if not scope)

    def _searches(self, doubts: Doubts, known: list[Variable]) -> Iterator[_Search]:
        yield self._larger_trees(doubts, known)
        for lanes in self._lanes(doubts):
            yield from (self._machine(doubts, lanes, view) for view in lanes.views(named=self._features.named))

    def _larger_trees(self, doubts: Doubts, known: list[Variable]) -> _Search:
        size = 0
        for question in doubts:
            for small, large in zip(*(self._trees(question, known, exact=own) for own in (False, True)), strict=True):
                if any(leaf.doubt for leaf in large):
                    return None
                size += _LEAF_SIZE * (len(large) - len(small))
            yield size
        return _Remedy(doubts, [])

    def _machine(self, doubts: Doubts, lanes: Lanes, view: LaneView) -> _Search:
        pointers = [lanes.pointer] if lanes.pointer else []
        if (machine := (yield from machine_for(lanes, view, self._most_nodes, POINTER_SIZE * len(pointers)))) is None:
            return None
        variables, plain = variables_of(machine, lanes, view)
        return _Remedy(doubts, pointers + variables, chains=chains_in(machine, lanes, view), plain=plain)

    def _narrowed(self, variable: Variable) -> Variable:
        """Without the objects that make no difference to its value."""
        if variable.is_pointer:
            return variable
        scope, values = list(variable.scope), variable.after.reshape(-1, *self._record.shape(variable.scope))
        for axis in range(len(scope), 0, -1):
            if values.shape[axis] > 1 and (values == values.take([0], axis)).all():
                values = values.take(0, axis)
                del scope[axis - 1]
        return self._record.hidden(tuple(scope), variable.sort, values.reshape(len(values), -1))


def _width(doubts: Doubts) -> int:
    return len(next(iter(doubts)).scope)


def _joined(known: Sequence[Variable], new: Sequence[Variable]) -> list[Variable]:
    return list(dict.fromkeys([*known, *new]))


def _is_same(new: Variable, old: Variable) -> bool:
    if (new.scope, new.sort, new.is_pointer) != (old.scope, old.sort, old.is_pointer):
        return False
    return np.array_equal(new.before, old.before) or (
        new.sort is Sort.FACT and np.array_equal(new.before, 1 - old.before)
    )
