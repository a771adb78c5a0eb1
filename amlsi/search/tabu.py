"""The default search. It moves over effects, and the oracle completes each candidate to a whole domain."""

from collections.abc import Iterator

from amlsi.encodings.formula import Lit
from amlsi.encodings.slots import variable
from amlsi.model.domain import Role
from amlsi.search.completion import Completion, DeadMoveError
from amlsi.search.landscape import Landscape
from amlsi.search.solution import Incumbent, Solution
from amlsi.search.valley import Effects, replaced, within

TENURE = 7
COMPLETIONS_PER_MOVE = 6


class TabuSearch:
    def __init__(self, landscape: Landscape, completion: Completion, incumbent: Incumbent) -> None:
        self._landscape = landscape
        self._completion = completion
        self._incumbent = incumbent
        self._dead: set[tuple[Lit, ...]] = set()

    def run(self, effects: Effects, patience: int) -> None:
        """Stop after `patience` moves without gain. The incumbent stays empty if no domain fits the sequences."""
        try:
            current = self._complete(effects, (), float("inf"))
        except DeadMoveError:
            current = None
        if current is None:
            return
        self._incumbent.offer(current)
        free_at: dict[int, int] = {}
        step = last_gain = 0
        while step - last_gain < patience:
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
        for bound, slot, effects in sorted(self._neighbours(current)):
            ceiling = min(best[1].cost if best else float("inf"), record if slot in tabu else float("inf"))
            insisted = _effect_literals(effects, slot)
            if bound >= ceiling or insisted in self._dead:
                continue
            try:
                solution = self._complete(effects, insisted, ceiling - bound)
            except DeadMoveError:
                self._dead.add(insisted)
                continue
            if solution is not None and solution.cost < ceiling:
                best = slot, solution
            completed += 1
            if completed >= COMPLETIONS_PER_MOVE:
                break
        return best

    def _neighbours(self, current: Solution) -> Iterator[tuple[int, int, Effects]]:
        effects = _effects(current)
        bound = self._landscape.bound(effects)
        for valley in self._landscape.valleys:
            part = within(effects, valley)
            others = bound - valley.cost(part)
            for slot, changed in valley.moves(part):
                yield others + valley.cost(changed), slot, replaced(effects, valley, changed)

    def _complete(self, effects: Effects, insisted: tuple[Lit, ...], slack: float) -> Solution | None:
        """Effects that the oracle had to change may favour other starts and preconditions, so those get a second go."""
        first = self._completion.complete(effects, insisted, slack)
        if first is None or _effects(first) == effects:
            return first
        room = first.cost - self._landscape.bound(_effects(first))
        second = self._completion.complete(_effects(first), insisted, room) if room > 0 else None
        return second if second is not None and second.cost < first.cost else first


def _effects(solution: Solution) -> Effects:
    return solution.candidate.adds, solution.candidate.deletes


def _effect_literals(effects: Effects, slot: int) -> tuple[Lit, ...]:
    roles = zip((Role.ADDS, Role.DELETES), effects, strict=True)
    return tuple(variable(slot, role) if mask >> slot & 1 else -variable(slot, role) for role, mask in roles)
