"""Having the oracle turn a set of effects into a whole domain that fits every sequence."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from amlsi.model.domain import Role
from amlsi.problem.clauses.formula import Lit, Model, is_true
from amlsi.problem.objectives.objective import Objective
from amlsi.problem.slots import Candidate, Effects, Mask
from amlsi.search.effect_cost import EffectCost
from amlsi.search.oracle import Oracle
from amlsi.search.predicate_cost import alternatives
from amlsi.search.solution import Solution
from amlsi.search.wishes import Wishes


class Completed(NamedTuple):
    """`solution` is None if it looked too dear. `blamed` are the slots whose effects were part of a conflict."""

    solution: Solution | None
    blamed: Mask


class Completion:
    """It wishes for the effects, and for the best preconditions and starts for them."""

    def __init__(self, oracle: Oracle, costs: EffectCost, objective: Objective) -> None:
        self._oracle = oracle
        self._costs = costs
        self._theory = theory = oracle.theory
        self._variables = theory.variables
        self._expected: Counter[Lit] = Counter()  # the terms that the bit sets lack, as wishes with their prices
        for term in objective.terms:
            if not term.in_bit_sets:
                for literal, price in term.clauses(theory):
                    self._expected[-literal] += price
        oracle.require(objective.hard(theory))

    def effect_literals(self, effects: Effects, slot: int) -> tuple[Lit, ...]:
        """The literals that give one slot the effect that it has among `effects`, or none."""
        variables = self._variables.among(1 << slot, Role.ADDS, Role.DELETES)
        return tuple(v if mask >> slot & 1 else -v for v, mask in zip(variables, effects, strict=True))

    def complete(self, effects: Effects, insisted: Sequence[Lit] = (), ceiling: float = math.inf) -> Completed:
        """A fitting domain near the effects. It gives up once that seems dearer than `ceiling`.

        Raises DeadMoveError if no domain that fits has the `insisted` literals.
        """
        first, blamed = self._release_until_fit(effects, insisted, ceiling)
        if first is not None and first.effects != effects and self._costs.bound(first.effects) < first.cost:
            # Effects that the oracle had to change may favour other starts and preconditions.
            second, _ = self._release_until_fit(first.effects, insisted, first.cost)
            if second is not None and second.cost < first.cost:
                return Completed(second, blamed)
        return Completed(first, blamed)

    def other_choices(self, solution: Solution) -> list[Lit]:
        """The start values and preconditions that the solution lacks, those that its effects favour first."""
        has = set(self._variables.literals(solution.candidate))
        has.update(start if solution.starts[index] else -start for index, start in self._theory.free_starts.items())
        preconditions = [self._variables.of(slot, Role.REQUIRES) for slot in self._costs.of_slot]
        choices = dict.fromkeys([*self._wishes(solution.effects, 0), *preconditions])
        return [literal for literal in choices if -literal in has]

    def _release_until_fit(self, effects: Effects, insisted: Sequence[Lit], ceiling: float) -> Completed:
        barred = 0
        prices = self._wishes(effects, barred)

        def reconsider(released: Lit) -> None:
            """The starts that a released precondition made true are open again, and another may pay in its place."""
            nonlocal barred, prices
            if self._theory.free_starts and (precondition := self._slots_of([released], Role.REQUIRES)):
                barred |= precondition
                prices = self._wishes(effects, barred)
                wishes.wish_for(prices)

        wishes = Wishes(self._oracle, insisted, prices, lambda wish: self._price(wish, prices[wish], effects, barred))
        solution = None
        if wishes.fulfil(ceiling - self._costs.bound(effects), on_release=reconsider):
            solution = self._solution(self._regain([*insisted, *wishes.held], wishes.released))
        return Completed(solution, self._slots_of(wishes.in_conflict, Role.ADDS, Role.DELETES))

    def _slots_of(self, literals: Sequence[Lit], *roles: Role) -> Mask:
        """The slots to which some of the literals give, or deny, one of the roles."""
        slots = 0
        for slot, role in filter(None, (self._variables.meaning.get(abs(literal)) for literal in literals)):
            if role in roles:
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
        requires = self._costs.preconditions(effects, barred)
        candidate = Candidate(requires, 0, *effects)
        literals, meaning = self._variables.literals(candidate), self._variables.meaning
        wishes: dict[Lit, int | None] = {}
        for role in (Role.ADDS, Role.DELETES):
            wishes |= {literal: None for literal in literals if meaning[abs(literal)][1] is role}
        wishes |= dict.fromkeys(self._variables.among(requires, Role.REQUIRES))
        for index, guess in self._costs.guesses(candidate).items():
            if not guess.demanded:
                start = self._theory.free_starts[index]
                wishes[start if guess.value else -start] = guess.margin
        return wishes | self._expected

    def _price(self, literal: Lit, known: int | None, effects: Effects, barred: Mask) -> int:
        if known is not None:
            return known
        slot, role = self._variables.meaning[abs(literal)]
        predicate = self._costs.of_slot[slot]
        part = predicate.own(effects)
        if not role.is_effect:
            return max(0, predicate.price(part, barred | 1 << slot).cost - predicate.price(part, barred).cost)
        side = role - Role.ADDS
        changed = [other for other in alternatives(part, slot) if other[side] != part[side]]
        return max(0, min(map(predicate.cost, changed)) - predicate.cost(part))

    def _solution(self, model: Model) -> Solution:
        candidate = self._variables.read(model)
        starts = self._theory.read_starts(model)
        unmet = sum(price for literal, price in self._expected.items() if not is_true(model, literal))
        return Solution(self._costs.cost(candidate, starts) + unmet, candidate, starts)
