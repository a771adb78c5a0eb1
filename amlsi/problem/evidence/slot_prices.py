"""What the observations just before an operator's executions say of the roles of each of its slots.

This is for blurred logs without refusals or known starts. There, two flipped observations can make a true precondition
look violated, and an add can stand in for it. One precondition too many costs a planner options, but one too few
breaks its plans, so doubts go to keeping it.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

from amlsi.model.atoms import Atom
from amlsi.problem.evidence.noise import Noise
from amlsi.problem.evidence.priors import Priors
from amlsi.problem.evidence.timelines import Evidence
from amlsi.problem.prices import in_thirds
from amlsi.problem.slots import Mask, members

_BENEFIT_OF_DOUBT = 2.0
"""In nats. Under noise, a missing precondition counts as e^2, or about 7, times as bad as an extra one."""

_DEAREST, _TIE_BREAK = 3.0, 1.0
"""In nats. The observations are priced elsewhere already, so these prices may only decide close cases."""


class SlotPrices(NamedTuple):
    """By slot: the price of not requiring it, of adding it, and of deleting it, where there is one."""

    omitting: Mapping[int, int] = MappingProxyType({})
    adding: Mapping[int, int] = MappingProxyType({})
    deleting: Mapping[int, int] = MappingProxyType({})


@dataclass
class _Before:
    """In nats, of the atoms that some slots ground to, just before their executions."""

    lead: float = 0.0
    """By how much the observations favour "true every time" over "false every time"."""
    always: float = 0.0
    """The log-odds of "true every time" against "true at the base rate"."""
    rarity: float = 0.0
    """How unlikely it is that all these atoms are true by chance."""


def slot_prices(evidence: Evidence, priors: Priors, noise: Noise) -> SlotPrices:
    """The prices of all slots that were touched.

    An effect mostly changes its atom, so it is dearer if the atom seems to have that value already.
    A precondition is worth no more than half its rarity: one that holds most of the time anyway guards against little.
    """
    slots = _by_slot(evidence, priors)
    if noise.absent:  # what is seen is so, and only ties among the unseen are left to break
        return SlotPrices(_prices({slot: min(seen.always, _TIE_BREAK) for slot, seen in slots.items()}))
    omitting = {slot: min(seen.always + _BENEFIT_OF_DOUBT, seen.rarity / 2) for slot, seen in slots.items()}
    adding = {slot: seen.lead for slot, seen in slots.items()}
    deleting = {slot: -seen.lead for slot, seen in slots.items()}
    return SlotPrices(_prices(omitting), _prices(adding), _prices(deleting))


def _prices(nats: Mapping[int, float]) -> dict[int, int]:
    prices = {slot: in_thirds(min(amount, _DEAREST)) for slot, amount in nats.items()}
    return {slot: price for slot, price in prices.items() if price > 0}


def _by_slot(evidence: Evidence, priors: Priors) -> dict[int, _Before]:
    groups: dict[Mask, _Before] = defaultdict(_Before)
    for timeline in evidence.touched:
        if (rate := priors.base_rate(timeline.atom)) is None:
            continue
        for group in set(timeline.groups):
            groups[group].rarity -= math.log(rate)
        for group, lead in priors.leads(timeline):
            groups[group].lead += lead
            groups[group].always -= math.log(rate + (1 - rate) * math.exp(min(-lead, 50)))
    slots: dict[int, _Before] = defaultdict(_Before)
    for group, seen in groups.items():
        for slot in members(group):
            slots[slot].lead += seen.lead
            slots[slot].always += seen.always
            slots[slot].rarity += seen.rarity
    return {slot: slots[slot] for slot in sorted(slots) if isinstance(evidence.space.slots[slot].feature, Atom)}
