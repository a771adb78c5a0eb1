"""A state machine that settles the doubts of some lanes, and the predicates that may stand for its nodes."""

from collections import defaultdict
from collections.abc import Generator, Iterator
from itertools import combinations

import numpy as np

from amlsi.induction.mealy import AnswerTree, Edges, merged
from amlsi.machines.lanes import UNSEEN, Lanes, LaneView
from amlsi.machines.record import Array, Sort, Variable

_MOST_NODES_IN_BITS = 12
"""All sets of nodes are tried as predicates."""
_PREDICATE, _EFFECT, _RULE = 2, 1, 4
_MOST_OFFERED = 40
_MOST_RULES = 4
"""With more conditional effects, a predicate for each node reads better."""


def machine_for(lanes: Lanes, view: LaneView, most_nodes: int, size: int) -> Generator[int, None, Edges | None]:
    """It yields its size so far, on top of `size`. None if one history has two answers, or it gets too large."""
    tree = AnswerTree()
    nodes = np.zeros_like(view.symbols)
    firsts = lanes.record.is_first.tolist()
    for lane in np.unique(lanes.lane):
        node, before = 0, []
        for is_first, symbol in zip(firsts, view.symbols[:, lane].tolist(), strict=True):
            node = 0 if is_first else node
            before.append(node)
            if symbol != UNSEEN:
                node = tree.child(node, symbol)
        nodes[:, lane] = before
    tree.apart.update(nodes[lanes.record.apart, 0].tolist())
    asked = lanes.leaf + (lanes.leaf.max() + 1) * lanes.whose * view.named
    if not all(map(tree.note, nodes[lanes.step, lanes.lane].tolist(), asked.tolist(), lanes.given.tolist())):
        return None
    return (yield from merged(tree, most_nodes, size))


def variables_of(machine: Edges, lanes: Lanes, view: LaneView) -> tuple[list[Variable], list[Variable]]:
    """Predicates, if few of their effects are conditional. Else the machine itself. Second, its plain predicates."""
    record, after = lanes.record, np.zeros_like(view.symbols)
    firsts = record.is_first.tolist()
    for lane, symbols in enumerate(view.symbols.T.tolist()):
        node, visited = 0, []
        for is_first, symbol in zip(firsts, symbols, strict=True):
            node = 0 if is_first else node
            node = machine[node].get(symbol, node)
            visited.append(node)
        after[:, lane] = visited
    plain, others = _as_predicates(machine)
    facts = [record.hidden(lanes.scope, Sort.FACT, own[after].astype(np.int8)) for own in (*plain, *(others or ()))]
    return [record.hidden(lanes.scope, Sort.NODE, after)] if others is None else facts, facts[: len(plain)]


def _as_predicates(machine: Edges) -> tuple[list[Array], list[Array] | None]:
    """For each, the nodes in which it is true. Those with plain effects are all offered, for the trees to pick from.

    For the nodes that they do not tell apart, some with conditional effects are chosen greedily; None if that
    takes too many.
    """
    if len(machine) > _MOST_NODES_IN_BITS:
        return [], None
    is_true = (2 * np.arange(1, 1 << len(machine) - 1)[:, None] >> np.arange(len(machine)) & 1).astype(bool)
    effects, rules = np.zeros((2, len(is_true)), dtype=int)
    for sources, targets in _moves(machine):
        before, after = is_true[:, sources], is_true[:, targets]
        changes, is_plain = (before != after).any(axis=1), after.all(axis=1) | ~after.any(axis=1)
        effects += changes & is_plain
        rules += changes & ~is_plain
    prices = _PREDICATE + _EFFECT * effects + _RULE * rules
    pairs = np.array(list(combinations(range(len(machine)), 2)), dtype=int).reshape(-1, 2)
    parts = is_true[:, pairs[:, 0]] != is_true[:, pairs[:, 1]]
    plain = np.flatnonzero(rules == 0)
    chosen = plain[np.argsort(effects[plain], kind="stable")[:_MOST_OFFERED]].tolist()
    left, with_rules = ~parts[chosen].any(axis=0), []
    while left.any():
        with_rules.append(int(np.argmax((parts & left).sum(axis=1) / prices)))
        left &= ~parts[with_rules[-1]]
    return list(is_true[chosen]), list(is_true[with_rules]) if rules[with_rules].sum() <= _MOST_RULES else None


def _moves(machine: Edges) -> Iterator[tuple[list[int], list[int]]]:
    """For each symbol, the nodes that it leaves and those that it enters."""
    edges: dict[int, dict[int, int]] = defaultdict(dict)
    for node, own in enumerate(machine):
        for symbol, target in own.items():
            edges[symbol][node] = target
    return ((list(own), list(own.values())) for own in edges.values())
