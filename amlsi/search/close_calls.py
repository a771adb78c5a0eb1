"""Preconditions that a domain lacks by a narrow margin, in blurred logs without refusals or known starts."""

from amlsi.model.domain import Claim, Domain, Role
from amlsi.problem.evidence.initial_values import InitialValues
from amlsi.problem.prices import UNITS_PER_NAT
from amlsi.problem.slots import members
from amlsi.search.effect_cost import EffectCost
from amlsi.search.predicate_cost import alternatives

_CLOSE = 2 * UNITS_PER_NAT
"""A domain that costs this much more is still a seventh as probable."""


def close_calls(initial: InitialValues, domain: Domain) -> list[Claim]:
    """The closest first. The slot's own effect may change too, since an add can stand in for a precondition."""
    space = initial.evidence.space
    if not initial.is_passive or not domain.is_strips or space.conditional:
        return []
    candidate, found = space.candidate(domain), []
    for predicate in EffectCost(initial).predicates:
        effects = predicate.own(candidate.effects)
        for slot in members(predicate.mask & ~candidate.requires):
            costs = [predicate.cost_if_required(other, slot) for other in (effects, *alternatives(effects, slot))]
            if (margin := min(costs) - predicate.cost(effects)) <= _CLOSE:
                found.append((margin, slot))
    return [space.claim(slot, Role.REQUIRES) for _, slot in sorted(found)]
