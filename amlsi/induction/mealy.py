"""RPNI for machines with outputs: merge the histories that no answer tells apart.

The tree's edges are *symbols*, and each node holds the answers that were given there, by question. Kept nodes are red,
and their other children blue. A blue node that fits no red one turns red. Where none is left to do so, the merge on
which most answers agree is made (evidence-driven state merging).
"""

from collections import Counter, defaultdict
from collections.abc import Generator, Iterable, Mapping, Sequence

Edges = Sequence[Mapping[int, int]]
"""For each node, where each symbol leads. Node 0 is the start."""

_Edge = tuple[int, int]

NODE_PRICE = 2
"""A machine's size counts this for each node after the first, and 1 for each edge that is no loop."""


class AnswerTree:
    """Of the nodes that may turn red, those that are known to be `apart` go first."""

    def __init__(self) -> None:
        self.apart: set[int] = set()
        self.edges: list[dict[int, int]] = [{}]
        self.answers: list[dict[int, int]] = [{}]

    def child(self, node: int, symbol: int) -> int:
        if (child := self.edges[node].get(symbol)) is None:
            child = self.edges[node][symbol] = len(self.edges)
            self.edges.append({})
            self.answers.append({})
        return child

    def note(self, node: int, question: int, answer: int) -> bool:
        """False if this history has had another answer, so that no machine fits."""
        return self.answers[node].setdefault(question, answer) == answer


def merged(tree: AnswerTree, most_nodes: int, size: int = 0) -> Generator[int, None, Edges | None]:
    """It uses the tree up, and yields the size so far, so that a caller can give up early. None if it grows too big."""
    merger = _Merger(tree)
    while (edge := merger.most_certain()) is not None:
        parent, _ = edge
        if (target := merger.settle(edge)) is None:
            size += NODE_PRICE
        if len(merger.red) > most_nodes:
            return None
        size += target != parent
        yield size
    return [{symbol: merger.red[child] for symbol, child in tree.edges[node].items()} for node in merger.red]


class _Merger:
    """`red` numbers the red nodes. A blue node goes by the edge that leads to it."""

    def __init__(self, tree: AnswerTree) -> None:
        self._edges, self._answers = tree.edges, tree.answers
        self.red = {0: 0}
        self._weights = list(map(len, tree.answers))
        for node in reversed(range(len(tree.edges))):  # a child comes after its parent
            self._weights[node] += sum(self._weights[child] for child in tree.edges[node].values())
        for node in tree.apart:
            self._weights[node] += self._weights[0] * bool(node)
        self._fits: dict[_Edge, dict[int, int]] = {}
        """For each blue node, the red ones that it fitted when last tried, with the answers that agreed."""
        self._usual: dict[int, Counter[int | None]] = defaultdict(Counter)
        """Where each symbol has led so far. None is a loop."""

    def most_certain(self) -> _Edge | None:
        for node in self.red:
            for symbol, child in self._edges[node].items():
                if child not in self.red and (node, symbol) not in self._fits:
                    self._fits[node, symbol] = self._fitting((node, symbol), self.red)
        if new := [edge for edge, fits in self._fits.items() if not fits]:
            return max(new, key=lambda edge: self._weights[self._edges[edge[0]][edge[1]]])
        return max(self._fits, key=lambda edge: _lead(self._fits[edge]), default=None)

    def _fitting(self, edge: _Edge, targets: Iterable[int]) -> dict[int, int]:
        return {target: agreed for target in targets if (agreed := self.fold(*edge, target, keep=False)) >= 0}

    def settle(self, edge: _Edge) -> int | None:
        """The red node that the blue one is merged into, or None if it turns red. Of equals, the usual one is taken."""
        (parent, symbol), fits = edge, self._fitting(edge, self._fits.pop(edge))
        usual = self._usual[symbol]
        if not fits:
            node = self._edges[parent][symbol]
            self.red[node] = len(self.red)
            usual[node] += 1
            for other, own in self._fits.items():
                own |= self._fitting(other, [node])
            return None
        target = max(fits, key=lambda node: (fits[node], usual[None if node == parent else node], node == parent))
        usual[None if target == parent else target] += 1
        self.fold(parent, symbol, target, keep=True)
        return target

    def fold(self, parent: int, symbol: int, target: int, *, keep: bool) -> int:
        """Lead the edge to the target, and fold its subtree in. Returns the answers that agree, or -1 on a clash."""
        edges, answers = self._edges, self._answers
        root = edges[parent][symbol]
        edges[parent][symbol] = target
        added: list[tuple[dict[int, int], int]] = []
        pairs, agreed = [(target, root)], 0
        for kept, folded in pairs:
            own = answers[kept]
            for question, answer in answers[folded].items():
                if question not in own:
                    own[question] = answer
                    added.append((own, question))
                elif own[question] == answer:
                    agreed += 1
                else:
                    agreed = -1
                    break
            if agreed < 0:
                break
            own = edges[kept]
            for letter, child in edges[folded].items():
                if letter in own:
                    pairs.append((own[letter], child))
                else:
                    own[letter] = child
                    added.append((own, letter))
        if not keep:
            for table, key in added:
                del table[key]
            edges[parent][symbol] = root
        return agreed


def _lead(fits: Mapping[int, int]) -> tuple[bool, int]:
    """Whether one red node fits alone, and by how many answers the best leads."""
    best, second, *_ = [*sorted(fits.values(), reverse=True), 0]
    return len(fits) == 1, best - second
