"""One rule for the preconditions that the objective leaves open, so that equal effects give equal domains."""

from collections import Counter
from collections.abc import Mapping
from itertools import compress

from amlsi.evidence.initial_values import InitialValues
from amlsi.evidence.space import Candidate, Mask, members


def span_values(initial: InitialValues, candidate: Candidate, chosen: Mapping[int, bool]) -> list[bool]:
    evidence = initial.evidence
    changing = candidate.adds | candidate.deletes
    deciding = [next((group for group in reversed(order) if group & changing), 0) for order in evidence.orders]
    first = [bool(chosen.get(index, known)) for index, known in enumerate(initial.known)]
    return [
        bool(deciding[order] & candidate.adds) if deciding[order] else first[timeline]
        for order, timeline in zip(evidence.order_of, evidence.timeline_of, strict=True)
    ]


def choose_preconditions(initial: InitialValues, candidate: Candidate, chosen: Mapping[int, bool]) -> Candidate:
    """Keep every positive literal that held at each execution, and only the other ones that some refusal needs."""
    space, values = initial.evidence.space, span_values(initial, candidate, chosen)
    situations: dict[tuple[str, bool], set[tuple[bool, ...]]] = {}
    for _, _, attempt, spans in initial.evidence.checks:
        situations.setdefault((attempt.action.name, attempt.ok), set()).add(tuple(map(values.__getitem__, spans)))
    requires = forbids = 0
    for name, indices in space.of_operator.items():
        bits = [1 << slot for slot in indices]
        executed, refused = ([sum(compress(bits, s)) for s in situations.get((name, ok), ())] for ok in (True, False))
        always, never = sum(bits) & ~candidate.adds, sum(bits) & ~candidate.deletes
        for true in executed:
            always &= true
            never &= ~true
        kept = always & ~space.equalities
        reasons = [always & ~true | never & true for true in refused if not kept & ~true]
        needed = _hitting_set(reasons, candidate.adds, space.equalities)
        requires |= kept | needed & always
        forbids |= needed & never
    return candidate._replace(requires=requires, forbids=forbids)


def _hitting_set(sets: list[Mask], added: Mask, equalities: Mask) -> Mask:
    """A small set that meets each non-empty one. Among equals, an atom that the operator adds is the natural guard."""
    chosen, unmet = [], list(filter(None, sets))
    while unmet:
        counts = Counter(slot for mask in unmet for slot in members(mask))
        chosen.append(max(counts, key=lambda slot: (counts[slot], added >> slot & 1, equalities >> slot & 1, -slot)))
        unmet = [mask for mask in unmet if not mask >> chosen[-1] & 1]
    hitting = sum(1 << slot for slot in chosen)
    for slot in chosen:
        if all(mask & hitting & ~(1 << slot) for mask in sets if mask):
            hitting &= ~(1 << slot)
    return hitting
