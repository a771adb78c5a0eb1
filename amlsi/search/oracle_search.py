"""Tabu search on the oracle. It moves over effects, and the oracle completes each set of them to a whole domain."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from amlsi.problem.clauses.formula import Lit
from amlsi.problem.slots import Effects
from amlsi.search.completion import Completion
from amlsi.search.effect_cost import EffectCost
from amlsi.search.solution import Solution, Solutions
from amlsi.search.tabu import DeadMoveError, Move, TabuList, TabuSettings, tabu_search

_TENURE = 7
_COMPLETIONS_PER_MOVE = 6

_Target = tuple[Effects, tuple[Lit, ...]]
"""Effects to complete, and the literals of the changed slot, which the oracle must keep."""


def search_on_oracle(
    costs: EffectCost, completion: Completion, first: Effects, patience: int, *, judges_all: bool = False
) -> Solutions:
    """Yields nothing if no domain fits the sequences.

    Unless it `judges_all`, the `first` effects are the cheapest without refusals. It then stops early at a domain that
    costs just their bound: the refusals have added nothing that a move could save.
    """
    start = None
    with suppress(DeadMoveError):
        start = completion.complete(first).solution
    if start is None:
        return
    settings = TabuSettings(_TENURE, patience, width=_COMPLETIONS_PER_MOVE, judges_all=judges_all)
    for solution in chain([start], tabu_search(start, EffectChanges(costs, completion), settings)):
        yield solution
        if not judges_all and solution.cost == costs.bound(first):
            return


class EffectChanges:
    """A move changes one slot's effect. The bit sets rank the moves, and the oracle judges them."""

    def __init__(self, costs: EffectCost, completion: Completion) -> None:
        self._costs = costs
        self._completion = completion
        self._dead: set[tuple[Lit, ...]] = set()

    def moves(self, current: Solution, tabu: TabuList) -> Iterator[Move[_Target]]:
        for bound, slot, effects in sorted(self._costs.neighbours(current.effects)):
            insisted = self._completion.effect_literals(effects, slot)
            if insisted not in self._dead:
                yield Move(bound, slot, (effects, insisted))

    def judge(self, move: Move[_Target], ceiling: float) -> Solution | None:
        effects, insisted = move.target
        try:
            return self._completion.complete(effects, insisted, ceiling).solution
        except DeadMoveError:
            self._dead.add(insisted)
            raise
