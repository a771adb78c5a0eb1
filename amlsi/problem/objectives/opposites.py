"""Predicates that say the opposite of each other, such as `open` and `closed`.

STRIPS domains often have such pairs. An effect on one goes with the reverse effect on the other, so the observations of
both count for each. That matters for an operator that rarely runs.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from amlsi.model.atoms import Atom
from amlsi.model.domain import Role
from amlsi.model.signature import Declaration
from amlsi.model.trace import Trace
from amlsi.problem import prices
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.objectives.objective import Replay, Term, Weighted
from amlsi.problem.slots import Slot, members
from amlsi.problem.space import SearchSpace

_FEWEST_OBSERVATIONS = 20
_ENOUGH_OBSERVATIONS = 2_000


def opposite_predicates(space: SearchSpace, traces: Sequence[Trace], noise: float) -> list[tuple[str, str]]:
    """In every known start exactly one of the two holds of any arguments, and the observations bear that out."""
    starts = {(trace.init, trace.objects) for trace in traces if trace.init is not None}
    alike: dict[object, list[Declaration]] = defaultdict(list)
    if starts:
        for predicate in space.signature.predicates:
            if predicate.name not in space.rules_on:
                alike[tuple(parameter.type for parameter in predicate.parameters)].append(predicate)
    pairs = [pair for predicates in alike.values() for pair in combinations(predicates, 2)]
    for init, objects in starts:
        true: dict[str, set[tuple[str, ...]]] = defaultdict(set)
        for name, arguments in init:
            true[name].add(arguments)
        sizes = {p: math.prod(map(len, space.signature.choices(p, objects))) for p in {first for first, _ in pairs}}
        pairs = [(p, q) for p, q in pairs if len(true[p.name] ^ true[q.name]) == sizes[p] > 0]
    return [(p.name, q.name) for p, q in pairs if _seen_to_differ(p.name, q.name, traces, noise)]


def _seen_to_differ(first: str, second: str, traces: Sequence[Trace], noise: float) -> bool:
    """Whether the first is seen with both values, and the two are equal no more often than noise explains."""
    equal = both = 0
    expected = 0.0
    values = set()
    for observation in (observation for trace in traces for observation in trace.observations()):
        for name, arguments in observation.true | observation.false:
            if name in (first, second):
                one, other = observation.value(Atom(first, arguments)), observation.value(Atom(second, arguments))
                if one is not None and other is not None and (name == first or (not one and observation.complete)):
                    both += 1
                    equal += one == other
                    values.add(one)
        expected = 2 * noise * (1 - noise) * both
        if both >= _ENOUGH_OBSERVATIONS or equal > expected + 6 * math.sqrt(expected):
            break
    return both >= _FEWEST_OBSERVATIONS and len(values) == 2 and equal <= expected + 2 * math.sqrt(expected)


class UnmirroredEffects(Term):
    """Each effect on one of two opposite predicates without the reverse effect on the other."""

    def __init__(self, pairs: Sequence[tuple[str, str]]) -> None:
        self.pairs = pairs

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        for first, second in _opposite_slots(theory.space, self.pairs, theory.evidence.ran):
            adds, deletes = theory.variables.of(first, Role.ADDS), theory.variables.of(second, Role.DELETES)
            both_or_neither = theory.formula.choice(adds, deletes, -deletes)
            yield -both_or_neither, prices.UNMIRRORED

    def recount(self, run: Replay) -> int:
        unmirrored = 0
        for operator in run.operators:
            for first, second in self.pairs:
                own = {(atom.arguments, adds) for atom, adds in operator.effects if atom.predicate == first}
                reverse = {(atom.arguments, not adds) for atom, adds in operator.effects if atom.predicate == second}
                unmirrored += len(own ^ reverse)
        return prices.UNMIRRORED * unmirrored


def _opposite_slots(
    space: SearchSpace, pairs: Sequence[tuple[str, str]], operators: set[str]
) -> Iterator[tuple[int, int]]:
    """Both ways round: an add in the first slot should go with a delete in the second."""
    for first, second in pairs:
        for index in members(space.of_predicate.get(first, 0)):
            operator, arguments = space.slots[index].operator, space.slots[index].atom.arguments
            other = space.index.get(Slot(operator, Atom(second, arguments)))
            if other is not None and operator in operators:
                yield from ((index, other), (other, index))
