"""Effect and precondition refinement, repeated to a fixpoint."""

from collections.abc import Sequence

from amlsi.encodings.slots import Candidate
from amlsi.induction.mapping import Transition


def refine(candidate: Candidate, transitions: Sequence[Transition]) -> Candidate:
    """It ends, since each round only adds effects or turns them into preconditions."""
    while (refined := refine_preconditions(refine_effects(candidate, transitions))) != candidate:
        candidate = refined
    return candidate


def refine_effects(candidate: Candidate, transitions: Sequence[Transition]) -> Candidate:
    """Each action must bring about what the next one needs.

    A need that was unmet before the action gives it an effect, unless that clashes with its other literals. A need
    that it was seen to undo, and that was then seen met, gives it the opposite effect too. The automaton is believed
    even then, so one that lets in an impossible pair of actions leaves clashes in the domain.
    """
    adds = deletes = adds_back = deletes_back = 0
    for first in transitions:
        false, true = first.ante.false, first.ante.true
        deleted, added = candidate.deletes & true & first.post.false, candidate.adds & false & first.post.true
        for second in first.then:
            for atom in first.groups.keys() & second.groups.keys():
                group, next_group = first.groups[atom], second.groups[atom]
                if (required := next_group & candidate.requires) and not group & candidate.adds:
                    adds |= group & false
                    adds_back |= group & deleted if required & second.ante.true else 0
                if (forbidden := next_group & candidate.forbids) and not group & candidate.deletes:
                    deletes |= group & true
                    deletes_back |= group & added if forbidden & second.ante.false else 0
    adds &= ~(candidate.requires | candidate.deletes)
    deletes &= ~(candidate.forbids | candidate.adds | adds)
    return candidate._replace(
        adds=candidate.adds | adds | adds_back, deletes=candidate.deletes | deletes | deletes_back
    )


def refine_preconditions(candidate: Candidate) -> Candidate:
    """As ARMS assumes, what an operator deletes is one of its preconditions."""
    return candidate._replace(requires=candidate.requires | candidate.deletes)
