"""After the tabu search: a conflict-directed best-first search of the effects that could still beat the incumbent.

Refusals can make the cheapest effects unfit, and the cheapest that fit may lie a few changes away, in another
predicate than the one that the tabu search has settled on. Only effects whose lower bound is below the incumbent's
cost can be better, and where observations are plenty there are few or none of those.
"""

import heapq
from contextlib import suppress

from amlsi.encodings.slots import Mask, members
from amlsi.search.completion import Completion, DeadMoveError, effect_literals
from amlsi.search.descent import LocalOptima
from amlsi.search.landscape import Landscape, Neighbour
from amlsi.search.solution import Incumbent, Solution
from amlsi.search.valley import Effects


class BestFirstSearch:
    """The incumbent must hold a solution already."""

    def __init__(self, landscape: Landscape, completion: Completion, incumbent: Incumbent) -> None:
        self._landscape = landscape
        self._completion = completion
        self._incumbent = incumbent
        self._queue: list[Neighbour] = []
        self._seen: set[Effects] = set()

    @property
    def _best(self) -> Solution:
        assert self._incumbent.best is not None
        return self._incumbent.best

    def run(self, optima: LocalOptima, patience: int) -> None:
        """Spread from the local optima of the cost without refusals. Stop after `patience` visits without gain."""
        if self._landscape.bound(optima.best) == self._best.cost:
            return
        self._visit(optima.best, None)
        self._visit(self._best.effects, None)
        for effects in optima.others:
            changed = (effects[0] ^ optima.best[0]) | (effects[1] ^ optima.best[1])
            self._enqueue(Neighbour(self._landscape.bound(effects), next(members(changed)), effects))
        failures = 0
        while self._queue and self._queue[0].bound < self._best.cost and failures < patience:
            record = self._best.cost
            neighbour = heapq.heappop(self._queue)
            self._visit(neighbour.effects, neighbour.slot)
            failures = 0 if self._best.cost < record else failures + 1
        if self._best.starts:
            self._try_other_choices(patience)

    def _try_other_choices(self, most: int) -> None:
        """Completion picks starts and preconditions greedily. Insisting on another makes it pick the rest anew."""
        choices = self._completion.other_choices(self._best)[:most]
        while choices:
            with suppress(DeadMoveError):
                solution = self._completion.complete(self._best.effects, [choices.pop(0)]).solution
                if solution is not None and solution.cost < self._best.cost:
                    self._incumbent.offer(solution)
                    choices = self._completion.other_choices(solution)[:most]

    def _visit(self, effects: Effects, changed_slot: int | None) -> None:
        """The oracle must keep the change that led here, or it would often just take it back."""
        insisted = () if changed_slot is None else effect_literals(effects, changed_slot)
        blamed = 0
        with suppress(DeadMoveError):
            solution, blamed = self._completion.complete(effects, insisted, self._best.cost)
            if solution is not None and solution.cost < self._best.cost:
                self._incumbent.offer(solution)
                self._expand(solution.effects, 0)
        self._expand(effects, blamed)

    def _expand(self, effects: Effects, blamed: Mask) -> None:
        """An effect that no observation shows is only worth a visit if its slot was part of a conflict."""
        for neighbour in self._landscape.neighbours(effects, self._best.cost, even_if_idle=blamed):
            self._enqueue(neighbour)

    def _enqueue(self, neighbour: Neighbour) -> None:
        if neighbour.effects not in self._seen:
            self._seen.add(neighbour.effects)
            heapq.heappush(self._queue, neighbour)
