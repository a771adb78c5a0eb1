"""Operators from the reduced mappings."""

from collections.abc import Iterable

from amlsi.encodings.slots import Candidate
from amlsi.induction.mapping import Transition


def generate_operators(transitions: Iterable[Transition]) -> Candidate:
    """A precondition holds before every transition of its operator. An effect turns an atom round in every one."""
    common: dict[str, Candidate] = {}
    for transition in transitions:
        ante, post = transition.ante, transition.post
        if not ante.true and not ante.false:  # nothing is known here
            continue
        here = Candidate(ante.true, ante.false, ante.false & post.true, ante.true & post.false)
        so_far = common.get(transition.action.name, here)
        common[transition.action.name] = Candidate(*(old & new for old, new in zip(so_far, here, strict=True)))
    return Candidate(*map(sum, zip(*common.values(), strict=True)))
