"""Telling histories apart by asking, as L# does (Vaandrager, Garhewal, Rot and Wißmann, 2022).

Two histories are *apart* if the same actions after both have had different results. The *basis* has histories that are
all apart, and the *frontier* each of those with one more action. Queries go on until each history of the frontier is
apart from all of the basis but one. RPNI then has no room for a wrong merge.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from amlsi.exploration.histories import HistoryNode
from amlsi.exploration.probe import Probe
from amlsi.model.atoms import Action
from amlsi.model.forecasts import Path


class Separator:
    """It keeps to the first start, and to some of the `actions`."""

    def __init__(self, probe: Probe, actions: Sequence[Action], most_nodes: int) -> None:
        self._probe, self.actions, self._most_nodes = probe, actions, most_nodes
        self._root = probe.journal.histories.root
        self.basis: dict[HistoryNode, Path] = {self._root: ()}
        self._like: dict[Path, list[HistoryNode]] = {}
        """For each history of the frontier, those of the basis from which it is not known to be apart."""
        self._extend_frontier(())

    def run(self, most_queries: int) -> None:
        probe, last = self._probe, self._probe.journal.queries + most_queries
        for path in self._queries():
            if probe.journal.queries >= last or len(self.basis) > self._most_nodes or probe.journal.histories.are_noisy:
                return
            if self._at(path) is None:
                here = probe.journal.histories.route
                goes_on = probe.journal.is_under_way and here.start == 0 and path[: len(here.actions)] == here.actions
                if not goes_on:
                    probe.reset(0)
                for action in path[len(here.actions) * goes_on :]:
                    probe.ask(action)

    def _queries(self) -> Iterator[Path]:
        while True:
            for path in list(self._like):
                yield from self._identified(path)
            if new := next((path for path, like in self._like.items() if not like), None):
                self._promote(new)
            elif (refuted := self._refutation()) is not None:
                yield from self._shortened(refuted)
            else:
                return

    def _identified(self, path: Path) -> Iterator[Path]:
        like = self._like[path]
        while True:
            if node := self._at(path):
                like[:] = [other for other in like if self._witness(node, other) is None]
                if not like[1:]:
                    return
            yield path + (self._separator(like) if like[1:] else ())

    def _separator(self, nodes: Sequence[HistoryNode]) -> Path:
        """Of the paths that show two of them apart, the one after which fewest others may still be alike."""
        witnesses = {self._witness(first, second) or () for first, second in pairwise(nodes)}

        def alike_pairs(path: Path) -> tuple[int, int, Path]:
            results = [tuple(node.results(path)) for node in nodes]
            pairs = sum(one[: len(other)] == other[: len(one)] for one in results for other in results)
            return pairs, len(path), path

        return min(witnesses, key=alike_pairs)

    def _promote(self, path: Path) -> None:
        node = self._at(path)
        assert node is not None
        del self._like[path]
        self.basis[node] = path
        for like in self._like.values():
            like.append(node)
        self._extend_frontier(path)

    def _extend_frontier(self, path: Path) -> None:
        self._like |= {(*path, action): list(self.basis) for action in self.actions}

    def _at(self, path: Path) -> HistoryNode | None:
        node: HistoryNode | None = self._root
        for action in path:
            node = node and node.after.get(action)
        return node

    def _witness(self, first: HistoryNode, second: HistoryNode) -> Path | None:
        """A shortest path that shows them apart."""
        pairs = [(first, second, Path())]
        for first, second, path in pairs:
            for action, child in first.after.items():
                if other := second.after.get(action):
                    if child.result != other.result:
                        return (*path, action)
                    pairs.append((child, other, (*path, action)))
        return None

    def _next(self, node: HistoryNode, action: Action) -> HistoryNode:
        """In the machine that basis and frontier make."""
        path = (*self.basis[node], action)
        return self._like[path][0] if path in self._like else node.after[action]

    def _refutation(self) -> Path | None:
        """The shortest history that is apart from the node to which the machine leads it."""
        walks = [(self._root, self._root, Path())]
        for history, node, path in walks:
            for action in self.actions:
                if child := history.after.get(action):
                    if child.result != node.after[action].result:
                        return path
                    walks.append((child, self._next(node, action), (*path, action)))
        return None

    def _shortened(self, path: Path) -> Iterator[Path]:
        """Halve it until it is on the frontier, which then has a history that is like none of the basis."""
        while (known := next(n for n in range(len(path), -1, -1) if self._at(path[:n]) in self.basis) + 1) < len(path):
            half = (known + len(path)) // 2
            middle, end = self._node_after(path[:half]), self._node_after(path)
            witness = self._witness(self._at(path) or end, end) or ()
            yield self.basis[middle] + path[half:] + witness
            is_apart = self._witness(self._at(path[:half]) or middle, middle) is not None
            path = path[:half] if is_apart else self.basis[middle] + path[half:]

    def _node_after(self, path: Path) -> HistoryNode:
        node = self._root
        for action in path:
            node = self._next(node, action)
        return node
