"""A hidden Markov chain for each ground atom of one predicate.

An atom follows the rules so far. Where none fires, it may *slip* to the other value, at a rate that is fitted for each
operator. Slips stand for the rules that are still missing, and keep one mistake from spoiling the rest of a walk.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.rules import settings
from amlsi.extensions.rules.frames import Beliefs, Frame
from amlsi.extensions.rules.grid import Grid
from amlsi.extensions.rules.settings import SlipRange
from amlsi.model.atoms import Literal
from amlsi.model.conditions import Rule

RISE, FALL = 0, 1
_TINY = 1e-12
_SURELY = 1e-8
_NEGLIGIBLE = 1e-4
_ADD_IF_FALSE, _ADD_IF_TRUE, _DELETE = range(3)


class Owned(NamedTuple):
    """A rule of an operator. A plain effect is a rule without variables and conditions."""

    operator: str
    rule: Rule


class _Instances(NamedTuple):
    """The ground instances of rules, one a row. A *cell* is a number for a segment and an atom."""

    step: Array
    target: Array
    """The cell that it changes, plus the number of cells times the way in which it does."""
    chance: Array
    """That its conditions on other predicates hold."""
    reads: Array
    """The cells that its conditions on this predicate read: plus the number of cells if negated, or -1 for none."""


def _base_rate(leads: Array, vote: float) -> float:
    """The share of true atoms, without those that noise adds. Else a needless delete would gain in every walk."""
    seen, flips = np.count_nonzero(leads) + 2, 1 / (1 + np.exp(vote))
    rate = ((np.count_nonzero(leads > 0) + 1) / seen - flips) / (1 - 2 * flips)
    return float(np.clip(rate, 1 / seen, 1 - 1 / seen))


class Chains:
    """What stays the same while rules come and go. `beliefs` are those about the other predicates."""

    def __init__(self, grid: Grid, predicate: str, vote: float, beliefs: Beliefs) -> None:
        self.grid = grid
        self.predicate = predicate
        self.beliefs = beliefs
        leads = grid.leads(predicate)
        self.if_true = 1 / (1 + np.exp(-np.clip(leads * vote, -25, 25)))
        """The share of each step's observation likelihood that goes to `true`."""
        self.start = grid.starts(predicate, _base_rate(leads, vote))
        self.observed = (leads != 0).any(axis=0)
        self.known_before = (np.cumsum(leads != 0, axis=0) > 0)[:-1] | np.isin(self.start, (0, 1))
        """Until then, no change can be seen. A rule there would only stand in for the unknown start."""
        self._instances: dict[Owned, _Instances] = {}

    def assuming(self, needs: Iterable[tuple[str, Literal]]) -> "Chains":
        """A copy in which each execution of an operator counts as a sure observation of its needed literal."""
        other = copy(self)
        other.if_true = self.if_true.copy()
        for operator, (atom, positive) in needs:
            frame = Frame.of(self.grid, self.grid.signature.operator_named[operator], self.grid.executions[operator])
            other.if_true[frame.step, frame.segment, frame.atom_numbers(atom)] = 1 - _SURELY if positive else _SURELY
        return other

    def forget(self) -> None:
        """For when the beliefs about other predicates have changed."""
        self._instances.clear()

    def instances(self, rules: Iterable[Owned]) -> _Instances:
        """Sorted by step."""
        nothing = _Instances(
            np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros((0, settings.MOST_LITERALS + 1), int)
        )
        for owned in rules:
            if owned not in self._instances:
                self._instances[owned] = self._ground(*owned)
        columns = [np.concatenate(c) for c in zip(nothing, *(self._instances[owned] for owned in rules), strict=True)]
        order = np.argsort(columns[0], kind="stable")
        return _Instances(*(column[order] for column in columns))

    def _ground(self, operator: str, rule: Rule) -> _Instances:
        grid, cells = self.grid, self.start.size
        frame = Frame.of(grid, grid.signature.operator_named[operator], grid.executions[operator])
        frame = frame.extended(rule.variables)
        own = [c for c in rule.conditions if isinstance(c, Literal) and c.atom.predicate == self.predicate]
        chance = frame.valid * frame.all_of(frame.chance(c, self.beliefs) for c in rule.conditions if c not in own)
        kept = chance > _NEGLIGIBLE

        def cell(literal: Literal) -> Array:
            return frame.full(frame.segment * self.start.shape[1] + frame.atom_numbers(literal.atom))[kept]

        target = cell(rule.effect)
        reads = np.full((len(target), settings.MOST_LITERALS + 1), -1)
        fires_if = {value: np.ones(len(target), dtype=bool) for value in (False, True)}
        for index, literal in enumerate(own):
            # A condition on the very atom that changes is no independent chance: it picks the value that changes.
            is_target = (read := cell(literal)) == target
            fires_if[not literal.positive] &= ~is_target
            reads[:, index] = np.where(is_target, -1, read + (0 if literal.positive else cells))
        ways = {_ADD_IF_FALSE: False, _ADD_IF_TRUE: True} if rule.effect.positive else {_DELETE: True}
        step, chance = frame.full(frame.step)[kept], chance[kept]
        parts = [
            [column[fires_if[value]] for column in (step, target + way * cells, chance, reads)]
            for way, value in ways.items()
        ]
        return _Instances(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class Forward:
    """The forward pass under some rules and slip rates, which are over (RISE or FALL, operator).

    Its other arrays are over (step, segment, atom). `predicted` is the chance of `true` given the earlier observations,
    and `filtered` given that step's too. `fires` has one more axis in front, for the three ways in which rules fire.
    """

    chains: Chains
    rules: tuple[Owned, ...]
    slips: Array
    log_likelihood: float
    predicted: Array
    filtered: Array
    fires: Array

    def _transitions(self, slips: Array) -> tuple[Array, Array]:
        at = self.chains.grid.operator_at
        return _transitions(self.fires, slips[RISE, at][..., None], slips[FALL, at][..., None])

    @cached_property
    def backward(self) -> Array:
        """The share of the likelihood of each step's and all later observations that goes to `true`."""
        from_false, from_true = self._transitions(self.slips)
        shares = self.chains.if_true.copy()
        for step in reversed(range(len(shares) - 1)):
            true = shares[step] * _likelihood(from_true[step], shares[step + 1])
            false = (1 - shares[step]) * _likelihood(from_false[step], shares[step + 1])
            shares[step] = np.clip(true / (true + false), _TINY, 1 - _TINY)
        return np.asarray(shares)

    @cached_property
    def smoothed(self) -> Array:
        """The chance of `true` given all observations."""
        smoothed: Array = self.predicted * self.backward / _likelihood(self.predicted, self.backward)
        return smoothed

    def gains(self, direction: int, lowest_slip: float, only_if_false: bool = False, toggles: bool = False) -> Array:
        """By what share the likelihood grows if a rule adds or deletes an atom at a step, where it now hardly slips.

        An add may be `only_if_false`, and then it `toggles` if the atom is deleted where it is true.
        """
        slips = self.slips.copy()
        slips[direction, :-1] = lowest_slip
        from_false, from_true = self._transitions(slips)
        before, after = self.filtered[:-1], self.backward[1:]
        now = _likelihood((1 - before) * from_false + before * from_true, after)
        if direction == FALL:
            forced = (1 - before) * from_false + before * self.fires[_ADD_IF_TRUE]
        else:
            stays_true = self.fires[_ADD_IF_TRUE] if toggles else from_true if only_if_false else 1
            forced = (1 - before) + before * stays_true
        gains: Array = (_likelihood(forced, after) / now - 1) * self.chains.known_before
        return gains

    def refitted_slips(self, allowed: SlipRange) -> Array:
        """One step of expectation maximisation, taken twice over since it is slow to converge."""
        grid, (add_if_false, add_if_true, delete) = self.chains.grid, self.fires
        before, after = self.filtered[:-1], self.backward[1:]
        now, slips = _likelihood(self.predicted[1:], after), self.slips.copy()
        from_false, from_true = self._transitions(self.slips)
        free = (1 - before) * (1 - add_if_false), before * (1 - add_if_true) * (1 - delete)
        for direction, slipped, goes_on in ((RISE, after, from_false), (FALL, 1 - after, from_true)):
            weight = free[direction] * self.chains.observed / now
            found, possible = (
                np.bincount(grid.operator_at.ravel(), part.sum(axis=2).ravel(), len(grid.operators) + 1)
                for part in (weight * slipped, weight * _likelihood(goes_on, after))
            )
            slips[direction] = np.clip(slips[direction] * ((found + _TINY) / (possible + _TINY)) ** 2, *allowed)
        slips[:, -1] = 0
        return slips


def forward(chains: Chains, rules: Sequence[Owned], slips: Array) -> Forward:
    steps, cells = len(chains.if_true), chains.start.size
    instances = chains.instances(rules)
    bounds = np.searchsorted(instances.step, np.arange(steps))
    reads_itself = bool((instances.reads >= 0).any())
    rise, fall = (slips[direction, chains.grid.operator_at][..., None] for direction in (RISE, FALL))
    predicted, filtered = np.empty_like(chains.if_true), np.empty_like(chains.if_true)
    fires = np.empty((3, steps - 1, *chains.start.shape))
    belief = chains.start
    for step in range(steps):
        belief = predicted[step] = np.clip(belief, _TINY, 1 - _TINY)
        belief = filtered[step] = belief * chains.if_true[step] / _likelihood(belief, chains.if_true[step])
        if step < steps - 1:
            rows = slice(bounds[step], bounds[step + 1])
            chance = instances.chance[rows]
            if reads_itself:
                values = np.concatenate([belief.ravel(), 1 - belief.ravel(), [1.0]])
                chance = chance * values[instances.reads[rows]].prod(axis=1)
            # Several instances for one atom mostly exclude each other, as where the thing to be moved may be.
            total = np.bincount(instances.target[rows], chance, 3 * cells)
            fires[:, step] = np.minimum(total, 1).reshape(3, *belief.shape)
            from_false, from_true = _transitions(fires[:, step], rise[step], fall[step])
            belief = (1 - belief) * from_false + belief * from_true
    log_likelihood = float(np.log(_likelihood(predicted, chains.if_true)).sum())
    return Forward(chains, tuple(rules), slips, log_likelihood, predicted, filtered, fires)


def _transitions(fires: Array, rise: Array, fall: Array) -> tuple[Array, Array]:
    """The chance of being true after a step, from false and from true. An add wins over a delete."""
    add_if_false, add_if_true, delete = fires
    return add_if_false + (1 - add_if_false) * rise, add_if_true + (1 - add_if_true) * (1 - delete) * (1 - fall)


def _likelihood(true: Array, share_if_true: Array) -> Array:
    likelihood: Array = true * share_if_true + (1 - true) * (1 - share_if_true)
    return likelihood
