"""One learning task in every form that the searches need, built once and on demand."""

from collections.abc import Sequence
from functools import cached_property

from amlsi.encodings.evidence import Evidence
from amlsi.encodings.fitness import fitness
from amlsi.encodings.interface import Encoding
from amlsi.encodings.likelihood import likelihood
from amlsi.encodings.noise import assumed_noise, estimate_noise
from amlsi.encodings.objective import Objective
from amlsi.encodings.opposites import opposite_predicates
from amlsi.encodings.prices import UNITS_PER_NAT
from amlsi.encodings.recount import recount_fitness, recount_likelihood
from amlsi.encodings.shared import Shared
from amlsi.encodings.slots import Slots
from amlsi.encodings.starts import Starts
from amlsi.encodings.theory import Theory
from amlsi.model.atoms import State
from amlsi.model.domain import Domain
from amlsi.model.trace import Trace


class Task:
    """The traces must have no gaps."""

    def __init__(
        self,
        slots: Slots,
        traces: Sequence[Trace],
        *,
        objective: str = "likelihood",
        encoding: type[Encoding] = Shared,
        noise: float | None = None,
        tolerant: bool = False,
    ) -> None:
        self.slots = slots
        self.uses_fitness = objective == "paper"
        self.tolerant = tolerant
        self.encoding = encoding
        self.evidence = Evidence(slots, traces)
        self.estimate = estimate_noise(self.evidence)
        self.noise = self.estimate if noise is None else assumed_noise(noise, self.estimate)
        self.starts = Starts(self.evidence, self.noise, guess=self.uses_fitness)
        self.opposites = [] if self.uses_fitness else opposite_predicates(slots, traces, self.noise.rate)

    @cached_property
    def theory(self) -> Theory:
        return Theory(self.starts, self.encoding)

    @cached_property
    def objective(self) -> Objective:
        return (
            fitness(self.theory)
            if self.uses_fitness
            else likelihood(self.theory, self.opposites, tolerant=self.tolerant)
        )

    def recount(self, domain: Domain, states: Sequence[State]) -> int:
        if self.uses_fitness:
            return recount_fitness(domain, states, self.starts)
        return recount_likelihood(domain, states, self.starts, self.opposites)

    def shown(self, cost: int) -> float:
        """A cost as users see it: in nats, or in points of J."""
        return float(cost) if self.uses_fitness else round(cost / UNITS_PER_NAT, 3)
