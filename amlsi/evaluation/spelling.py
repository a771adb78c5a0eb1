"""One spelling for claims that differ only in variable names, order, or the redundant guard of a delete."""

from itertools import permutations

from amlsi.model.atoms import EQUALITY, Atom, Literal
from amlsi.model.conditions import Compound, Condition, Quantified, Rule, Test
from amlsi.model.domain import Claim
from amlsi.model.expressions import Comparison, Expression, Operation, expression_text
from amlsi.model.signature import Parameter

_MOST_REORDERED = 4
"""Longer lists of variables keep their order, since every order would be tried."""


def respelled(claim: Claim) -> Claim:
    """For comparing only: its variables have names that PDDL does not allow."""
    feature = claim.feature
    if isinstance(feature, Atom):
        return claim._replace(feature=_atom(feature))
    if isinstance(feature, Test):
        return Claim.of(claim.operator, Test(_condition(feature.condition, 0)))
    unguarded = Rule(feature.variables, feature.real_conditions, feature.effect)
    spellings = []
    for variables, names in _namings(feature.variables, 0):
        rule = unguarded.substitute(names)
        spellings.append(Rule(variables, _sorted(rule.conditions, 1), rule.effect))
    return Claim.of(claim.operator, min(spellings, key=str))


def _atom(atom: Atom) -> Atom:
    """Equality has no order."""
    return Atom(EQUALITY, tuple(sorted(atom.arguments))) if atom.predicate == EQUALITY else atom


def _condition(condition: Condition, depth: int) -> Condition:
    if isinstance(condition, Literal):
        return condition._replace(atom=_atom(condition.atom))
    if isinstance(condition, Comparison):
        sides = [sorted_expression(condition.left), sorted_expression(condition.right)]
        return Comparison(condition.relation.replace("<", ">"), *(sides[::-1] if "<" in condition.relation else sides))
    if isinstance(condition, Quantified):
        # Reordering at every depth would multiply the work.
        namings = _namings(condition.variables, depth)[: None if depth < 2 else 1]
        spellings = [
            Quantified(condition.quantifier, variables, _condition(condition.body.substitute(names), depth + 1))
            for variables, names in namings
        ]
        return min(spellings, key=str)
    if condition.connective in ("and", "or"):
        return Compound(condition.connective, _sorted(condition.parts, depth))
    return Compound(condition.connective, tuple(_condition(part, depth) for part in condition.parts))


def _sorted(conditions: tuple[Condition, ...], depth: int) -> tuple[Condition, ...]:
    return tuple(sorted({_condition(part, depth) for part in conditions}, key=str))


def _namings(variables: tuple[Parameter, ...], depth: int) -> list[tuple[tuple[Parameter, ...], dict[str, str]]]:
    """For each order of the variables: them named by depth and position, and the renaming that does it."""
    namings = []
    for order in permutations(variables) if len(variables) <= _MOST_REORDERED else [variables]:
        names = {name: f"?({depth} {position})" for position, (name, _) in enumerate(order)}
        namings.append((tuple(Parameter(names[name], tuple(sorted(kind))) for name, kind in order), names))
    return namings


def sorted_expression(expression: Expression) -> Expression:
    if not isinstance(expression, Operation):
        return expression
    parts = [sorted_expression(part) for part in expression.parts]
    return Operation(expression.sign, tuple(sorted(parts, key=expression_text) if expression.sign in "+*" else parts))
