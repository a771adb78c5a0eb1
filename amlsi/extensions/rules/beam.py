"""Beam search for the condition under which an effect gains most.

A *row* is one execution with one ground instance of the effect, and has a gain: by what share the likelihood grows if
the effect happens there. A condition that is not finished yet still covers rows with losses. So it is ranked as if the
effect happened at one rate where it holds, and at another where it does not: the two rates that fit best.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.rules import settings
from amlsi.model.atoms import Atom, Literal


class Found(NamedTuple):
    """The effect gains this much if it happens where the literals hold, or with `negated` where they never do."""

    gain: float
    literals: tuple[Literal, ...]
    negated: bool = False


class _Node(NamedTuple):
    """`holds` is over (row, witness). A *witness* is a value of the variables that the effect does not mention."""

    literals: tuple[Literal, ...]
    holds: Array


class Instances(NamedTuple):
    """The rows of one effect, and the atoms that its condition may read."""

    gains: Array
    """For each row, over what slips give now."""
    atoms: Sequence[Atom]
    values: Array
    """The chance of each atom, over (row, witness, atom)."""
    valid: Array
    """Which entries over (row, witness) are real."""
    about_witness: Sequence[bool]
    """For each atom, whether it mentions a witness."""


_RATES = np.array([*settings.SLIP_RATES, *settings.RULE_RATES])


def log_gains(gains: Array) -> Array:
    """For each row and each of the rates, the log-likelihood gained if the effect happens at that rate."""
    logs: Array = np.log1p(gains[:, None] * _RATES)
    return logs


def by_slips(logs: Array) -> Array:
    """Of gains at each rate, on the last axis: the most that slips can get."""
    best: Array = logs[..., : len(settings.SLIP_RATES)].max(axis=-1)
    return best


class ConditionSearch:
    """`everything` is the sum of `log_gains` over all atoms that the operator could change, whether rows or not."""

    def __init__(self, rows: Instances, everything: Array) -> None:
        self._rows = rows
        self._everything = everything
        self._logs = log_gains(rows.gains).astype(np.float32)
        self._of_all_rows = self._logs.sum(axis=0)
        self._beyond_rows = by_slips(everything - self._of_all_rows)
        self._has_witnesses = any(rows.about_witness)

    def run(self) -> Iterator[Found]:
        """Each round adds a literal to the best conditions so far, for as long as that gains."""
        beam = [_Node((), self._rows.valid.astype(np.float32))]
        best = float(self._of_all_rows.max() + self._beyond_rows)
        if not self._has_witnesses:
            yield from self._finished(beam[0])
        for depth in range(settings.MOST_LITERALS if self._rows.atoms else 0):
            scores = self._scores(beam)
            if self._has_witnesses and depth == 0:
                beam = self._children(beam, self._witness_literals_first(scores), settings.FIRST_WITNESS_LITERALS)
            elif scores.max() >= best + settings.WORTH_A_LITERAL:
                best = float(scores.max())
                width = settings.BEAM_WITH_WITNESSES if self._has_witnesses else settings.BEAM
                beam = self._children(beam, scores, width)
            else:
                return
            for node in beam:
                yield from self._finished(node)
            if not beam:
                return

    def _scores(self, beam: Sequence[_Node]) -> Array:
        """Over (node, literal): the gain at the best rate where both hold, and by slips elsewhere."""
        inside = _inside(beam, self._rows.values, self._logs)
        at_highest_rate = 1e-3 * inside[..., -1]  # of a literal and its negation, it picks where the effect happens
        scores: Array = inside.max(axis=2) + by_slips(self._everything - inside) + at_highest_rate
        if not self._has_witnesses:
            return scores
        where_no_witness = (self._of_all_rows - inside).max(axis=2) + by_slips(inside) + self._beyond_rows
        return np.asarray(np.maximum(scores, where_no_witness))

    def _witness_literals_first(self, scores: Array) -> Array:
        """Only literals about a witness, and the positive ones before all others."""
        scores = np.where(np.tile(self._rows.about_witness, 2), scores, -np.inf)
        scores[:, : len(self._rows.atoms)] += 1e6
        return scores

    def _children(self, beam: Sequence[_Node], scores: Array, width: int) -> list[_Node]:
        children: dict[frozenset[Literal], _Node] = {}
        with_repeats = 3 * width  # several parents lead to one set of literals
        for flat in np.argsort(-scores, axis=None, kind="stable")[:with_repeats]:
            parent, column = divmod(int(flat), scores.shape[1])
            is_negated, index = divmod(column, len(self._rows.atoms))
            (literals, holds), atom, true = beam[parent], self._rows.atoms[index], self._rows.values[:, :, index]
            is_new = all(literal.atom != atom for literal in literals)
            if is_new and np.isfinite(scores[parent, column]) and len(children) < width:
                child = _Node((*literals, Literal(atom, not is_negated)), holds * (1 - true if is_negated else true))
                children.setdefault(frozenset(child.literals), child)
        return list(children.values())

    def _finished(self, node: _Node) -> Iterator[Found]:
        """The condition as it is, where the effect always happens."""
        covered = np.minimum(node.holds.sum(axis=1), 1)
        yield Found(self._gain(covered), node.literals)
        if self._has_witnesses:
            yield Found(self._gain(1 - covered), node.literals, negated=True)

    def _gain(self, fires: Array) -> float:
        by_rule = np.log1p(np.maximum(fires * self._rows.gains, -1 + 1e-12)).sum()
        return float(by_rule + by_slips(self._everything - fires @ self._logs) - by_slips(self._everything))


def _inside(beam: Sequence[_Node], values: Array, logs: Array) -> Array:
    """Over (node, literal, rate): the gain of the rows that the node and the literal cover. Negations come second."""
    holds = np.stack([node.holds for node in beam], axis=1)
    if values.shape[1] == 1:  # without witnesses it is one matrix product
        weighted = (holds * logs[:, None, :]).reshape(len(logs), -1)
        true = (values[:, 0].T @ weighted).reshape(values.shape[2], len(beam), -1).transpose(1, 0, 2)
        return np.concatenate([true, weighted.sum(axis=0).reshape(len(beam), 1, -1) - true], axis=1)
    witnesses = holds @ values
    covered = np.minimum(np.concatenate([witnesses, holds.sum(axis=2, keepdims=True) - witnesses], axis=2), 1)
    return np.tensordot(covered, logs, axes=(0, 0))
