"""Which part of a signature some walks show at every step."""

from collections.abc import Sequence

from amlsi.model.atoms import Action
from amlsi.model.outcomes import Response
from amlsi.model.signature import Signature
from amlsi.model.trace import Observation, Trace, count_gaps


def never_shown(signature: Signature, walks: Sequence[Trace]) -> set[str]:
    """The predicates and functions that no walk shows after an action, nor as true at its start."""
    later = [seen for walk in walks for seen in walk.later_observations()]
    shown = {atom.predicate for seen in later for atom in (*seen.true, *seen.false, *seen.values)}
    shown |= {atom.predicate for walk in walks for atom in (*walk.first_observation().true, *walk.quantities)}
    if any(seen.complete for seen in later):
        shown |= signature.predicate_named.keys()
    return {*signature.predicate_named, *signature.function_named} - shown


def always_shown(signature: Signature, walks: Sequence[Trace]) -> Signature | None:
    """Without what is never shown. None if something is shown only at times."""
    shown = signature.without(never_shown(signature, walks))
    if count_gaps(walks):
        return None
    for walk in walks:
        atoms = frozenset(shown.atoms(walk.objects)) if shown.predicates else frozenset()
        needed = [walk.first_observation(), *(after for _, a, after in walk.steps() if a.ok or not after.is_empty)]
        if not all(_has(seen, atoms) and len(seen.values) == len(walk.quantities) for seen in needed):
            return None
    return shown


def _has(seen: Observation, atoms: frozenset[object]) -> bool:
    return seen.complete or atoms <= seen.true | seen.false


def repeated_steps(walks: Sequence[Trace]) -> int | None:
    """How many steps come after the same start and history as an earlier one. None if one of them went otherwise."""
    nodes: dict[tuple[object, Action], tuple[int, Response, Observation]] = {}
    steps = 0
    for walk in walks:
        node: object = walk.first_observation().state, walk.objects
        for _, attempt, after in walk.steps():
            node, answer, seen = nodes.setdefault((node, attempt.action), (steps, Response.to(attempt), after))
            steps += 1
            if answer != Response.to(attempt) or seen.differs_from(after):
                return None
    return steps - len(nodes)
