"""In PDDL an add wins over a delete, but ENHSP loses the atom. So a delete is made to happen only if no add does."""

from collections.abc import Mapping
from dataclasses import replace

from pyrsistent import pset, pvector

from amlsi.model.atoms import EQUALITY, Atom, Literal
from amlsi.model.conditions import Compound, Condition, Quantified, Rule, variables_in
from amlsi.model.domain import Domain, Operator, Problem
from amlsi.model.signature import Signature, Type


def with_yielding_deletes(domain: Domain, problem: Problem) -> tuple[Domain, Problem]:
    operators = pvector(_operator(operator, domain.signature) for operator in domain.operators)
    return replace(domain, operators=operators), problem


def _operator(operator: Operator, signature: Signature) -> Operator:
    """All its effects become rules."""
    rules = [*(Rule((), (), effect) for effect in sorted(operator.effects)), *operator.rules]
    adds, deletes = [rule for rule in rules if rule.effect.positive], []
    for delete in (rule for rule in rules if not rule.effect.positive):
        atom, types = delete.effect.atom, dict([*operator.declaration.parameters, *delete.variables])
        rivals = [add for add in adds if add.effect.atom.predicate == atom.predicate]
        unless = [Compound("not", (_makes_true(add, atom, types, signature),)) for add in rivals]
        deletes.append(replace(delete, conditions=(*delete.conditions, *unless)))
    return replace(operator, effects=pset(), rules=(*adds, *deletes))


def _makes_true(add: Rule, atom: Atom, types: Mapping[str, Type], signature: Signature) -> Condition:
    """The condition that the rule adds the atom, whose variables have these types."""
    add = add.substitute({name: f"{name} of the add" for name, _ in variables_in(add)})  # the atom may use these names
    # A variable that can simply be the atom's term needs no quantifier, which would square the size of the effects.
    own, binding = dict(add.variables), {}
    for variable, term in zip(add.effect.atom.arguments, atom.arguments, strict=True):
        if variable in own and term in types and signature.fits(types[term], own[variable]):
            binding[variable] = term
    same = [Literal(Atom(EQUALITY, pair)) for pair in zip(add.effect.atom.arguments, atom.arguments, strict=True)]
    fires = Compound("and", (*same, *add.conditions)).substitute(binding)
    left = tuple(variable for variable in add.variables if variable.name not in binding)
    return Quantified("exists", left, fires) if left else fires
