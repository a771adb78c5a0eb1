"""Decision trees that give a question's answer from the features of the state.

A set of rows is an integer, with a bit for each. A tree is kept as its leaves, which never overlap and leave no gap.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate
from operator import or_
from typing import NamedTuple

Rows = int
_BRANCH_PRICE = 2.0
"""In nats."""
_MOST_LEAVES = 200


@dataclass(frozen=True, eq=False)
class Splitter:
    """`rows` has those of each value. Values that are `ordered` are split at a threshold. The `price` is in nats."""

    rows: Sequence[Rows]
    ordered: bool
    price: float

    @property
    def all_values(self) -> frozenset[int]:
        return frozenset(range(len(self.rows)))

    def rows_with(self, values: Iterable[int]) -> Rows:
        return reduce(or_, (self.rows[value] for value in values), 0)


Cube = Mapping[Splitter, frozenset[int]]
"""A conjunction: the values that each of some features may have."""


class Leaf(NamedTuple):
    """`answer` is its commonest, and `doubt` the entropy of all its answers, in nats."""

    cube: Cube
    rows: Rows
    answer: int
    doubt: float


def doubt_of(rows: Rows, answers: Iterable[Rows]) -> float:
    counts = [count for answer in answers if (count := (rows & answer).bit_count())]
    total = sum(counts)
    return sum(count * math.log(total / count) for count in counts)


def grow(features: Sequence[Splitter], answers: Sequence[Rows], rows: Rows, *, exact: bool) -> list[Leaf]:
    """An `exact` tree splits until each leaf has one answer. Else a split must gain more than its price."""
    leaves: list[Leaf] = []
    waiting: list[tuple[Cube, Rows]] = [({}, rows)]
    while waiting:
        cube, rows = waiting.pop()
        present = [answer for answer in answers if answer & rows]
        doubt = doubt_of(rows, present)
        may_split = doubt and len(leaves) + len(waiting) < _MOST_LEAVES
        splits = [split for feature in features for split in _splits(feature, present, rows)] if may_split else []
        best = min(splits, key=lambda split: split.cost, default=None)
        if best is None or (best.cost >= doubt and not exact):
            commonest = max(range(len(answers)), key=lambda answer: (answers[answer] & rows).bit_count())
            leaves.append(Leaf(cube, rows, commonest, doubt))
            continue
        for values in best.branches():
            values &= cube.get(best.feature, values)
            waiting.append(({**cube, best.feature: values}, rows & best.feature.rows_with(values)))
    return leaves


class _Split(NamedTuple):
    cost: float
    feature: Splitter
    groups: int | list[list[int]]
    """A threshold, or the values of each branch, the fullest first."""

    def branches(self) -> list[frozenset[int]]:
        """A value that no row has goes with the fullest branch."""
        others = [range(self.groups)] if isinstance(self.groups, int) else self.groups[1:]
        return [self.feature.all_values.difference(*others), *map(frozenset, others)]


def _splits(feature: Splitter, answers: Sequence[Rows], rows: Rows) -> Iterator[_Split]:
    parts = {value: part for value, own in enumerate(feature.rows) if (part := own & rows)}
    if len(parts) < 2:
        return
    if feature.ordered:
        for value, below in zip(list(parts)[1:], accumulate(parts.values(), or_), strict=False):
            doubt = doubt_of(below, answers) + doubt_of(rows & ~below, answers)
            yield _Split(doubt + feature.price + _BRANCH_PRICE + math.log(value), feature, value)
        return
    groups: dict[object, list[int]] = {}
    doubt = 0.0
    for value, part in parts.items():
        own = doubt_of(part, answers)
        doubt += own
        groups.setdefault((value,) if own else next(a for a in answers if a & part), []).append(value)
    fullest_first = sorted(groups.values(), key=lambda values: -sum(parts[value].bit_count() for value in values))
    yield _Split(doubt + feature.price + _BRANCH_PRICE * (len(groups) - 1), feature, fullest_first)


def size_of(leaves: Sequence[Leaf]) -> tuple[bool, float]:
    """The less, the better. A tree that gets rows wrong comes after all that do not."""
    doubt, used = sum(leaf.doubt for leaf in leaves), {feature for leaf in leaves for feature in leaf.cube}
    return doubt > 0, doubt + _BRANCH_PRICE * (len(leaves) - 1) + sum(sorted(feature.price for feature in used))


def smallest_tree(features: Sequence[Splitter], answers: Sequence[Rows], rows: Rows) -> list[Leaf]:
    """A greedy tree may begin with a feature that only goes along with the cause. So each is left out in turn.

    If no tree gets all rows right, this has just the splits that pay.
    """
    best, tried = grow(features, answers, rows, exact=True), set[Splitter]()
    if size_of(best)[0]:
        return grow(features, answers, rows, exact=False)
    while len(best) > 2 and (left := [f for leaf in best for f in leaf.cube if f not in tried]):
        tried.add(left[0])
        fewer = [feature for feature in features if feature is not left[0]]
        if size_of(other := grow(fewer, answers, rows, exact=True)) < size_of(best):
            best, features = other, fewer
    return best


def cubes_for(answer: int, leaves: Sequence[Leaf]) -> list[Cube]:
    """Where the tree gives this answer, with as few tests as say the same."""
    others = [leaf.cube for leaf in leaves if leaf.answer != answer]
    cubes: list[Cube] = []
    for cube in (leaf.cube for leaf in leaves if leaf.answer == answer):
        for feature in list(cube):
            for values in _wider(feature, cube[feature]):
                wider = {**cube, feature: values | cube[feature]}
                cube = cube if any(_meet(wider, other) for other in others) else wider
        cube = {feature: values for feature, values in cube.items() if values != feature.all_values}
        if not any(_covers(other, cube) for other in cubes):
            cubes = [*(other for other in cubes if not _covers(cube, other)), cube]
    return cubes


def _wider(feature: Splitter, values: frozenset[int]) -> list[frozenset[int]]:
    if feature.ordered:
        return [frozenset(range(min(values))), frozenset(range(max(values), len(feature.rows)))]
    return [frozenset([value]) for value in sorted(feature.all_values - values)]


def _meet(first: Cube, second: Cube) -> bool:
    return all(not values.isdisjoint(second.get(feature, values)) for feature, values in first.items())


def _covers(wide: Cube, narrow: Cube) -> bool:
    return all(feature in narrow and narrow[feature] <= values for feature, values in wide.items())


def rows_in(cube: Cube, rows: Rows) -> Rows:
    for feature, values in cube.items():
        rows &= feature.rows_with(values)
    return rows
