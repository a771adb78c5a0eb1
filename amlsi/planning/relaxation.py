"""The additive heuristic, which adds up what each part of a goal costs if no effect is ever undone.

Conditions and ground actions form one graph. An *and* node costs the sum of its parts, and an *or* node the least. A
literal is an *or* of what can make it true. So is a comparison, and there an action counts as often as it must be
repeated. Gaps and costs are exact, since a rounding error would make the search drop a state that has a plan.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from heapq import heappop, heappush
from itertools import product
from typing import NamedTuple

from amlsi.model.atoms import EQUALITY, Action, Atom, Literal, State
from amlsi.model.conditions import Compound, Condition
from amlsi.model.expressions import RELATIONS, Comparison, Number, Values
from amlsi.model.numbers import values_of
from amlsi.model.signature import Parameter
from amlsi.model.simulator import Simulator, changed_values
from amlsi.model.worlds import holds

_TRUE, _FALSE = 0, 1
_INDIRECTLY = 20
"""The cost of a comparison through an action that does not help now, but might once other numbers have changed."""


class Heuristic(NamedTuple):
    """`possible` are the actions whose preconditions hold, and `helpful` those of them that the relaxed plan uses."""

    cost: float
    possible: list[Action]
    helpful: set[Action]


class _Check(NamedTuple):
    """A comparison, and whether it counts as met if a side is undefined. That is so for the "not" of one."""

    comparison: Comparison
    if_undefined: bool

    def is_met(self, gap: Number | None) -> bool:
        return self.if_undefined if gap is None else RELATIONS[self.comparison.relation](gap, 0)


class Relaxation:
    """`init` gives the atoms that no action changes. `read` are the quantities that some condition depends on."""

    def __init__(self, simulator: Simulator, actions: Iterable[Action], init: State, goal: Condition) -> None:
        self._simulator, self._init = simulator, init
        self._fluents = simulator.domain.fluents
        self._parts: list[list[int]] = [[], []]
        self._is_and = [True, False]
        self._leaves: dict[Literal | _Check, int] = {}
        self._actions: dict[int, Action] = {}
        for action in actions:
            self._add_action(action)
        self._goal = self._node(goal, {})
        self._literals = [(leaf, node) for leaf, node in self._leaves.items() if isinstance(leaf, Literal)]
        self._checks = {node: leaf for leaf, node in self._leaves.items() if isinstance(leaf, _Check)}
        self.read = {quantity for check in self._checks.values() for quantity in check.comparison.quantities}
        self._link_updates()
        self._users: list[list[int]] = [[] for _ in self._parts]
        for node, parts in enumerate(self._parts):
            for part in parts:
                self._users[part].append(node)
        self._needed = [len(parts) if is_and else 0 for parts, is_and in zip(self._parts, self._is_and, strict=True)]

    def _new(self, parts: Sequence[int], *, is_and: bool) -> int:
        self._parts.append(list(parts))
        self._is_and.append(is_and)
        return len(self._parts) - 1

    def _joined(self, parts: Iterable[int], *, is_and: bool) -> int:
        neutral, decisive = (_TRUE, _FALSE) if is_and else (_FALSE, _TRUE)
        kept = []
        for part in parts:
            if part == decisive:
                return decisive
            if part != neutral:
                kept.append(part)
        return self._new(kept, is_and=is_and) if kept[1:] else kept[0] if kept else neutral

    def _leaf(self, leaf: Literal | _Check) -> int:
        if isinstance(leaf, Literal) and (leaf.atom.predicate == EQUALITY or leaf.atom.predicate not in self._fluents):
            return _TRUE if holds(leaf, self._init) else _FALSE
        if leaf not in self._leaves:
            self._leaves[leaf] = self._new([], is_and=False)
        return self._leaves[leaf]

    def _node(self, condition: Condition, binding: Mapping[str, str], *, positive: bool = True) -> int:
        if isinstance(condition, Literal):
            return self._leaf(Literal(condition.atom.substitute(binding), condition.positive == positive))
        if isinstance(condition, Comparison):
            comparison = (condition if positive else condition.negated).substitute(binding)
            return self._leaf(_Check(comparison, if_undefined=not positive))
        if isinstance(condition, Compound):  # "not" is an "imply" without a conclusion
            turned = condition.connective in ("not", "imply")
            parts = (
                self._node(part, binding, positive=positive != (turned and index == 0))
                for index, part in enumerate(condition.parts)
            )
            return self._joined(parts, is_and=(condition.connective == "and") == positive)
        bindings = self._bindings(condition.variables, binding)
        parts = (self._node(condition.body, inner, positive=positive) for inner in bindings)
        return self._joined(parts, is_and=(condition.quantifier == "forall") == positive)

    def _bindings(self, variables: Sequence[Parameter], outer: Mapping[str, str]) -> Iterable[Mapping[str, str]]:
        names, choices = [name for name, _ in variables], [self._simulator.world.of_type(kind) for _, kind in variables]
        return ({**outer, **dict(zip(names, values, strict=True))} for values in product(*choices))

    def _add_action(self, action: Action) -> None:
        operator = self._simulator.domain.operator_named[action.name]
        binding = operator.declaration.binding(action.arguments)
        needs = [*sorted(operator.preconditions), *(test.condition for test in operator.tests)]
        if (precondition := self._joined((self._node(need, binding) for need in needs), is_and=True)) == _FALSE:
            return
        node = self._new([precondition], is_and=True)
        self._actions[node] = action
        for effect in sorted(operator.effects):
            self._parts[self._leaf(effect.substitute(binding))].append(node)
        for rule in operator.rules:
            for inner in self._bindings(rule.variables, binding):
                fires = self._joined([node, *(self._node(part, inner) for part in rule.conditions)], is_and=True)
                if fires != _FALSE:
                    self._parts[self._leaf(rule.effect.substitute(inner))].append(fires)

    def _link_updates(self) -> None:
        writers: dict[Atom, list[int]] = defaultdict(list)
        for node, action in self._actions.items():
            operator = self._simulator.domain.operator_named[action.name]
            for update in operator.updates:
                for binding in self._bindings(update.variables, operator.declaration.binding(action.arguments)):
                    writers[update.target.substitute(binding)].append(node)
        for node, (comparison, _) in self._checks.items():
            self._parts[node] = sorted({writer for q in comparison.quantities for writer in writers[q]})

    def estimate(self, state: State) -> Heuristic:
        """By Dijkstra's algorithm. The cost is infinite only if the goal is out of reach."""
        values, costs, needed = values_of(state), [math.inf] * len(self._parts), self._needed.copy()
        gaps = {node: check.comparison.gap(values, {}) for node, check in self._checks.items()}
        met = [node for (atom, positive), node in self._literals if (atom in state) == positive]
        met += [node for node, gap in gaps.items() if self._checks[node].is_met(gap)]
        queue = [(0, node, -1) for node in sorted([_TRUE, *met])]
        sums, supporter, possible = [0] * len(costs), {}, []
        while queue and (costs[self._goal] == math.inf or queue[0][0] <= 1):
            cost, node, via = heappop(queue)
            if costs[node] < math.inf:
                continue
            costs[node], supporter[node] = cost, via
            after = None
            if cost == 1 and node in self._actions:
                possible.append(self._actions[node])
            for user in self._users[node]:
                if self._is_and[user]:
                    needed[user], sums[user] = needed[user] - 1, sums[user] + cost
                    if not needed[user]:
                        heappush(queue, (sums[user] + (user in self._actions), user, -1))
                elif costs[user] == math.inf:
                    if user in gaps:
                        after = after or changed_values(values, self._simulator.changes(self._actions[node], state))
                    more = _repeats(self._checks[user], gaps[user], after) - 1 if after and user in gaps else 0
                    heappush(queue, (cost + more, user, node))
        return Heuristic(costs[self._goal], possible, self._helpful(costs, supporter))

    def _helpful(self, costs: Sequence[float], supporter: Mapping[int, int]) -> set[Action]:
        seen, stack = set(), [self._goal]
        while stack:
            if (node := stack.pop()) not in seen and 0 < costs[node] < math.inf:
                seen.add(node)
                stack += self._parts[node] if self._is_and[node] else [supporter[node]]
        return {self._actions[node] for node in seen if node in self._actions and costs[node] == 1}


def _repeats(check: _Check, gap: Number | None, after: Values) -> int:
    """How often an action that leads to these values must run to close the gap."""
    left = check.comparison.gap(after, {})
    if check.is_met(left):
        return 1
    if gap is None or left is None or (gap - left) * gap <= 0:
        return _INDIRECTLY
    return max(2, -(gap // (left - gap)))  # gap / (gap - left), rounded up
