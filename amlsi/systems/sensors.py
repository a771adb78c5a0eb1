"""Sensors that hide and flip atoms."""

from collections.abc import Iterable
from dataclasses import dataclass
from random import Random

from amlsi.errors import InputError
from amlsi.model.atoms import Atom, State
from amlsi.model.trace import Observation


@dataclass(frozen=True)
class Sensor:
    """Shows each atom with probability `observed`, and flips a shown one with probability `noise`."""

    observed: float = 1.0
    noise: float = 0.0

    def __post_init__(self) -> None:
        for option, rate in (("--observed", self.observed), ("--noise", self.noise)):
            if not 0 <= rate <= 1:
                raise InputError(f"{option} is a probability between 0 and 1, such as 0.25, not {rate:g}")

    @classmethod
    def in_percent(cls, observed: int, noise: int) -> "Sensor":
        return cls(observed / 100, noise / 100)

    def observe(self, state: State, atoms: Iterable[Atom], random: Random) -> Observation:
        seen: tuple[list[Atom], list[Atom]] = ([], [])
        for atom in atoms:
            if random.random() < self.observed:
                seen[(atom in state) != (random.random() < self.noise)].append(atom)
        return Observation(frozenset(seen[True]), frozenset(seen[False]))
