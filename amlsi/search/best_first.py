"""After the tabu search: a conflict-directed best-first search of the effects that could still beat the best domain.

Refusals can make the cheapest effects unfit, and the cheapest that fit may lie a few changes away, in another
predicate than the one that the tabu search has settled on. Only effects whose lower bound is below that
domain's cost can be better, and where observations are plenty there are few or none of those.
"""

import heapq
from contextlib import suppress

from amlsi.problem.slots import Effects, Mask, members
from amlsi.search.completion import Completion
from amlsi.search.effect_cost import EffectCost, Neighbour
from amlsi.search.predicate_search import LocalOptima
from amlsi.search.solution import Solution, Solutions
from amlsi.search.tabu import DeadMoveError


class BestFirstSearch:
    def __init__(self, costs: EffectCost, completion: Completion, best: Solution) -> None:
        self._costs = costs
        self._completion = completion
        self._best = best
        self._queue: list[Neighbour] = []
        self._seen: set[Effects] = set()

    def run(self, optima: LocalOptima, patience: int) -> Solutions:
        """Spread from the local optima of the cost without refusals. Stop after `patience` visits without gain."""
        if self._costs.bound(optima.best) == self._best.cost:
            return
        yield from self._visit(optima.best, None)
        yield from self._visit(self._best.effects, None)
        for effects in optima.others:
            changed = (effects.adds ^ optima.best.adds) | (effects.deletes ^ optima.best.deletes)
            self._enqueue(Neighbour(self._costs.bound(effects), next(members(changed)), effects))
        failures = 0
        while self._queue and self._queue[0].bound < self._best.cost and failures < patience:
            record = self._best.cost
            neighbour = heapq.heappop(self._queue)
            yield from self._visit(neighbour.effects, neighbour.slot)
            failures = 0 if self._best.cost < record else failures + 1
        if self._best.starts:
            yield from self._try_other_choices(patience)

    def _try_other_choices(self, most: int) -> Solutions:
        """Completion picks starts and preconditions greedily. Insisting on another makes it pick the rest anew."""
        choices = self._completion.other_choices(self._best)[:most]
        while choices:
            with suppress(DeadMoveError):
                solution = self._completion.complete(self._best.effects, [choices.pop(0)]).solution
                if solution is not None and solution.cost < self._best.cost:
                    self._best = solution
                    yield solution
                    choices = self._completion.other_choices(solution)[:most]

    def _visit(self, effects: Effects, changed_slot: int | None) -> Solutions:
        """The oracle must keep the change that led here, or it would often just take it back."""
        insisted = () if changed_slot is None else self._completion.effect_literals(effects, changed_slot)
        blamed = 0
        with suppress(DeadMoveError):
            solution, blamed = self._completion.complete(effects, insisted, self._best.cost)
            if solution is not None and solution.cost < self._best.cost:
                self._best = solution
                yield solution
                self._expand(solution.effects, 0)
        self._expand(effects, blamed)

    def _expand(self, effects: Effects, blamed: Mask) -> None:
        """An effect that no observation shows is only worth a visit if its slot was part of a conflict."""
        for neighbour in self._costs.neighbours(effects, self._best.cost, even_if_idle=blamed):
            self._enqueue(neighbour)

    def _enqueue(self, neighbour: Neighbour) -> None:
        if neighbour.effects not in self._seen:
            self._seen.add(neighbour.effects)
            heapq.heappush(self._queue, neighbour)
