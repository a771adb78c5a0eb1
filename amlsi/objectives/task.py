"""One learning task in every form that the searches need, built once and on demand."""

from collections.abc import Sequence
from functools import cached_property

from amlsi.clauses.encoding import Encoding
from amlsi.clauses.theory import Theory
from amlsi.encodings.shared import Shared
from amlsi.evidence.initial_values import InitialValues
from amlsi.evidence.noise import assumed_noise, estimate_noise
from amlsi.evidence.prices import UNITS_PER_NAT
from amlsi.evidence.space import SearchSpace
from amlsi.evidence.timelines import Evidence
from amlsi.model.atoms import State
from amlsi.model.domain import Domain
from amlsi.model.trace import Trace
from amlsi.objectives.fitness import fitness
from amlsi.objectives.likelihood import likelihood
from amlsi.objectives.objective import Objective
from amlsi.objectives.opposites import opposite_predicates
from amlsi.objectives.recount import recount_fitness, recount_likelihood


class Task:
    """The traces must have no gaps."""

    def __init__(
        self,
        space: SearchSpace,
        traces: Sequence[Trace],
        *,
        objective: str = "likelihood",
        encoding: type[Encoding] = Shared,
        noise: float | None = None,
        tolerant: bool = False,
    ) -> None:
        self.space = space
        self.uses_fitness = objective == "paper"
        self.tolerant = tolerant
        self.encoding = encoding
        self.evidence = Evidence(space, traces)
        self.estimate = estimate_noise(self.evidence)
        self.noise = self.estimate if noise is None else assumed_noise(noise, self.estimate)
        self.initial = InitialValues(self.evidence, self.noise, guess=self.uses_fitness)
        self.opposites = [] if self.uses_fitness else opposite_predicates(space, traces, self.noise.rate)

    @cached_property
    def theory(self) -> Theory:
        return Theory(self.initial, self.encoding)

    @cached_property
    def objective(self) -> Objective:
        return (
            fitness(self.theory)
            if self.uses_fitness
            else likelihood(self.theory, self.opposites, tolerant=self.tolerant)
        )

    def recount(self, domain: Domain, states: Sequence[State]) -> int:
        if self.uses_fitness:
            return recount_fitness(domain, states, self.initial)
        return recount_likelihood(domain, states, self.initial, self.opposites)

    def shown(self, cost: int) -> float:
        """A cost as users see it: in nats, or in points of J."""
        return float(cost) if self.uses_fitness else round(cost / UNITS_PER_NAT, 3)
