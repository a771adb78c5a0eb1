"""The rules of one predicate: add the best, drop or replace the weak, and repeat while the likelihood agrees."""

import math
from collections.abc import Sequence

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.rules import settings
from amlsi.extensions.rules.beam import by_slips, log_gains
from amlsi.extensions.rules.candidates import RuleFinder, Wanted, rule_price
from amlsi.extensions.rules.chains import FALL, RISE, Chains, Forward, Owned, forward
from amlsi.extensions.rules.settings import SlipRange
from amlsi.model.conditions import Rule, variables_in


def score(state: Forward) -> float:
    return state.log_likelihood - sum(rule_price(rule) for _, rule in state.rules)


class RuleLearner:
    """`variants` has, for each rule that was chosen, those that came close.

    No rule is proposed whose price is above `dearest`.
    """

    def __init__(self, chains: Chains, allowed: SlipRange = settings.FITTED_SLIPS, dearest: float = math.inf) -> None:
        self.chains = chains
        self.variants: dict[Owned, list[Owned]] = {}
        self._dearest = dearest
        self._allowed = allowed
        self._failed: dict[tuple[int, int, bool], float] = {}
        """By direction, operator and width of the search: what was left to explain when it found no rule."""

    def fit(self, rules: Sequence[Owned], slips: Array | None = None, rounds: int = 4) -> Forward:
        """The forward pass, with the slip rates fitted."""
        if slips is None:
            slips = np.full((2, len(self.chains.grid.operators) + 1), np.clip(settings.FIRST_SLIP, *self._allowed))
            slips[:, -1] = 0
        state = forward(self.chains, rules, slips)
        for _ in range(rounds if self._allowed.lowest < self._allowed.highest else 0):
            state = forward(self.chains, rules, state.refitted_slips(self._allowed))
        return state

    def unexplained(self, state: Forward) -> dict[tuple[int, int], float]:
        """For each direction and operator, what its slips gain."""
        grid, found = self.chains.grid, {}
        for direction in (RISE, FALL):
            gains = state.gains(direction, self._allowed.lowest)
            for operator in range(len(grid.operators)):
                own = gains[grid.operator_at == operator]
                found[direction, operator] = float(by_slips(log_gains(own[np.abs(own) > settings.TELLING]).sum(axis=0)))
        return found

    def most_unexplained(self, state: Forward) -> float:
        return max(self.unexplained(state).values(), default=0.0)

    def improve(self, state: Forward, *, thorough: bool = True) -> Forward:
        self._failed.clear()
        for _ in range(settings.MOST_PASSES):
            before = state.rules
            state = self._add(state, wide=False)
            if state.rules == before and thorough:
                state = self._add(self._revise(state), wide=True)
            if state.rules == before:
                break
        return state

    def _add(self, state: Forward, *, wide: bool) -> Forward:
        """One more rule for each operator and direction that has something left to explain."""
        left = self.unexplained(state)
        for key in sorted(left, key=lambda key: -left[key]):
            tried_already = abs(self._failed.get((*key, wide), 0) - left[key]) < 0.1 * left[key]
            if left[key] < (settings.WORTH_A_WIDE_SEARCH if wide else settings.WORTH_A_SEARCH) or tried_already:
                continue
            better = self._with_best_rule(state, *key, wide=wide)
            if better is not None and score(better) > score(state):
                state = self.fit(better.rules, better.slips, rounds=2)
            else:
                self._failed[*key, wide] = left[key]
        return state

    def _revise(self, state: Forward) -> Forward:
        """Take out each rule in turn, and see whether none or another one does better in its place."""
        for owned in state.rules:
            if owned not in state.rules:
                continue
            rule, operator = owned.rule, self.chains.grid.operators.index(owned.operator)
            direction = RISE if rule.effect.positive else FALL
            rest = [other for other in state.rules if other != owned]
            choices = [forward(self.chains, rest, state.slips)]
            is_plain = not (rule.variables or rule.conditions)
            if score(choices[0]) < score(state) and not (is_plain and self._is_settled(state)):
                slips = state.slips.copy()
                slips[direction, operator] = self._allowed.highest / 2
                choices.append(without := self.fit(rest, slips, rounds=2))
                has_witness = any(name not in rule.effect.atom.arguments for name, _ in variables_in(rule))
                wide = has_witness or not self._is_settled(state)
                choices += filter(None, [self._with_best_rule(without, direction, operator, wide=wide, like=state)])
            best = max(choices, key=score)
            if score(best) > score(state) + 0.01 and set(best.rules) != set(state.rules):
                state = self.fit(best.rules, best.slips, rounds=2)
        return state

    def _is_settled(self, state: Forward) -> bool:
        return bool(state.slips.max() < 100 * self._allowed.lowest)

    def _with_best_rule(
        self, state: Forward, direction: int, operator: int, *, wide: bool, like: Forward | None = None
    ) -> Forward | None:
        """The beam's estimates take the steps for independent, so its best rules get a forward pass each."""
        estimates = self._estimates(state, direction, operator, wide=wide)
        without_slips = state.slips.copy()
        without_slips[direction, operator] = self._allowed.lowest
        slip_choices = [state.slips, without_slips] if like is None else [like.slips]
        results = []
        for added in sorted(estimates, key=lambda added: (-round(estimates[added], 2), str(added)))[
            : settings.FINALISTS
        ]:
            passes = [forward(self.chains, [*state.rules, *added], slips) for slips in slip_choices]
            results.append(max(passes, key=score))
        if not results:
            return None
        best = max(results, key=lambda result: round(score(result), 2))
        close = [
            result.rules[-1] for result in results if result is not best and score(result) > score(best) - settings.NEAR
        ]
        self.variants[best.rules[-1]] = close
        return best

    def _estimates(
        self, state: Forward, direction: int, operator: int, *, wide: bool
    ) -> dict[tuple[Owned, ...], float]:
        """Promising additions. That is one rule, or for a toggle two, since neither of those may pay alone."""
        grid, predicate = self.chains.grid, self.chains.predicate
        name = grid.operators[operator]
        # Its own later observations must not vouch for a condition, or they would count twice.
        beliefs = {**self.chains.beliefs, predicate: state.filtered}
        kinds = [(False, False)]
        if direction == RISE and any(owner == name and not rule.effect.positive for owner, rule in state.rules):
            kinds.append((True, False))
        if direction == RISE and state.slips[FALL, operator] > settings.FIRST_SLIP:
            kinds.append((True, True))
        estimates = {}
        for guarded, toggles in kinds:
            gains = state.gains(direction, self._allowed.lowest, guarded, toggles)
            finder = RuleFinder(grid, beliefs, Wanted(name, predicate, direction == RISE, guarded, gains))
            for rule, estimate in (finder.simple() | (finder.with_witnesses() if wide else {})).items():
                added = [_delete_beside(rule), rule] if toggles else [rule]
                new = tuple(Owned(name, rule) for rule in added if Owned(name, rule) not in state.rules)
                if new and estimate + rule_price(rule) > settings.HOPELESS and rule_price(rule) <= self._dearest:
                    estimates[new] = estimate
        return estimates


def _delete_beside(add: Rule) -> Rule:
    """The other half of a toggle."""
    return Rule(add.variables, tuple(part for part in add.conditions if part != add.guard), add.guard)
