"""ENHSP fails on many quantifiers, so each is written out for the problem's objects, which become constants.

What is left of a condition is "and" and "or" over literals and comparisons.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from pyrsistent import pmap, pvector

from amlsi.model.atoms import EQUALITY, Literal
from amlsi.model.conditions import Compound, Condition, Rule, Test, Update
from amlsi.model.domain import Domain, Operator, Problem
from amlsi.model.expressions import Comparison
from amlsi.model.worlds import Binding, World, holds

_TRUE, _FALSE = Compound("and", ()), Compound("or", ())
_Effect = TypeVar("_Effect", Rule, Update)


def without_quantifiers(domain: Domain, problem: Problem) -> tuple[Domain, Problem]:
    expander = _Expander(domain, problem)
    operators = [operator for operator in map(expander.operator, domain.operators) if operator is not None]
    signature = replace(domain.signature, constants=domain.signature.constants.update(problem.objects))
    goal = expander.all_of([test.condition for test in problem.goal_tests], {})
    problem = replace(problem, objects=pmap(), goal_tests=tuple(map(Test, _conjuncts(goal))))
    return Domain(signature, pvector(operators)), problem


class _Expander:
    def __init__(self, domain: Domain, problem: Problem) -> None:
        self._world, self._init, self._fluents = World(domain.signature, problem.objects), problem.init, domain.fluents

    def operator(self, operator: Operator) -> Operator | None:
        """None if it can never be used."""
        precondition = self.all_of([test.condition for test in operator.tests], {})
        if precondition == _FALSE:
            return None
        rules = dict.fromkeys(self._effects(operator.rules))
        return replace(
            operator,
            effects=operator.effects.update(rule.effect for rule in rules if not rule.conditions),
            tests=tuple(map(Test, _conjuncts(precondition))),
            rules=tuple(rule for rule in rules if rule.conditions),
            updates=tuple(self._effects(operator.updates)),
        )

    def all_of(self, conditions: Iterable[Condition], binding: Binding) -> Condition:
        return _joined((self._condition(part, binding, positive=True) for part in conditions), is_and=True)

    def _effects(self, effects: Sequence[_Effect]) -> Iterator[_Effect]:
        for effect in effects:
            for binding in self._world.matches(self._init, effect.variables, (), {}):
                if (condition := self.all_of(effect.conditions, binding)) != _FALSE:
                    yield replace(effect.substitute(binding), variables=(), conditions=_conjuncts(condition))

    def _condition(self, condition: Condition, binding: Binding, *, positive: bool) -> Condition:
        if isinstance(condition, Literal):
            return self._literal(Literal(condition.atom.substitute(binding), condition.positive == positive))
        if isinstance(condition, Comparison):
            return (condition if positive else condition.negated).substitute(binding)
        if isinstance(condition, Compound):
            turned = condition.connective in ("not", "imply")  # "not" is an "imply" without a conclusion
            parts = (
                self._condition(part, binding, positive=positive != (turned and index == 0))
                for index, part in enumerate(condition.parts)
            )
            return _joined(parts, is_and=(condition.connective == "and") == positive)
        bindings = self._world.matches(self._init, condition.variables, (), binding)
        parts = (self._condition(condition.body, inner, positive=positive) for inner in bindings)
        return _joined(parts, is_and=(condition.quantifier == "forall") == positive)

    def _literal(self, literal: Literal) -> Condition:
        """Its truth, if that is the same in every state and for all parameters."""
        predicate, terms = literal.atom
        is_ground = not any(term.startswith("?") for term in terms)
        is_identity = predicate == EQUALITY and terms[0] == terms[1]
        if is_identity or (is_ground and predicate not in self._fluents):
            return _TRUE if holds(literal, self._init) else _FALSE
        return literal


def _joined(parts: Iterable[Condition], *, is_and: bool) -> Condition:
    connective, decisive = ("and", _FALSE) if is_and else ("or", _TRUE)
    kept: list[Condition] = []
    for part in parts:
        if part == decisive:
            return decisive
        kept += part.parts if isinstance(part, Compound) and part.connective == connective else [part]
    return kept[0] if len(kept) == 1 else Compound(connective, tuple(kept))


def _conjuncts(condition: Condition) -> tuple[Condition, ...]:
    return condition.parts if isinstance(condition, Compound) and condition.connective == "and" else (condition,)
