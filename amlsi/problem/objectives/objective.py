"""An objective is a list of terms. The cost of a domain is their sum, and less is better."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from amlsi.model.atoms import Atom, State
from amlsi.model.domain import Domain, Operator
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Event
from amlsi.problem.clauses.formula import TRUE, Lit, Model
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.evidence.initial_values import InitialValues

Weighted = tuple[Lit, int]
"""A literal, and what it costs where it is true. It may be negative, unless the oracle is to price its term."""


class Replay:
    """A domain, run on the walks by the plain simulator from given start states."""

    def __init__(self, domain: Domain, starts: Sequence[State], initial: InitialValues) -> None:
        self.simulator = Simulator(domain)
        self.starts = starts
        self.initial = initial
        self.traces = initial.evidence.traces
        self.operators: list[Operator] = [op for op in domain.operators if op.name in initial.evidence.ran]

    def events(self, walk: int) -> Iterator[tuple[Event, State]]:
        return self.simulator.replay(self.traces[walk], self.starts[walk])

    @cached_property
    def touched(self) -> list[set[Atom]]:
        """For each walk, the atoms that some domain could change.

        The others cost the same under all, and are left out.
        """
        touched: list[set[Atom]] = [set() for _ in self.traces]
        for timeline in self.initial.evidence.touched:
            touched[timeline.walk].add(timeline.atom)
        return touched


class Term(ABC):
    """One part of a cost, stated twice: for the solvers, and for the simulator. Each is a check on the other."""

    in_bit_sets = False
    """Whether the search's quick ranking of moves (`search/effect_cost.py`) includes it.

    If not, the oracle prices it.
    """

    prices_outcomes = False
    """Whether it depends on which attempts the domain allows."""

    @abstractmethod
    def clauses(self, theory: Theory) -> Iterable[Weighted]: ...

    @abstractmethod
    def recount(self, run: Replay) -> int: ...


class CostFunction(NamedTuple):
    """The cost is `offset` plus the weight of each literal that is true. `hard` clauses must hold as well."""

    weights: dict[Lit, int]
    offset: int
    hard: list[list[Lit]]

    @classmethod
    def from_weighted(cls, weighted: Iterable[Weighted], hard: Iterable[list[Lit]]) -> "CostFunction":
        """Merge weights of any sign until each variable has at most one, which is positive."""
        net: Counter[int] = Counter()
        offset = 0
        for literal, weight in weighted:
            if literal > 0:
                net[literal] += weight
            else:  # w * (not x) = w - w * x
                net[-literal] -= weight
                offset += weight
        offset += net.pop(TRUE, 0) + sum(weight for weight in net.values() if weight < 0)
        weights = {number if weight > 0 else -number: abs(weight) for number, weight in sorted(net.items()) if weight}
        return cls(weights, offset, list(hard))

    def cost(self, model: Model) -> int:
        return self.offset + sum([w for literal, w in self.weights.items() if model[abs(literal) - 1] == literal])


@dataclass(frozen=True, kw_only=True)
class Objective:
    """Costs are whole numbers, `scale` of them to the `unit` that users see."""

    name: str
    unit: str
    scale: int
    terms: tuple[Term, ...]
    must_fit: bool
    """Whether every attempt has to go as recorded. The cost then leaves many preconditions open."""
    deletes_are_preconditions: bool = False
    guesses_starts: bool = False

    def with_terms(self, terms: Sequence[Term]) -> "Objective":
        """Once a term prices the outcomes, they no longer have to go as recorded."""
        must_fit = self.must_fit and not any(term.prices_outcomes for term in terms)
        return replace(self, terms=(*self.terms, *terms), must_fit=must_fit)

    def hard(self, theory: Theory) -> Iterator[list[Lit]]:
        yield from theory.in_search_space(deletes_are_preconditions=self.deletes_are_preconditions)
        if self.must_fit:
            yield from theory.as_recorded()

    def encode(self, theory: Theory) -> CostFunction:
        weighted = [pair for term in self.terms for pair in term.clauses(theory)]
        return CostFunction.from_weighted(weighted, self.hard(theory))

    def shown(self, cost: int) -> float:
        return round(cost / self.scale, 3)
