"""The default search. It moves over effects, and the oracle completes each candidate to a whole domain."""

import math

from amlsi.clauses.formula import Lit
from amlsi.search.completion import Completion, DeadMoveError, effect_literals
from amlsi.search.effect_cost import EffectCost
from amlsi.search.predicate_cost import Effects
from amlsi.search.solution import Incumbent, Solution

TENURE = 7
COMPLETIONS_PER_MOVE = 6


class TabuSearch:
    def __init__(self, costs: EffectCost, completion: Completion, incumbent: Incumbent) -> None:
        self._costs = costs
        self._completion = completion
        self._incumbent = incumbent
        self._dead: set[tuple[Lit, ...]] = set()

    def run(self, cheapest: Effects, patience: int) -> None:
        """Start from the effects that are cheapest without refusals, and stop after `patience` moves without gain.

        It also stops at a domain that costs just their bound, since the refusals have then added nothing that a move
        could save. The incumbent stays empty if no domain fits the sequences.
        """
        try:
            current = self._completion.complete(cheapest).solution
        except DeadMoveError:
            current = None
        if current is None:
            return
        self._incumbent.offer(current)
        bound = self._costs.bound(cheapest)
        free_at: dict[int, int] = {}
        step = last_gain = 0
        while step - last_gain < patience and current.cost != bound:
            step += 1
            move = self._best_move(current, {slot for slot, until in free_at.items() if until > step})
            if move is None:
                break
            slot, current = move
            free_at[slot] = step + TENURE + 1
            if self._incumbent.offer(current):
                last_gain = step

    def _best_move(self, current: Solution, tabu: set[int]) -> tuple[int, Solution] | None:
        assert self._incumbent.best is not None
        record = self._incumbent.best.cost
        best: tuple[int, Solution] | None = None
        completed = 0
        for bound, slot, effects in sorted(self._costs.neighbours(current.effects)):
            ceiling = min(best[1].cost if best else math.inf, record if slot in tabu else math.inf)
            insisted = effect_literals(effects, slot)
            if bound >= ceiling or insisted in self._dead:
                continue
            try:
                solution = self._completion.complete(effects, insisted, ceiling).solution
            except DeadMoveError:
                self._dead.add(insisted)
                continue
            if solution is not None and solution.cost < ceiling:
                best = slot, solution
            completed += 1
            if completed >= COMPLETIONS_PER_MOVE:
                break
        return best
