"""The menu, which is the list of actions that a system offers, in integers.

A state is a set of ground atoms, one bit each. A slot is an atom over an operator's parameters, and an action's
*situation* is the set of its slots that are true in a state. To the learner, actions of one operator in the same
situation are alike: all succeed, or all are refused.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from amlsi.model.atoms import Action, Atom
from amlsi.problem.slots import Candidate, Mask, mask_of, members, step
from amlsi.problem.space import EQUAL, SearchSpace

Bits = int

EQUAL_BIT: Bits = 1
"""Atom 0 stands for every equality that holds, so it is true in each state."""

_CACHED_ENTRIES = 4_000_000


class Menu:
    """Bit 0 of a situation is its operator's first slot."""

    def __init__(self, space: SearchSpace, actions: Sequence[Action]) -> None:
        self.space = space
        self.actions = actions
        self._number: dict[Atom, int] = {EQUAL: 0}
        # For each atom, the actions that have it in a slot: their index in the menu, and that slot's bit.
        self._readers: dict[int, list[tuple[int, Mask]]] = defaultdict(list)
        self._grounded: dict[Action, list[int]] = {}
        for index, action in enumerate(actions):
            for place, atom in enumerate(self._atoms(action)):
                self._readers[atom].append((index, 1 << place))
        self._last: tuple[Bits, list[Mask]] = (0, [0] * len(actions))
        self.situations = lru_cache(_CACHED_ENTRIES // len(actions))(self._situations)

    def _atoms(self, action: Action) -> list[int]:
        """The number of the atom in each of the action's slots."""
        if action not in self._grounded:
            atoms = self.space.ground(action).reads
            self._grounded[action] = [self._number.setdefault(atom, len(self._number)) for atom in atoms]
        return self._grounded[action]

    def include(self, actions: Iterable[Action]) -> None:
        """Let states keep the atoms of these actions too, though they may not be on the menu."""
        for action in actions:
            self._atoms(action)

    @property
    def atoms(self) -> int:
        """How many bits a state has."""
        return len(self._number)

    def state(self, atoms: Iterable[Atom]) -> Bits:
        return mask_of(self._number[atom] for atom in (EQUAL, *atoms) if atom in self._number)

    def situation(self, action: Action, state: Bits) -> Mask:
        values = [(state >> atom) & 1 for atom in self._atoms(action)]
        return sum([value << place for place, value in enumerate(values)])

    def _situations(self, state: Bits) -> dict[str, dict[Mask, list[Action]]]:
        """Each operator's actions by their situation, updated from the last state for just the atoms that differ."""
        last, situations = self._last
        changed = state ^ last
        for atom in members(changed):
            for index, bit in self._readers[atom]:
                situations[index] ^= bit
        self._last = state, situations
        grouped: dict[str, dict[Mask, list[Action]]] = defaultdict(lambda: defaultdict(list))
        for action, situation in zip(self.actions, situations, strict=True):
            grouped[action.name][situation].append(action)
        return grouped

    def after(self, action: Action, state: Bits, model: Candidate) -> Bits:
        atoms, places = self._atoms(action), self.space.of_operator[action.name]
        own = (1 << len(places)) - 1
        adds, deletes = (
            mask_of(atoms[p] for p in members(m >> places.start & own)) for m in (model.adds, model.deletes)
        )
        return step(state, adds, deletes)
