"""What a system's repeated answers show: whether its observations are noisy, and whether it hides some state."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from amlsi.model.atoms import Action, Atom, State
from amlsi.model.expressions import value_facts
from amlsi.model.numbers import values_of
from amlsi.model.trace import Observation, Trace

_ENOUGH_VALUES = 300
"""So many values that were read twice, and never differently, show that there is no noise to speak of."""


class Route(NamedTuple):
    """A reset to one of the starts, and then some actions."""

    start: int
    actions: tuple[Action, ...] = ()

    def then(self, *actions: Action) -> "Route":
        return Route(self.start, self.actions + actions)

    def __str__(self) -> str:
        return ", ".join([f"reset to start {self.start}" if self.start else "reset", *map(str, self.actions)])


class Exchange(NamedTuple):
    """A route and the answer to its last action. `after` is None if that was refused."""

    route: Route
    before: State
    after: State | None

    @property
    def result(self) -> str:
        return "is refused" if self.after is None else f"succeeds and {changes_between(self.before, self.after)}"

    def __str__(self) -> str:
        return f"{self.route}: the last one {self.result}"


def difference_lines(route: Route, said: str, did: str) -> list[str]:
    return [str(route), f"in the domain, the last action {said}", f"on the system, it {did}"]


def changes_between(before: State, after: State) -> str:
    old, new = (set(value_facts(values_of(state))) for state in (before, after))
    changes = [*map(str, sorted(after - before)), *(f"(not {atom})" for atom in sorted(before - after))]
    changes += sorted(new - old)
    return f"gives {' '.join(changes)}" if changes else "changes nothing"


@dataclass
class _Node:
    """The first observation after one sequence of executed actions."""

    seen: Observation
    after: dict[Action, "_Node"] = field(default_factory=dict)


class Repeats:
    """`atoms` is the number of atoms that a complete observation has.

    `route` leads to the present state, and `state` is that state if the last observation showed all of it.
    `clash` has the two shortest exchanges in which one observed state and one action had different results.
    `side_effect` is a refusal after which the state looked different. That is noise unless it happens again and again.
    """

    def __init__(self, atoms: int, *, tolerant: bool = False) -> None:
        self.side_effect: Exchange | None = None
        self.side_effects_seen = 0
        self._tolerant = tolerant
        self._results: dict[tuple[State, Action], dict[State | None, Exchange]] = {}
        self.is_noisy = False
        self.is_vouched_for = False  # whether a surprising observation was asked for again, and came out the same
        self.clash: tuple[Exchange, Exchange] | None = None
        self.exchanges: dict[tuple[State, Action], Exchange] = {}
        self.route = Route(0)
        self.state: State | None = None
        self._atoms = atoms
        self.compared = 0
        self._quantities: set[Atom] = set()
        self._roots: dict[Hashable, _Node] = {}

    @property
    def is_exact(self) -> bool:
        return not self.is_noisy and (self.is_vouched_for or self.compared >= _ENOUGH_VALUES)

    def begin(self, start: int, init: State | None, observation: Observation) -> None:
        self.route, self._quantities = Route(start), set(observation.values)
        self._arrive(self._roots.setdefault((start, init), _Node(observation)), observation)
        self.state = self._whole(observation) if init is None else init

    def note(self, action: Action, ok: bool, observation: Observation) -> None:
        route, before = self.route.then(action), self.state
        if not (ok or self.is_noisy or self._tolerant) and self._node.seen.differs_from(observation):
            self._note_side_effect(Exchange(route, self._node.seen.state, observation.state))
            return
        self._arrive(self._node.after.setdefault(action, _Node(observation)) if ok else self._node, observation)
        if ok:
            self.route, self.state = route, self._whole(observation)
        if before is not None and self.state is not None:
            self._compare(Exchange(route, before, self.state if ok else None))

    def recall(self, start: int, trace: Trace) -> None:
        """Take in a walk from an earlier run."""
        self.begin(start, trace.init, trace.first_observation())
        for _, attempt, after in trace.steps():
            self.note(attempt.action, attempt.ok, after)

    def _note_side_effect(self, exchange: Exchange) -> None:
        self.side_effect = self.side_effect or exchange
        self.side_effects_seen += 1
        self.is_noisy = exchange != self.side_effect

    def _arrive(self, node: _Node, observation: Observation) -> None:
        self._node, first = node, node.seen
        if first is not observation:
            both = first.values.keys() & observation.values.keys()
            self.is_noisy |= first.differs_from(observation)
            false = observation.false if first.complete else first.false & observation.false
            self.compared += len(both) + len(false) + len(first.true & observation.true)

    def _whole(self, observation: Observation) -> State | None:
        self._quantities.update(observation.values)
        has_all_atoms = len(observation.true) + len(observation.false) >= self._atoms
        return observation.state if has_all_atoms and len(observation.values) == len(self._quantities) else None

    def _compare(self, new: Exchange) -> None:
        key = new.before, new.route.actions[-1]
        results = self._results.setdefault(key, {})
        results[new.after] = min(results.get(new.after, new), new, key=_length)
        self.exchanges[key] = next(iter(results.values()))
        if len(results) > 1:
            first, second, *_ = sorted(results.values(), key=_length)
            if self.clash is None or _length(first, second) < _length(*self.clash):
                self.clash = first, second


def _length(*exchanges: Exchange) -> int:
    return sum(len(exchange.route.actions) for exchange in exchanges)
