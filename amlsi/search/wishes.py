"""Asking the oracle for much, and giving up the least until it can be had."""

import math
from collections.abc import Callable, Iterable, Sequence

from amlsi.problem.clauses.formula import Lit
from amlsi.search.oracle import Oracle
from amlsi.search.tabu import DeadMoveError


class Wishes:
    """A *wish* is a literal that is assumed for as long as it can be. `price` is what giving one up would cost.

    Where wishes conflict, the oracle names some of them (a core). The cheapest is released, and it is asked again.
    """

    def __init__(
        self, oracle: Oracle, insisted: Sequence[Lit], wishes: Iterable[Lit], price: Callable[[Lit], int]
    ) -> None:
        self._oracle, self._insisted, self._price = oracle, insisted, price
        self.released: list[Lit] = []
        self.in_conflict: list[Lit] = []
        self.held: dict[Lit, int] = {}
        """Each with the part of its price that earlier cores have paid."""
        self.wish_for(wishes)

    def wish_for(self, wishes: Iterable[Lit]) -> None:
        """These in place of the earlier ones. What was released stays so."""
        decided = {*self._insisted, *self.released}
        self.held = {literal: self.held.get(literal, 0) for literal in wishes if literal not in decided}

    def fulfil(
        self, budget: float, most_releases: float = math.inf, on_release: Callable[[Lit], None] = lambda _: None
    ) -> bool:
        """Whether the oracle now has a model. Raises DeadMoveError if the insisted literals alone rule that out."""
        while not self._oracle.ask([*self._insisted, *self.held]):
            core = [literal for literal in self._oracle.core() if literal in self.held]
            if not core:
                if not self.released:
                    raise DeadMoveError
                return False
            self.in_conflict += core
            unpaid = {literal: self._price(literal) - self.held[literal] for literal in core}
            cheapest = min(core, key=unpaid.__getitem__)
            budget -= unpaid[cheapest]
            if budget < 0 or len(self.released) >= most_releases:
                return False
            for literal in core:  # each pays as much, so that one which is in many cores goes before many cheap ones
                self.held[literal] += unpaid[cheapest]
            del self.held[cheapest]
            self.released.append(cheapest)
            on_release(cheapest)
        return True
