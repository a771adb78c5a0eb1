"""The default encoding: equal pasts share one variable."""

from collections.abc import Sequence

from amlsi.problem.clauses.encoding import Encoding, History, Touch
from amlsi.problem.clauses.formula import Formula, Lit


class _Node:
    """A start and the distinct touches since then, in order of last use. `value` is the atom's value after those."""

    __slots__ = ("following", "order", "start", "value")

    def __init__(self, start: Lit, order: tuple[Touch, ...], value: Lit) -> None:
        self.start = start
        self.order = order
        self.value = value
        self.following: dict[Touch, _Node] = {}


class Shared(Encoding):
    """A touch that comes again makes its earlier use irrelevant: after A B A, an atom has the value that B A gives.

    So all histories with one start and one order share a node. Nodes are not told apart by their literals, since gates
    fold constants, and different nodes may then have the same one.
    """

    def __init__(self, formula: Formula) -> None:
        super().__init__(formula)
        self._roots: dict[Lit, _Node] = {}

    def values(self, history: History) -> Sequence[Lit]:
        if history.start not in self._roots:
            self._roots[history.start] = _Node(history.start, (), history.start)
        node, values = self._roots[history.start], []
        for touch in history.touches:
            node = node.following.get(touch) or self._follow(node, touch)
            values.append(node.value)
        return values

    def _follow(self, node: _Node, touch: Touch) -> _Node:
        if touch in node.order:
            after = self._roots[node.start]
            for earlier in (*(other for other in node.order if other != touch), touch):
                after = after.following.get(earlier) or self._follow(after, earlier)
        else:
            after = _Node(node.start, (*node.order, touch), self.successor(node.value, touch))
        node.following[touch] = after
        return after
