"""Operators from the reduced mappings."""

from collections import defaultdict
from collections.abc import Iterable

from amlsi.induction.mapping import Sightings, Transition
from amlsi.problem.slots import Candidate, Mask


def generate_operators(transitions: Iterable[Transition]) -> Candidate:
    """A precondition was seen before its operator, and never contradicted. An effect turns an atom round every time."""
    before: dict[str, Sightings] = defaultdict(Sightings)
    effects: dict[str, tuple[Mask, Mask]] = {}
    for transition in transitions:
        name, ante, post = transition.action.name, transition.ante, transition.post
        before[name].seen_true |= ante.seen_true
        before[name].seen_false |= ante.seen_false
        if ante.true or ante.false:  # else nothing is known here
            adds, deletes = effects.get(name, (-1, -1))
            effects[name] = adds & ante.false & post.true, deletes & ante.true & post.false
    parts = [Candidate(seen.true, seen.false, *effects.get(name, (0, 0))) for name, seen in before.items()]
    return Candidate(*map(sum, zip(*parts, strict=True)))
