"""The steps of some walks and their contrasts, as arrays."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, permutations
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.hidden import settings
from amlsi.extensions.hidden.contrasts import Contrast
from amlsi.extensions.hidden.inventions import Pattern
from amlsi.formats.inference.types import connected
from amlsi.model.atoms import Action
from amlsi.model.trace import Trace


class _Attempts(NamedTuple):
    """Of one operator: the number of each among all, its walk, its time, and a row of its objects' numbers."""

    numbers: Array
    walks: Array
    times: Array
    objects: Array


class Meetings(NamedTuple):
    """One for each attempt and each pattern of its operator. `atoms` tell apart both the walks and the objects."""

    numbers: Array
    patterns: Array
    atoms: Array
    times: Array


class LogArrays:
    """A step's time is odd, and a contrast before it has the even time before that."""

    def __init__(self, walks: Sequence[Trace], contrasts: Sequence[Contrast] = ()) -> None:
        executed = [walk.actions() for walk in walks]
        self._objects: dict[str, int] = defaultdict(count().__next__)
        steps = [(walk, 2 * step + 1, a) for walk, actions in enumerate(executed) for step, a in enumerate(actions)]
        self._steps = self._by_operator(steps)
        self._contrasts = self._by_operator([(walk, 2 * step, action) for walk, step, action, _ in contrasts])
        self.runs = {name: len(own.times) for name, own in self._steps.items()}
        self.end = 2 * max(map(len, executed)) + 1

    def _by_operator(self, attempts: Sequence[tuple[int, int, Action]]) -> dict[str, _Attempts]:
        rows: dict[str, list[tuple[int, ...]]] = defaultdict(list)
        number_of = self._objects.__getitem__
        for number, (walk, time, (name, arguments)) in enumerate(attempts):
            rows[name].append((number, walk, time, *map(number_of, arguments)))
        tables = {name: np.array(rows[name]) for name in sorted(rows)}
        return {name: _Attempts(table[:, 0], table[:, 1], table[:, 2], table[:, 3:]) for name, table in tables.items()}

    def families(self, arity: int) -> list[tuple[Pattern, ...]]:
        """A *family* is the patterns that could be about one predicate. Positions with a common object share a type."""
        fillers = {
            (name, position): set(map(str, np.unique(objects).tolist()))
            for name, own in self._steps.items()
            for position, objects in enumerate(own.objects.T)
        }
        types = {name: number for number, names in enumerate(connected(map(set, fillers.values()))) for name in names}
        families: dict[tuple[int, ...], list[Pattern]] = defaultdict(list)
        for name, own in self._steps.items():
            kinds = [types[min(fillers[name, position])] for position in range(own.objects.shape[1])]
            for positions in permutations(range(len(kinds)), arity):
                if (of_positions := [kinds[position] for position in positions]) == sorted(of_positions):
                    families[tuple(of_positions)].append(Pattern(name, positions))
        commonest = sorted(families.values(), key=lambda family: -sum(self.runs[name] for name, _ in family))
        by_runs = (sorted(f, key=lambda pattern: -self.runs[pattern.operator]) for f in commonest)
        return [tuple(sorted(family[: settings.MOST_PATTERNS])) for family in by_runs][: settings.MOST_FAMILIES]

    def meetings(self, patterns: Sequence[Pattern]) -> tuple[Meetings, Meetings]:
        """In the steps, and in the contrasts."""
        steps, contrasts = (list(self._met(patterns, of)) for of in (self._steps, self._contrasts))
        numbers, indices, times, atoms, *arguments = np.concatenate([*steps, *contrasts], axis=1)
        for objects in arguments:
            atoms = np.unique(atoms * len(self._objects) + objects, return_inverse=True)[1]
        split, columns = sum(some.shape[1] for some in steps), (numbers, indices, atoms, times)
        return Meetings(*(column[:split] for column in columns)), Meetings(*(column[split:] for column in columns))

    @staticmethod
    def _met(patterns: Sequence[Pattern], attempts: dict[str, _Attempts]) -> Iterator[Array]:
        for index, (name, positions) in enumerate(patterns):
            if own := attempts.get(name):
                arguments = own.objects.T[list(positions)]
                yield np.vstack([own.numbers, np.full_like(own.numbers, index), own.times, own.walks, arguments])
