"""The default encoding: equal pasts share one variable."""

from collections.abc import Sequence

from amlsi.clauses.encoding import Encoding, History, Touch
from amlsi.clauses.formula import Formula, Lit


class Shared(Encoding):
    """A value depends only on the start and on the distinct touches in order of last use: a *node*."""

    def __init__(self, formula: Formula) -> None:
        super().__init__(formula)
        self._nodes: dict[Lit, tuple[Lit, tuple[Touch, ...]]] = {}
        self._next: dict[tuple[Lit, Touch], Lit] = {}

    def values(self, history: History) -> Sequence[Lit]:
        value, values = history.start, []
        for touch in history.touches:
            value = self._next.get((value, touch)) or self._follow(value, touch)
            values.append(value)
        return values

    def _follow(self, before: Lit, touch: Touch) -> Lit:
        start, order = self._nodes.get(before, (before, ()))
        if touch in order:  # touching again makes the earlier touch irrelevant
            value = self.values(History(start, [*(other for other in order if other != touch), touch], (), 0))[-1]
        else:
            value = self.successor(before, touch)
            self._nodes[value] = (start, (*order, touch))
        self._next[before, touch] = value
        return value
