"""Putting a domain under a signature that may name its parameters otherwise."""

from amlsi.errors import InputError, counted
from amlsi.model.atoms import EQUALITY, Atom
from amlsi.model.conditions import Feature, Rule, literals_in, variables_in
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature


def aligned(domain: Domain, signature: Signature, owner: str = "the reference") -> Domain:
    """The domain's bodies under another signature, with parameters matched by position. Errors name its `owner`."""
    claims, updates = [], {}
    for operator in domain.operators:
        counterpart = signature.operator_named.get(operator.name)
        if counterpart is None:
            raise InputError(f'{owner} has no action "{operator.name}"; is it the right one?')
        if len(counterpart.parameters) != len(operator.declaration.parameters):
            count = counted(len(counterpart.parameters), "parameter")
            raise InputError(f'action "{operator.name}" has {count} in {owner}; is it the right one?')
        binding = operator.declaration.binding(tuple(parameter.name for parameter in counterpart.parameters))
        # Quantified variables that have the name of a new parameter would capture it.
        variables = {name for part in (*operator.features, *operator.updates) for name, _ in variables_in(part)}
        for name in sorted(variables & dict(counterpart.parameters).keys()):
            fresh = name
            while fresh in variables or fresh in binding.values():
                fresh += "-2"
            binding[name] = fresh
        claims += [claim._replace(feature=claim.feature.substitute(binding)) for claim in operator.claims]
        updates[operator.name] = tuple(update.substitute(binding) for update in operator.updates)
    for name in sorted(domain.functions_used):
        known = signature.function_named.get(name)
        if known is None or len(known.parameters) != len(domain.signature.function_named[name].parameters):
            raise InputError(f'{owner} has no function "{name}" with these parameters; is it the right one?')
    for claim in claims:
        if not _can_express(signature, claim.feature):
            raise InputError(f"{owner} lacks a predicate, constant or type of {claim}; is it the right one?")
    return Domain.from_claims(signature, domain.operator_named, claims, updates)


def _can_express(signature: Signature, feature: Feature) -> bool:
    atoms = [literal.atom for literal in literals_in(feature)]
    atoms += [feature] if isinstance(feature, Atom) else [feature.effect.atom] if isinstance(feature, Rule) else []
    for name, terms in atoms:
        predicate = signature.predicate_named.get(name)
        known_terms = all(term.startswith("?") or term in signature.constants for term in terms)
        if not known_terms or (name != EQUALITY and (predicate is None or len(predicate.parameters) != len(terms))):
            return False
    return all(kind in signature.ancestors for variable in variables_in(feature) for kind in variable.type)
