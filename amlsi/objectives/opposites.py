"""Predicates that say the opposite of each other, such as `open` and `closed`.

STRIPS domains often have such pairs. An effect on one goes with the reverse effect on the other, so the looks at both
count for each. That matters for an operator that rarely runs.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from amlsi.evidence.space import SearchSpace, Slot
from amlsi.model.atoms import Atom
from amlsi.model.signature import Declaration
from amlsi.model.trace import Trace

_FEWEST_LOOKS = 20
_ENOUGH_LOOKS = 2_000


def opposite_predicates(space: SearchSpace, traces: Sequence[Trace], noise: float) -> list[tuple[str, str]]:
    """In every known start exactly one of the two holds of any arguments, and the looks bear that out."""
    starts = {(trace.init, trace.objects) for trace in traces if trace.init is not None}
    alike: dict[object, list[Declaration]] = defaultdict(list)
    for predicate in space.signature.predicates if starts else ():
        alike[tuple(parameter.type for parameter in predicate.parameters)].append(predicate)
    pairs = [pair for predicates in alike.values() for pair in combinations(predicates, 2)]
    for init, objects in starts:
        true: dict[str, set[tuple[str, ...]]] = defaultdict(set)
        for name, arguments in init:
            true[name].add(arguments)
        sizes = {p: math.prod(map(len, space.signature.choices(p, objects))) for p in {first for first, _ in pairs}}
        pairs = [(p, q) for p, q in pairs if len(true[p.name] ^ true[q.name]) == sizes[p] > 0]
    return [(p.name, q.name) for p, q in pairs if _looks_differ(p.name, q.name, traces, noise)]


def _looks_differ(first: str, second: str, traces: Sequence[Trace], noise: float) -> bool:
    """Whether looks show the two as equal no more often than noise explains, and show both values of the first."""
    equal = both = 0
    expected = 0.0
    values = set()
    for look in (look for trace in traces for look in trace.observations()):
        for name, arguments in look.true | look.false:
            if name in (first, second):
                one, other = look.value(Atom(first, arguments)), look.value(Atom(second, arguments))
                if one is not None and other is not None and (name == first or (not one and look.complete)):
                    both += 1
                    equal += one == other
                    values.add(one)
        expected = 2 * noise * (1 - noise) * both
        if both >= _ENOUGH_LOOKS or equal > expected + 6 * math.sqrt(expected):
            break
    return both >= _FEWEST_LOOKS and len(values) == 2 and equal <= expected + 2 * math.sqrt(expected)


def opposite_slots(
    space: SearchSpace, pairs: Sequence[tuple[str, str]], operators: set[str]
) -> Iterator[tuple[int, int]]:
    """Both ways round: an add in the first slot should go with a delete in the second."""
    for first, second in pairs:
        for index, (operator, atom) in enumerate(space.slots):
            other = space.index.get(Slot(operator, Atom(second, atom.arguments))) if atom.predicate == first else None
            if other is not None and operator in operators:
                yield from ((index, other), (other, index))
