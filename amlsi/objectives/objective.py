"""An objective is a list of weighted literals, so that every refiner minimises the very same number."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from amlsi.clauses.formula import TRUE, Lit, Model


@dataclass(frozen=True)
class Objective:
    """The cost is `offset` plus the weight of each literal that is true. `hard` clauses must hold as well."""

    weights: dict[Lit, int]
    offset: int
    hard: list[list[Lit]]

    @classmethod
    def from_terms(cls, terms: Iterable[tuple[Lit, int]], hard: Iterable[list[Lit]]) -> "Objective":
        """Merge terms of any sign until each variable has at most one, with a positive weight."""
        net: Counter[int] = Counter()
        offset = 0
        for literal, weight in terms:
            if literal > 0:
                net[literal] += weight
            else:
                net[-literal] -= weight
                offset += weight
        offset += net.pop(TRUE, 0) + sum(weight for weight in net.values() if weight < 0)
        weights = {number if weight > 0 else -number: abs(weight) for number, weight in sorted(net.items()) if weight}
        return cls(weights, offset, list(hard))

    def cost(self, model: Model) -> int:
        return self.offset + sum([w for literal, w in self.weights.items() if model[abs(literal) - 1] == literal])
