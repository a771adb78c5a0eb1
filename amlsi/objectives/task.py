"""One learning task in every form that the searches need, built once and on demand."""

from collections.abc import Callable, Sequence
from functools import cached_property

from amlsi.clauses.encoding import Encoding
from amlsi.clauses.theory import Theory
from amlsi.evidence.initial_values import InitialValues
from amlsi.evidence.noise import Noise, assumed_noise, estimate_noise
from amlsi.evidence.space import SearchSpace
from amlsi.evidence.timelines import Evidence
from amlsi.model.atoms import State
from amlsi.model.domain import Domain
from amlsi.model.trace import Trace
from amlsi.objectives.fitness import fitness
from amlsi.objectives.likelihood import likelihood
from amlsi.objectives.objective import CostFunction, Objective, Run

MakeObjective = Callable[[Evidence, Noise], Objective]

OBJECTIVES: dict[str, MakeObjective] = {"likelihood": likelihood, "paper": fitness}


class Task:
    """The traces must have no gaps. `noise` is a rate to take instead of the estimate."""

    def __init__(
        self,
        space: SearchSpace,
        traces: Sequence[Trace],
        encoding: type[Encoding],
        objective: MakeObjective = likelihood,
        noise: float | None = None,
    ) -> None:
        self.space = space
        self.encoding = encoding
        self.evidence = Evidence(space, traces)
        estimate = estimate_noise(self.evidence)
        self.noise = estimate if noise is None else assumed_noise(noise, estimate)
        self.objective = objective(self.evidence, self.noise)
        self.initial = InitialValues(self.evidence, self.noise, guess=self.objective.guesses_starts)

    @cached_property
    def theory(self) -> Theory:
        return Theory(self.initial, self.encoding)

    @property
    def has_theory(self) -> bool:
        """Whether some search has had the clauses made already."""
        return "theory" in vars(self)

    @cached_property
    def cost_function(self) -> CostFunction:
        return self.objective.encode(self.theory)

    def recount(self, domain: Domain, starts: Sequence[State]) -> int:
        """The cost by the plain simulator, without clauses."""
        run = Run(domain, starts, self.initial)
        return sum(term.recount(run) for term in self.objective.terms)

    def shown(self, cost: int) -> float:
        """A cost as users see it."""
        return self.objective.shown(cost)
