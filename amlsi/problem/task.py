"""One learning task in every form that the searches need, built once and on demand."""

from collections.abc import Callable, Sequence
from functools import cached_property

from amlsi.model.atoms import State
from amlsi.model.domain import Domain
from amlsi.model.trace import Trace
from amlsi.problem.clauses.encoding import Encoding
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.evidence.initial_values import InitialValues
from amlsi.problem.evidence.noise import Noise, assumed_noise, estimate_noise
from amlsi.problem.evidence.timelines import Evidence
from amlsi.problem.objectives.fitness import fitness
from amlsi.problem.objectives.likelihood import likelihood
from amlsi.problem.objectives.objective import CostFunction, Objective, Replay, Term
from amlsi.problem.space import SearchSpace

MakeObjective = Callable[[Evidence, Noise], Objective]

OBJECTIVES: dict[str, MakeObjective] = {"likelihood": likelihood, "paper": fitness}


class Task:
    """The traces must have no gaps. `noise` is a rate to take instead of the estimate. `terms` are further costs."""

    def __init__(
        self,
        space: SearchSpace,
        traces: Sequence[Trace],
        encoding: type[Encoding],
        objective: MakeObjective = likelihood,
        noise: float | None = None,
        terms: Sequence[Term] = (),
    ) -> None:
        self.space = space
        self.encoding = encoding
        self.evidence = Evidence(space, traces)
        estimate = estimate_noise(self.evidence)
        self.noise = estimate if noise is None else assumed_noise(noise, estimate)
        self.objective = objective(self.evidence, self.noise).with_terms(terms)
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
        run = Replay(domain, starts, self.initial)
        return sum(term.recount(run) for term in self.objective.terms)

    def starts_in(self, states: Sequence[State]) -> dict[int, bool]:
        """The value of each unknown start, given each walk's start state."""
        timelines = self.evidence.timelines
        return {index: timelines[index].atom in states[timelines[index].walk] for index in self.initial.priors}

    def shown(self, cost: int) -> float:
        """A cost as users see it."""
        return self.objective.shown(cost)
