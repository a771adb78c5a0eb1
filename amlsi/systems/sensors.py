"""Sensors that hide and flip atoms, and hide, garble and blur numbers."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from random import Random

from amlsi.errors import InputError
from amlsi.model.atoms import Atom, State
from amlsi.model.expressions import Number, tidy
from amlsi.model.numbers import values_of
from amlsi.model.trace import Observation


@dataclass(frozen=True)
class Sensor:
    """Shows each atom with probability `observed`, and flips a shown one with probability `noise`.

    Numbers are shown likewise, and garbled instead of flipped. `gauge` is the standard deviation of an error on every
    reading, as a share of the value.
    """

    observed: float = 1.0
    noise: float = 0.0
    gauge: float = 0.0

    def __post_init__(self) -> None:
        for option, rate in (("--observed", self.observed), ("--noise", self.noise), ("--gauge", self.gauge)):
            if not 0 <= rate <= 1:
                raise InputError(f"{option} is a share between 0 and 1, such as 0.25, not {rate:g}")

    @classmethod
    def in_percent(cls, observed: int, noise: int) -> "Sensor":
        return cls(observed / 100, noise / 100)

    def observe(self, state: State, atoms: Iterable[Atom], random: Random) -> Observation:
        seen: tuple[list[Atom], list[Atom]] = ([], [])
        for atom in atoms:
            if random.random() < self.observed:
                seen[(atom in state) != (random.random() < self.noise)].append(atom)
        values = sorted(values_of(state).items())
        readings = {
            quantity: self._read(value, random) for quantity, value in values if random.random() < self.observed
        }
        return Observation(frozenset(seen[True]), frozenset(seen[False]), values=readings)

    def _read(self, value: Number, random: Random) -> Number:
        """A garbled value is off by 1 up to half its size."""
        if random.random() < self.noise:
            return value + random.choice((-1, 1)) * random.randint(1, max(1, abs(int(value)) // 2))
        if self.gauge:
            return tidy(round(value * (1 + Fraction(random.gauss(0, self.gauge))), 4))
        return value
