"""Hill climbing on the circuit, for logs with rules and many unknown starts.

One more precondition can call for another start in hundreds of walks, and the oracle names those one at a time. So
the climb lets attempts go wrong at a price, turns a start in every walk at once, and leaves the oracle what remains.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from itertools import combinations

from amlsi.model.domain import Role
from amlsi.problem import prices
from amlsi.problem.clauses.formula import FALSE, Lit
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.objectives.likelihood import DeniedOutcomes
from amlsi.problem.objectives.objective import CostFunction, Weighted
from amlsi.problem.objectives.unknown_starts import unearned_credits
from amlsi.problem.slots import mask_of, members
from amlsi.search.circuit import Circuit

_FORBIDDING = 1 << 30
"""The price of breaking a hard clause."""


def starts_by_walk(theory: Theory) -> list[list[Lit]]:
    walks: dict[int, list[Lit]] = defaultdict(list)
    for index, start in theory.free_starts.items():
        walks[theory.evidence.timelines[index].walk].append(start)
    return list(walks.values())


def strict_outcomes(theory: Theory) -> list[Weighted]:
    """A price for each attempt that does not go as recorded, which nothing else outweighs."""
    return [(literal, _FORBIDDING * price // prices.OVERRULED) for literal, price in DeniedOutcomes().clauses(theory)]


class Climber:
    """A position is the set of the variables of slots and starts that are true."""

    def __init__(self, theory: Theory, cost_function: CostFunction, *, must_fit: bool) -> None:
        self._theory = theory
        self._walks = starts_by_walk(theory)
        weighted = list(cost_function.weights.items())
        weighted += [(-theory.formula.any_of(clause), _FORBIDDING) for clause in theory.in_search_space()]
        denials = list(DeniedOutcomes().clauses(theory)) if must_fit else []
        strict = strict_outcomes(theory) if must_fit else []
        self._lenient, self._strict = (
            Circuit(theory.formula, CostFunction.from_weighted(weighted + more, []), self._walks)
            for more in ([*denials, *unearned_credits(theory)], strict)
        )

    def climb(self, true: Set[Lit]) -> Set[Lit]:
        """First with attempts that may go wrong at a price. Then starts and preconditions mend as many as they can."""
        true = self._climb(self._lenient, true, tuple(Role))
        return self._climb(self._strict, true, (Role.REQUIRES, Role.FORBIDS))

    def _climb(self, circuit: Circuit, true: Set[Lit], roles: Sequence[Role]) -> Set[Lit]:
        """Change a slot or the starts, whichever gains more, until neither does."""
        while True:
            flips = list(self._slot_flips(true, roles))
            of_flips, of_starts = circuit.changes(true, flips)
            starts = self._best_of_each_walk(of_starts)
            gain_of_starts = sum(of_starts[start] for start in starts)
            change, flipped = min([(gain_of_starts, starts), *zip(of_flips, flips, strict=True)])
            if change >= 0:
                return true
            true = true ^ set(flipped)

    def better_starts(self, true: Set[Lit]) -> list[Lit]:
        """In each walk, the start that gains most by turning round, without making more attempts go wrong."""
        return self._best_of_each_walk(self._strict.changes(true, [])[1])

    def _best_of_each_walk(self, change: dict[Lit, int]) -> list[Lit]:
        best = (min(starts, key=change.__getitem__) for starts in self._walks)
        return [start for start in best if change[start] < 0]

    def _slot_flips(self, true: Set[Lit], roles: Sequence[Role]) -> Iterator[list[Lit]]:
        """One role of a slot, or two at once. A new precondition brings along the starts that it needs."""
        variables, needed = self._theory.variables, self._false_starts_read(true)
        for slot in range(len(self._theory.space)):
            own, requires = (
                [v for v in variables.among(1 << slot, *roles) if v != FALSE],
                variables.of(slot, Role.REQUIRES),
            )
            for flipped in (*combinations(own, 1), *combinations(own, 2)):
                yield [*flipped, *(needed[slot] if requires in flipped and requires not in true else ())]

    def _false_starts_read(self, true: Set[Lit]) -> dict[int, list[Lit]]:
        """For each slot, the false starts that it reads before any effect or rule could have changed them."""
        theory, read = self._theory, defaultdict(list)
        changing = mask_of(slot for v, (slot, role) in theory.variables.meaning.items() if role.is_effect and v in true)
        for index, start in theory.free_starts.items():
            if start not in true:
                first = next(
                    life for life in theory.initial.priced[index] if life.ends_at & changing or not life.ends_at
                )
                for slot in members(first.outlives | first.ends_at):
                    read[slot].append(start)
        return read
