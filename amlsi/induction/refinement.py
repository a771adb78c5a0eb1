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
    """If an action needs a literal that was false before the preceding action, that action must bring it about."""
    adds = deletes = 0
    for first in transitions:
        false, true = first.ante.false, first.ante.true
        for second in first.then:
            for atom in first.groups.keys() & second.groups.keys():
                group = first.groups[atom]
                if second.groups[atom] & candidate.requires and not group & candidate.adds:
                    adds |= group & false
                if second.groups[atom] & candidate.forbids and not group & candidate.deletes:
                    deletes |= group & true
    adds &= ~(candidate.requires | candidate.deletes)
    deletes &= ~(candidate.forbids | candidate.adds | adds)
    return candidate._replace(adds=candidate.adds | adds, deletes=candidate.deletes | deletes)


def refine_preconditions(candidate: Candidate) -> Candidate:
    """As ARMS assumes, what an operator deletes is one of its preconditions."""
    return candidate._replace(requires=candidate.requires | candidate.deletes)
