"""Effect and precondition refinement, repeated to a fixpoint."""

from collections.abc import Sequence

from amlsi.induction.mapping import Transition
from amlsi.model.domain import Role
from amlsi.problem.slots import Candidate


def refine(candidate: Candidate, transitions: Sequence[Transition]) -> Candidate:
    """It ends, since each round only adds effects or turns them into preconditions."""
    while (refined := refine_preconditions(refine_effects(candidate, transitions))) != candidate:
        candidate = refined
    return candidate


def refine_effects(candidate: Candidate, transitions: Sequence[Transition]) -> Candidate:
    """Each action must bring about what the next one needs.

    A need that was unmet before the action gives it an effect, unless that clashes with its other literals.
    """
    adds = deletes = 0
    for first in transitions:
        for second in first.then:
            for atom in first.groups.keys() & second.groups.keys():
                group, next_group = first.groups[atom], second.groups[atom]
                if next_group & candidate.requires and not group & candidate.adds:
                    adds |= group & first.ante.false
                if next_group & candidate.forbids and not group & candidate.deletes:
                    deletes |= group & first.ante.true
    adds &= ~candidate.barred_from(Role.ADDS)
    deletes &= ~(candidate.barred_from(Role.DELETES) | adds)
    return candidate._replace(adds=candidate.adds | adds, deletes=candidate.deletes | deletes)


def refine_preconditions(candidate: Candidate) -> Candidate:
    """As ARMS assumes, what an operator deletes is one of its preconditions."""
    return candidate._replace(requires=candidate.requires | candidate.deletes)
