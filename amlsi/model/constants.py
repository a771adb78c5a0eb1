"""Tidying the constants of a learned domain."""

from collections.abc import Iterator, Set
from dataclasses import replace
from itertools import product

from pyrsistent import pmap

from amlsi.model.atoms import EQUALITY, Literal
from amlsi.model.conditions import Rule, literals_in, quantities_read
from amlsi.model.domain import Claim, Domain
from amlsi.model.signature import Signature, Type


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


def values_of_type(kind: Type, signature: Signature) -> list[str] | None:
    """Its constants, if no action takes the type, so that it has no other objects."""
    if any(signature.fits(own.type, kind) for operator in signature.operators for own in operator.parameters):
        return None
    return sorted(name for name, own in signature.constants.items() if signature.fits((own,), kind)) or None


def with_values_spelled_out(domain: Domain) -> Domain:
    """`(forall (?p) (when (= ?p wet) (paint ?c ?p)))` becomes `(paint ?c wet)`."""
    claims = set()
    for claim in domain.claims():
        rules = _instances(claim.feature, domain.signature) if isinstance(claim.feature, Rule) else None
        claims |= {claim} if rules is None else {Claim.of(claim.operator, rule) for rule in rules}
    if claims == set(domain.claims()):
        return domain
    return Domain.from_claims(domain.signature, domain.operator_named, claims, domain.updates)


def _instances(rule: Rule, signature: Signature) -> Iterator[Rule]:
    """One for each value of the variables that an equality picks among the values of their type."""
    compared = {term for equality in _equalities(rule) for term in equality.atom.arguments}
    choices = {name: values_of_type(kind, signature) for name, kind in rule.variables if name in compared}
    listed = {name: values for name, values in choices.items() if values}
    rest = replace(rule, variables=tuple(own for own in rule.variables if own.name not in listed))
    for values in product(*listed.values()):
        instance = rest.substitute(dict(zip(listed, values, strict=True)))
        decided = [own for own in _equalities(instance) if set(own.atom.arguments) <= set(signature.constants)]
        if all((len(set(own.atom.arguments)) == 1) == own.positive for own in decided):
            yield replace(instance, conditions=tuple(part for part in instance.conditions if part not in decided))


def _equalities(rule: Rule) -> list[Literal]:
    return [part for part in rule.conditions if isinstance(part, Literal) and part.atom.predicate == EQUALITY]
