"""Beam search for the condition under which an effect gains most.

A *row* is one execution with one ground instance of the effect, and has a gain: by what share the likelihood grows if
the effect happens there. A condition that is not finished yet still covers rows with losses. So it is ranked as if the
effect happened at one rate where it holds, and at another where it does not: the two rates that fit best.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.rules.vocabulary import MOST_LITERALS
from amlsi.model.atoms import Atom, Literal

RATES = np.array([0, 0.003, 0.02, 0.1, 0.3, 0.6, 0.9])
_SLIP_RATES = 4
"""How many of the rates are low enough for slips."""
_WIDTH, _WIDTH_WITH_WITNESSES = 4, 10
_FIRST_WITNESS_LITERALS = 40
_WORTH_A_LITERAL = 2.0


class Found(NamedTuple):
    """The effect gains this much if it happens where the literals hold, or with `negated` where they never do."""

    gain: float
    literals: tuple[Literal, ...]
    negated: bool = False


class _Node(NamedTuple):
    """`holds` is over (row, witness). A *witness* is a value of the variables that the effect does not mention."""

    literals: tuple[Literal, ...]
    holds: Array


def log_gains(gains: Array) -> Array:
    """For each row and each of the rates, the log-likelihood gained if the effect happens at that rate."""
    logs: Array = np.log1p(gains[:, None] * RATES)
    return logs


def slip_gain(logs: Array) -> float:
    return float(logs.sum(axis=0)[:_SLIP_RATES].max())


def search_conditions(
    gains: Array, atoms: Sequence[Atom], values: Array, valid: Array, about_witness: Sequence[bool], everything: Array
) -> Iterator[Found]:
    """`values` is over (row, witness, atom), and `valid` over (row, witness). Gains are over what slips give now.

    `everything` is the sum of `log_gains` over all atoms that the operator could change, whether rows or not.
    """
    logs = log_gains(gains).astype(np.float32)
    now = everything[:_SLIP_RATES].max()
    has_witnesses = any(about_witness)

    def found(node: _Node) -> Iterator[Found]:
        covered = np.minimum(node.holds.sum(axis=1), 1)
        for negated, fires in ((False, covered), (True, 1 - covered))[: 1 + has_witnesses]:
            elsewhere = (everything - fires @ logs)[:_SLIP_RATES].max()
            gain = np.log1p(np.maximum(fires * gains, -1 + 1e-12)).sum() + elsewhere - now
            yield Found(float(gain), node.literals, negated)

    def child(node: _Node, column: int) -> _Node:
        index, positive = column % len(atoms), column < len(atoms)
        holds = node.holds * (values[:, :, index] if positive else 1 - values[:, :, index])
        return _Node((*node.literals, Literal(atoms[index], positive)), holds)

    beam, own = [_Node((), valid.astype(np.float32))], logs.sum(axis=0)
    best, elsewhere = float(own.max() + (everything - own)[:_SLIP_RATES].max()), (everything - own)[:_SLIP_RATES].max()
    if not has_witnesses:
        yield from found(beam[0])
    for depth in range(MOST_LITERALS if atoms else 0):
        inside = _inside(beam, values, logs)
        # The small last term says, of a literal and its negation, under which the effect happens.
        scores = inside.max(axis=2) + (everything - inside)[..., :_SLIP_RATES].max(axis=2) + 1e-3 * inside[..., -1]
        if has_witnesses:  # or it happens where there is no witness
            without = (own - inside).max(axis=2) + inside[..., :_SLIP_RATES].max(axis=2) + elsewhere
            scores = np.maximum(scores, without)
        width = _WIDTH_WITH_WITNESSES if has_witnesses else _WIDTH
        if has_witnesses and depth == 0:  # one literal about a witness seldom shows anything alone
            scores = np.where(np.tile(about_witness, 2), scores, -np.inf)
            scores[:, : len(atoms)] += 1e6
            width = _FIRST_WITNESS_LITERALS
        elif scores.max() < best + _WORTH_A_LITERAL:
            return
        else:
            best = float(scores.max())
        children: dict[frozenset[Literal], _Node] = {}
        for flat in np.argsort(-scores, axis=None, kind="stable")[: 3 * width]:
            parent, column = divmod(int(flat), scores.shape[1])
            node = child(beam[parent], column)
            is_new = node.literals[-1].atom not in [literal.atom for literal in node.literals[:-1]]
            if is_new and np.isfinite(scores[parent, column]) and len(children) < width:
                children.setdefault(frozenset(node.literals), node)
        beam = list(children.values())
        for node in beam:
            yield from found(node)
        if not beam:
            return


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
