"""The constants that a domain has no use for."""

from collections.abc import Set
from dataclasses import replace

from pyrsistent import pmap

from amlsi.model.conditions import Rule, literals_in, quantities_read
from amlsi.model.domain import Domain


def without_idle_constants(domain: Domain, objects: Set[str]) -> Domain:
    """Those of the objects that no operator names are left for each problem to declare."""
    operators, signature = domain.operators, domain.signature
    parts = [part for operator in operators for part in (*operator.features, *operator.updates)]
    atoms = [literal.atom for operator in operators for literal in (*operator.preconditions, *operator.effects)]
    atoms += [atom for part in parts for atom in (*(own.atom for own in literals_in(part)), *quantities_read(part))]
    atoms += [part.effect.atom for part in parts if isinstance(part, Rule)]
    idle = objects - {term for atom in atoms for term in atom.arguments}
    constants = pmap({name: kind for name, kind in signature.constants.items() if name not in idle})
    renamed = tuple(own for own in signature.renamed if own.kind != "constant" or own.own not in idle)
    return replace(domain, signature=replace(signature, constants=constants, renamed=renamed))
