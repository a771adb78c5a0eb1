"""Having the oracle turn a set of effects into a whole domain that fits every sequence."""

from collections.abc import Sequence

from amlsi.encodings.formula import Lit, Model, is_true
from amlsi.encodings.likelihood import expectations
from amlsi.encodings.slots import Candidate, members, variable
from amlsi.encodings.task import Task
from amlsi.model.domain import Role
from amlsi.search.landscape import Landscape
from amlsi.search.oracle import Oracle
from amlsi.search.solution import Solution
from amlsi.search.valley import Effects, alternatives, within


class DeadMoveError(Exception):
    """No domain that fits the sequences has the literals that were insisted on."""


class Completion:
    """Assumes what the landscape likes best, and on a conflict releases the cheapest member of the core."""

    def __init__(self, oracle: Oracle, landscape: Landscape, task: Task) -> None:
        self._oracle = oracle
        self._landscape = landscape
        self._theory = theory = oracle.theory
        self._expected = expectations(theory, task.opposites, tolerant=task.tolerant)
        oracle.require(theory.well_formed(deletes_are_preconditions=False))
        if not task.tolerant:
            oracle.require(theory.recorded())

    def complete(self, effects: Effects, insisted: Sequence[Lit] = (), slack: float = float("inf")) -> Solution | None:
        """A fitting domain near the effects; None once it looks dearer than their bound plus `slack`."""
        wishes = self._wishes(effects)
        for literal in insisted:
            del wishes[literal]
        held = dict.fromkeys(wishes, 0)
        released: list[Lit] = []
        while not self._oracle.ask([*insisted, *held]):
            core = [literal for literal in self._oracle.core() if literal in held]
            if not core:
                if not released:
                    raise DeadMoveError
                return None
            # Each member pays the cheapest one's price, so that a literal in many cores goes before many cheap ones.
            left = {literal: self._price(literal, wishes[literal], effects) - held[literal] for literal in core}
            cheapest = min(core, key=left.__getitem__)
            slack -= left[cheapest]
            if slack < 0:
                return None
            for literal in core:
                held[literal] += left[cheapest]
            del held[cheapest]
            released.append(cheapest)
        return self._solution(self._regain([*insisted, *held], released))

    def _regain(self, held: list[Lit], released: list[Lit]) -> Model:
        """A later release may have made an earlier one needless."""
        model = self._oracle.model()
        for literal in reversed(released[:-1]):
            if is_true(model, literal):
                held.append(literal)
            elif self._oracle.ask([*held, literal]):
                held.append(literal)
                model = self._oracle.model()
        return model

    def _wishes(self, effects: Effects) -> dict[Lit, int | None]:
        """Literals to assume, each with the price of giving it up, or None where that is worked out when needed."""
        requires = self._landscape.preconditions(effects)
        candidate = Candidate(requires, 0, *effects)
        literals = self._theory.slots.literals(candidate)
        wishes: dict[Lit, int | None] = dict.fromkeys(literals[Role.ADDS :: 4] + literals[Role.DELETES :: 4])
        wishes |= dict.fromkeys(variable(slot, Role.REQUIRES) for slot in members(requires))
        for index, guess in self._landscape.guesses(candidate).items():
            if not guess.demanded:
                start = self._theory.free_starts[index]
                wishes[start if guess.value else -start] = guess.margin
        return wishes | self._expected

    def _price(self, literal: Lit, known: int | None, effects: Effects) -> int:
        if known is not None:
            return known
        slot, role = divmod(abs(literal) - variable(0, Role.REQUIRES), len(Role))
        valley = self._landscape.valley_of.get(slot)
        if valley is None:  # an equality
            return 0
        part = within(effects, valley)
        if not Role(role).is_effect:
            return max(0, valley.cost_with(part, valley.preconditions(part) & ~(1 << slot)) - valley.cost(part))
        side = role - Role.ADDS
        changed = [other for other in alternatives(part, slot) if other[side] != part[side]]
        return max(0, min(map(valley.cost, changed)) - valley.cost(part))

    def _solution(self, model: Model) -> Solution:
        candidate = self._theory.slots.read(model)
        starts = self._theory.read_starts(model)
        unmet = sum(price for literal, price in self._expected.items() if not is_true(model, literal))
        return Solution(self._landscape.cost(candidate, starts) + unmet, candidate, starts)
