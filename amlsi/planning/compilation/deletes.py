"""In PDDL an add wins over a delete, but ENHSP loses the atom. So a delete is made to happen only if no add does."""

from dataclasses import replace

from pyrsistent import pset, pvector

from amlsi.model.atoms import EQUALITY, Atom, Literal
from amlsi.model.conditions import Compound, Condition, Quantified, Rule, variables_in
from amlsi.model.domain import Domain, Operator, Problem


def with_yielding_deletes(domain: Domain, problem: Problem) -> tuple[Domain, Problem]:
    return replace(domain, operators=pvector(map(_operator, domain.operators))), problem


def _operator(operator: Operator) -> Operator:
    """All its effects become rules."""
    rules = [*(Rule((), (), effect) for effect in sorted(operator.effects)), *operator.rules]
    adds = [rule for rule in rules if rule.effect.positive]
    deletes = [_yielding(rule, adds) for rule in rules if not rule.effect.positive]
    return replace(operator, effects=pset(), rules=(*adds, *deletes))


def _yielding(delete: Rule, adds: list[Rule]) -> Rule:
    atom = delete.effect.atom
    rivals = [add for add in adds if add.effect.atom.predicate == atom.predicate]
    unless = [Compound("not", (_makes_true(add, atom),)) for add in rivals]
    return replace(delete, conditions=(*delete.conditions, *unless))


def _makes_true(add: Rule, atom: Atom) -> Condition:
    add = add.substitute({name: f"{name} of the add" for name, _ in variables_in(add)})  # the atom may use these names
    same = [Literal(Atom(EQUALITY, pair)) for pair in zip(add.effect.atom.arguments, atom.arguments, strict=True)]
    fires = Compound("and", (*same, *add.conditions))
    return Quantified("exists", add.variables, fires) if add.variables else fires
