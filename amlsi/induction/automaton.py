"""The automaton that RPNI learns. Every node accepts, and node 0 is the start."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from amlsi.model.atoms import Action
from amlsi.model.trace import Trace


class Automaton(NamedTuple):
    """`edges[node]` maps an action to the next node. `traces` are the walks that it was learned from."""

    edges: tuple[Mapping[Action, int], ...]
    traces: tuple[Trace, ...]

    def transitions(self) -> Iterator[tuple[int, Action, int]]:
        return ((node, action, target) for node, out in enumerate(self.edges) for action, target in out.items())
