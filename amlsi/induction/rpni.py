"""RPNI over ground actions, with the paper's pairwise constraints."""

from collections.abc import Hashable, Iterable, Sequence
from heapq import heappop, heappush
from itertools import pairwise as neighbours

from amlsi.induction.automaton import Automaton
from amlsi.model.atoms import Action
from amlsi.model.trace import Observation, Trace


def induce_automata(traces: Iterable[Trace], *, pairwise: bool) -> list[Automaton]:
    """One automaton for each start and set of objects."""
    groups: dict[Hashable, list[Trace]] = {}
    for number, trace in enumerate(traces):
        first = trace.events[0] if trace.events else None
        seen = (first.true, first.false) if type(first) is Observation and (first.true or first.false) else number
        groups.setdefault((seen if trace.init is None else trace.init, trace.objects), []).append(trace)
    return [rpni(group, pairwise=pairwise) for group in groups.values()]


def rpni(traces: Sequence[Trace], *, pairwise: bool = True) -> Automaton:
    """Merge each node of the prefix tree, in shortlex order, into the first kept node that allows it."""
    alphabet = sorted({action for trace in traces for action in trace.actions()})
    tree = _PrefixTree(traces, {action: symbol for symbol, action in enumerate(alphabet)}, pairwise)
    kept = {0: 0}
    frontier: list[tuple[int, int, int]] = []

    def expose(node: int, symbols: Iterable[int]) -> None:
        for symbol in symbols:
            heappush(frontier, (tree.rank[tree.edges[node][symbol]], node, symbol))

    expose(0, tree.edges[0])
    while frontier:
        _, parent, symbol = heappop(frontier)
        node = tree.edges[parent][symbol]
        out, forbidden = tree.out[node], tree.forbidden[node]
        for target in kept:
            if out & tree.forbidden[target] or forbidden & tree.out[target]:
                continue
            if (grafts := tree.merge(parent, symbol, target)) is not None:
                for owner, grafted in grafts:
                    expose(owner, [grafted] if owner in kept else [])
                break
        else:
            kept[node] = len(kept)
            expose(node, tree.edges[node])
    edges = tuple({alphabet[s]: kept[child] for s, child in sorted(tree.edges[node].items())} for node in kept)
    return Automaton(edges, tuple(traces))


class _PrefixTree:
    """Each node has two sets of symbols, as bits: those that leave it, and those that must not.

    Refusals forbid a symbol. So does a pairwise constraint: one that never followed the symbol that enters the node.
    """

    def __init__(self, traces: Sequence[Trace], symbols: dict[Action, int], pairwise: bool) -> None:
        followers = [0 if pairwise else -1] * len(symbols)
        for trace in traces:
            for first, second in neighbours(trace.actions()):
                followers[symbols[first]] |= 1 << symbols[second]
        self.edges: list[dict[int, int]] = [{}]
        self.out, self.forbidden = [0], [0]
        for trace in traces:
            node = 0
            for action, ok, _, _, _ in trace.attempts():
                symbol = symbols.get(action)
                if symbol is not None and ok:
                    node = self._child(node, symbol, ~followers[symbol])
                elif symbol is not None:
                    self.forbidden[node] |= 1 << symbol
        # Where the traces contradict themselves, the success stands.
        self.forbidden = [forbidden & ~out for forbidden, out in zip(self.forbidden, self.out, strict=True)]
        shortlex = [0]
        for node in shortlex:
            shortlex += [child for _, child in sorted(self.edges[node].items())]
        self.rank = {node: rank for rank, node in enumerate(shortlex)}

    def _child(self, node: int, symbol: int, forbidden: int) -> int:
        if symbol not in self.edges[node]:
            self.edges[node][symbol] = len(self.edges)
            self.out[node] |= 1 << symbol
            self.edges.append({})
            self.out.append(0)
            self.forbidden.append(forbidden)
        return self.edges[node][symbol]

    def merge(self, parent: int, symbol: int, target: int) -> list[tuple[int, int]] | None:
        """Fold a subtree into the target. Return the edges that were grafted, or undo it all and return None."""
        edges, out, forbidden = self.edges, self.out, self.forbidden
        root = edges[parent][symbol]
        edges[parent][symbol] = target
        saved: list[tuple[int, int, int]] = []
        grafts: list[tuple[int, int]] = []
        pairs = [(target, root)]
        for keep, fold in pairs:
            saved.append((keep, out[keep], forbidden[keep]))
            out[keep] |= out[fold]
            forbidden[keep] |= forbidden[fold]
            if out[keep] & forbidden[keep]:
                break
            for letter, child in edges[fold].items():
                if letter in edges[keep]:
                    pairs.append((edges[keep][letter], child))
                else:
                    edges[keep][letter] = child
                    grafts.append((keep, letter))
        else:
            return grafts
        for node, letter in grafts:
            del edges[node][letter]
        for node, old_out, old_forbidden in reversed(saved):
            out[node], forbidden[node] = old_out, old_forbidden
        edges[parent][symbol] = root
        return None
