"""Having the oracle turn a set of effects into a whole domain that fits every sequence."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from amlsi.encodings.formula import Lit, Model, is_true
from amlsi.encodings.likelihood import expectations
from amlsi.encodings.slots import Candidate, Mask, members, variable
from amlsi.encodings.task import Task
from amlsi.model.domain import Role
from amlsi.search.landscape import Landscape
from amlsi.search.oracle import Oracle
from amlsi.search.solution import Solution
from amlsi.search.valley import Effects, alternatives, within


class DeadMoveError(Exception):
    """No domain that fits the sequences has the literals that were insisted on."""


class Completed(NamedTuple):
    """`solution` is None if it looked too dear. `blamed` are the slots whose effects were part of a conflict."""

    solution: Solution | None
    blamed: Mask


def effect_literals(effects: Effects, slot: int) -> tuple[Lit, ...]:
    """The literals that give one slot the effect that it has among `effects`, or none."""
    roles = zip((Role.ADDS, Role.DELETES), effects, strict=True)
    return tuple(variable(slot, role) if mask >> slot & 1 else -variable(slot, role) for role, mask in roles)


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

    def complete(self, effects: Effects, insisted: Sequence[Lit] = (), ceiling: float = math.inf) -> Completed:
        """A fitting domain near the effects. It gives up once that looks dearer than `ceiling`."""
        first, blamed = self._release_until_fit(effects, insisted, ceiling)
        if first is not None and first.effects != effects and self._landscape.bound(first.effects) < first.cost:
            # Effects that the oracle had to change may favour other starts and preconditions.
            second, _ = self._release_until_fit(first.effects, insisted, first.cost)
            if second is not None and second.cost < first.cost:
                return Completed(second, blamed)
        return Completed(first, blamed)

    def other_choices(self, solution: Solution) -> list[Lit]:
        """The start values and preconditions that the solution lacks, those that its effects favour first."""
        has = set(self._theory.slots.literals(solution.candidate))
        has.update(start if solution.starts[index] else -start for index, start in self._theory.free_starts.items())
        preconditions = [variable(slot, Role.REQUIRES) for slot in self._landscape.valley_of]
        choices = dict.fromkeys([*self._wishes(solution.effects, 0), *preconditions])
        return [literal for literal in choices if -literal in has]

    def _release_until_fit(self, effects: Effects, insisted: Sequence[Lit], ceiling: float) -> Completed:
        estimate = self._landscape.bound(effects)
        blamed = barred = 0
        wishes = self._wishes(effects, barred)
        paid = {literal: 0 for literal in wishes if literal not in insisted}  # its keys are the wishes still held
        released: list[Lit] = []
        while not self._oracle.ask([*insisted, *paid]):
            core = [literal for literal in self._oracle.core() if literal in paid]
            if not core:
                if not released:
                    raise DeadMoveError
                return Completed(None, blamed)
            blamed |= self._slots_of(core, Role.ADDS, Role.DELETES)
            # Each member pays the cheapest one's price, so that a literal in many cores goes before many cheap ones.
            left = {literal: self._price(literal, wishes[literal], effects, barred) - paid[literal] for literal in core}
            cheapest = min(core, key=left.__getitem__)
            estimate += left[cheapest]
            if estimate > ceiling:
                return Completed(None, blamed)
            for literal in core:
                paid[literal] += left[cheapest]
            del paid[cheapest]
            released.append(cheapest)
            if self._theory.free_starts and (precondition := self._slots_of([cheapest], Role.REQUIRES)):
                # The starts that it made true are open again, and another precondition may now pay in its place.
                barred |= precondition
                wishes = self._wishes(effects, barred)
                decided = {*insisted, *released}
                paid = {literal: paid.get(literal, 0) for literal in wishes if literal not in decided}
        return Completed(self._solution(self._regain([*insisted, *paid], released)), blamed)

    def _slots_of(self, literals: Sequence[Lit], *roles: Role) -> Mask:
        """The slots to which some of the literals give, or deny, one of the roles."""
        slots = 0
        for slot, role in map(_slot_and_role, literals):
            if 0 <= slot < len(self._theory.slots) and role in roles:
                slots |= 1 << slot
        return slots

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

    def _wishes(self, effects: Effects, barred: Mask) -> dict[Lit, int | None]:
        """Literals to assume, each with the price of giving it up, or None where that is worked out when needed."""
        requires = self._landscape.preconditions(effects, barred)
        candidate = Candidate(requires, 0, *effects)
        literals = self._theory.slots.literals(candidate)
        wishes: dict[Lit, int | None] = dict.fromkeys(literals[Role.ADDS :: 4] + literals[Role.DELETES :: 4])
        wishes |= dict.fromkeys(variable(slot, Role.REQUIRES) for slot in members(requires))
        for index, guess in self._landscape.guesses(candidate).items():
            if not guess.demanded:
                start = self._theory.free_starts[index]
                wishes[start if guess.value else -start] = guess.margin
        return wishes | self._expected

    def _price(self, literal: Lit, known: int | None, effects: Effects, barred: Mask) -> int:
        if known is not None:
            return known
        slot, role = _slot_and_role(literal)
        valley = self._landscape.valley_of.get(slot)
        if valley is None:  # an equality
            return 0
        part = within(effects, valley)
        if not role.is_effect:
            return max(0, valley.price(part, barred | 1 << slot).cost - valley.price(part, barred).cost)
        side = role - Role.ADDS
        changed = [other for other in alternatives(part, slot) if other[side] != part[side]]
        return max(0, min(map(valley.cost, changed)) - valley.cost(part))

    def _solution(self, model: Model) -> Solution:
        candidate = self._theory.slots.read(model)
        starts = self._theory.read_starts(model)
        unmet = sum(price for literal, price in self._expected.items() if not is_true(model, literal))
        return Solution(self._landscape.cost(candidate, starts) + unmet, candidate, starts)


def _slot_and_role(literal: Lit) -> tuple[int, Role]:
    slot, role = divmod(abs(literal) - variable(0, Role.REQUIRES), len(Role))
    return slot, Role(role)
