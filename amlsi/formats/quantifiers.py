"""Refusing quantifiers that range over too many objects, before any is evaluated."""

import math
from collections.abc import Mapping

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.model.conditions import Compound, Condition, Quantified, Rule, Test, Update
from amlsi.model.domain import Domain
from amlsi.model.worlds import World


def check_quantifiers(domain: Domain, objects: Mapping[str, str]) -> None:
    world = World(domain.signature, objects)
    for operator in domain.operators:
        for feature in (*operator.features, *operator.updates):
            if cause := too_many_bindings(feature, world):
                raise InputError(f'in action "{operator.name}", {cause}')


def too_many_bindings(feature: Test | Rule | Update, world: World) -> str | None:
    """The cause of the refusal, if there is one."""
    if _bindings(feature, world) <= limits.BINDINGS:
        return None
    return (
        f"the quantified variables around one literal have more than {limits.BINDINGS:,} combinations of objects, "
        "the limit; use fewer variables, narrower types or fewer objects"
    )


def _bindings(part: Test | Rule | Update | Condition, world: World) -> int:
    """The most combinations of values around any one literal. An empty type does not spare the loops outside it."""
    if isinstance(part, Test):
        return _bindings(part.condition, world)
    if isinstance(part, Compound):
        return max((_bindings(inner, world) for inner in part.parts), default=1)
    if isinstance(part, Quantified | Rule | Update):
        own = math.prod(max(1, len(world.of_type(kind))) for _, kind in part.variables)
        return own * _bindings(part.body if isinstance(part, Quantified) else Compound("and", part.conditions), world)
    return 1
