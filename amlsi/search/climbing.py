"""Hill climbing on the circuit, for logs with rules and many unknown starts.

One more precondition can call for another start in hundreds of walks, and the oracle names those one at a time. So
the climb lets attempts go wrong at a price, turns a start in every walk at once, and leaves the oracle what remains.
"""

from collections import defaultdict
from collections.abc import Iterator, Set
from itertools import combinations

from amlsi.clauses.formula import FALSE, Lit
from amlsi.clauses.theory import Theory
from amlsi.evidence import prices
from amlsi.model.domain import Role
from amlsi.objectives.likelihood import DeniedOutcomes
from amlsi.objectives.objective import CostFunction
from amlsi.search.circuit import Circuit

_FORBIDDING = 1 << 30
"""The price of breaking a hard clause."""


def starts_by_walk(theory: Theory) -> list[list[Lit]]:
    walks: dict[int, list[Lit]] = defaultdict(list)
    for index, start in theory.free_starts.items():
        walks[theory.evidence.timelines[index].walk].append(start)
    return list(walks.values())


class Climber:
    """A position is the set of the variables of slots and starts that are true."""

    def __init__(self, theory: Theory, cost_function: CostFunction, *, must_fit: bool) -> None:
        self._theory = theory
        self._walks = starts_by_walk(theory)
        weighted = list(cost_function.weights.items())
        weighted += [(-theory.formula.any_of(clause), _FORBIDDING) for clause in theory.in_search_space()]
        denials = list(DeniedOutcomes().clauses(theory)) if must_fit else []
        strict = [(literal, _FORBIDDING * price // prices.OVERRULED) for literal, price in denials]
        self._lenient, self._strict = (
            Circuit(theory.formula, CostFunction.from_weighted(weighted + more, []), self._walks)
            for more in (denials, strict)
        )

    def climb(self, true: Set[Lit]) -> Set[Lit]:
        """Change a slot or the starts, whichever gains more, until neither does. Then mend what starts can mend."""
        flips = list(self._slot_flips())
        while True:
            of_flips, of_starts = self._lenient.changes(true, flips)
            starts = self._best_of_each_walk(of_starts)
            change, flipped = min(
                [(sum(map(of_starts.__getitem__, starts)), starts), *zip(of_flips, flips, strict=True)]
            )
            if change >= 0:
                break
            true = true ^ set(flipped)
        while starts := self.better_starts(true):
            true = true ^ set(starts)
        return true

    def better_starts(self, true: Set[Lit]) -> list[Lit]:
        """In each walk, the start that gains most by turning round, without making more attempts go wrong."""
        return self._best_of_each_walk(self._strict.changes(true, [])[1])

    def _best_of_each_walk(self, change: dict[Lit, int]) -> list[Lit]:
        best = (min(starts, key=change.__getitem__) for starts in self._walks)
        return [start for start in best if change[start] < 0]

    def _slot_flips(self) -> Iterator[list[Lit]]:
        """One role of a slot, or two at once."""
        for slot in range(len(self._theory.space)):
            roles = [v for v in self._theory.variables.among(1 << slot, *Role) if v != FALSE]
            yield from ([variable] for variable in roles)
            yield from map(list, combinations(roles, 2))
