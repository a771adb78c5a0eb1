"""How new a situation is to an operator.

An action in a state is described by *traits*: small facts that a rule or a test could depend on, such as "its first
argument is related to two or more objects by `lent`". Each trait has a bit. A description is novel if it has a trait,
or lacks one, as no earlier one did, or else if it has a new pair. This is novelty as width-based planners use it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

from amlsi.model.atoms import Action, Atom, State
from amlsi.model.expressions import TOTAL_COST, Comparison, Number
from amlsi.model.numbers import values_of
from amlsi.model.signature import Signature
from amlsi.model.simulator import Simulator
from amlsi.problem.slots import Mask, members

NEW_TRAIT, NEW_NEIGHBOUR, NEW_PAIR, NEW_WHOLE = 1.0, 0.5, 0.1, 0.02
"""The worth of each kind of novelty."""
_SMALL_NUMBER = 8
_MOST_COMPARED = 8


class Description(NamedTuple):
    """`traits` are of the action and the state.

    `others` has the traits of each object that the action does not name.
    """

    traits: Mask
    others: frozenset[Mask]


class View(NamedTuple):
    """What all descriptions in one state share."""

    state: State
    traits: Mask
    atoms_of: Mapping[str, list[Atom]]
    traits_of: Mapping[str, Mask]


def magnitude(number: Number) -> int:
    """Small whole numbers stand for themselves, and larger ones for their power of two."""
    size = math.ceil(max(number, -number))
    bucket = size if size <= _SMALL_NUMBER else _SMALL_NUMBER + (size // _SMALL_NUMBER).bit_length()
    return bucket if number >= 0 else -bucket


class Describer:
    def __init__(self, signature: Signature, objects: Mapping[str, str]) -> None:
        self._constants = signature.constants
        self._bits: dict[Hashable, Mask] = defaultdict(lambda: 1 << len(self._bits))
        self._kinds = {name: self._bits["type", kind] for name, kind in sorted(objects.items())}
        self._all = {p.name: math.prod(map(len, signature.choices(p, objects))) for p in signature.predicates}

    def view(self, state: State) -> View:
        bits, traits = self._bits, 0
        atoms_of, traits_of = defaultdict(list), dict(self._kinds)
        for atom in state:
            constants = tuple(name if name in self._constants else None for name in atom.arguments)
            traits |= bits[atom.predicate, constants]
            for place, name in enumerate(atom.arguments):
                atoms_of[name].append(atom)
                traits_of[name] = traits_of.get(name, 0) | bits[atom.predicate, constants, place]
        for predicate, count in Counter(atom.predicate for atom in state).items():
            several, every = bits["several", predicate], bits["all", predicate]
            if count > 1:
                traits |= several
            if count == self._all[predicate]:
                traits |= every
        return View(state, traits, atoms_of, traits_of)

    def describe(self, action: Action, view: View, simulator: Simulator) -> Description:
        bits, traits = self._bits, view.traits
        place: dict[str, Hashable] = {name: name for name in self._constants}
        place |= {name: index for index, name in enumerate(action.arguments)}
        others = {name: own for name, own in view.traits_of.items() if name not in action.arguments}
        for atom in {atom for name in action.arguments for atom in view.atoms_of.get(name, ())}:
            pattern = atom.predicate, tuple(map(place.get, atom.arguments))
            traits |= bits["several", pattern] if traits & bits[pattern] else bits[pattern]
            for index, name in enumerate(atom.arguments):
                if name in others:
                    others[name] |= bits["linked", pattern, index]
        traits |= bits["arguments", tuple(map(place.get, action.arguments))]
        for trait in (*_of_numbers(view.state, place), *_of_model(action, view.state, simulator)):
            traits |= bits[trait]
        return Description(traits, frozenset(others.values()))


def _of_numbers(state: State, place: Mapping[str, Hashable]) -> Iterator[Hashable]:
    """The size of each quantity of the action's arguments, and which of two is the larger."""
    own = [
        ((quantity.predicate, tuple(map(place.get, quantity.arguments))), value)
        for quantity, value in sorted(values_of(state).items())
        if quantity != TOTAL_COST and all(name in place for name in quantity.arguments)
    ]
    yield from (("size", name, magnitude(value)) for name, value in own)
    for (first, one), (second, other) in combinations(own[:_MOST_COMPARED], 2):
        yield "order", first, second, (one > other) - (one < other)


def _of_model(action: Action, state: State, simulator: Simulator) -> Iterator[Hashable]:
    """Which rules fire, and by how much each comparison holds or fails.

    Gaps of every magnitude are tried, so the bracket around a wrong constant halves as in a binary search.
    """
    yield from {rule for rule, _ in simulator.firings(action, state)}
    operator = simulator.domain.operator_named.get(action.name)
    if operator is None:
        return
    for test in operator.tests:
        if isinstance(test.condition, Comparison):
            gap = test.condition.gap(values_of(state), operator.declaration.binding(action.arguments))
            if gap is not None:
                yield test, gap > 0, math.ceil(max(gap, -gap)).bit_length()


class _Seen:
    """Of some sets of traits: the traits that one had, and those that all had."""

    __slots__ = ("all", "some")

    def __init__(self, traits: Mask) -> None:
        self.some = self.all = traits

    def add(self, traits: Mask) -> None:
        self.some |= traits
        self.all &= traits

    def lacks(self, traits: Mask) -> bool:
        return bool(traits & ~self.some or self.all & ~traits)


class _Pairs:
    """For each trait, what has been seen beside it."""

    def __init__(self) -> None:
        self._beside: dict[int, _Seen] = {}
        self._covered: set[Mask] = set()

    def add(self, sets: Iterable[Mask]) -> None:
        for traits in set(sets) - self._covered:
            self._covered.add(traits)
            for trait in members(traits):
                self._beside.setdefault(trait, _Seen(traits)).add(traits)

    def lack(self, traits: Mask) -> bool:
        if traits in self._covered:
            return False
        if any(trait not in self._beside or self._beside[trait].lacks(traits) for trait in members(traits)):
            return True
        self._covered.add(traits)
        return False


class Coverage:
    """The descriptions that have been tried for one purpose."""

    def __init__(self) -> None:
        self.tries = 0
        self._singles: _Seen | None = None
        self._pairs, self._neighbours = _Pairs(), _Pairs()
        self._wholes: set[Description] = set()

    def add(self, description: Description) -> None:
        self.tries += 1
        self._singles = self._singles or _Seen(description.traits)
        self._singles.add(description.traits)
        self._pairs.add([description.traits])
        self._neighbours.add(description.others)
        self._wholes.add(description)

    def novelty(self, description: Description) -> float:
        """It never rises as more is tried."""
        if self._singles is None or self._singles.lacks(description.traits):
            return NEW_TRAIT
        if description in self._wholes:
            return 0.0
        if any(map(self._neighbours.lack, description.others)):
            return NEW_NEIGHBOUR
        return NEW_PAIR if self._pairs.lack(description.traits) else NEW_WHOLE
