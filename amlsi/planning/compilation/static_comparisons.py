"""ENHSP loses an effect, or its whole action, if the effect's condition compares numbers that never change.

Each such comparison becomes a predicate, whose facts are the objects for which it holds.
"""

from dataclasses import replace
from typing import TypeVar

from pyrsistent import pvector

from amlsi.model.atoms import Atom, Literal
from amlsi.model.conditions import Compound, Condition, Rule, Update, terms_in
from amlsi.model.domain import Domain, Operator, Problem
from amlsi.model.expressions import Comparison
from amlsi.model.signature import Declaration
from amlsi.model.worlds import World
from amlsi.planning.compilation.facts import with_facts

_Effect = TypeVar("_Effect", Rule, Update)


def without_static_comparisons(domain: Domain, problem: Problem) -> tuple[Domain, Problem]:
    """Quantifiers must be gone."""
    table = _Table(domain, problem)
    domain = replace(domain, operators=pvector(map(table.operator, domain.operators)))
    return with_facts(domain, problem, table.predicates, table.facts)


class _Table:
    def __init__(self, domain: Domain, problem: Problem) -> None:
        self._world, self._init = World(domain.signature, problem.objects), problem.init
        self._changing = {update.target.predicate for updates in domain.updates.values() for update in updates}
        self.predicates: list[Declaration] = []
        self.facts: list[Atom] = []

    def operator(self, operator: Operator) -> Operator:
        rules = tuple(self._effect(rule, operator.declaration) for rule in operator.rules)
        updates = tuple(self._effect(update, operator.declaration) for update in operator.updates)
        return replace(operator, rules=rules, updates=updates)

    def _effect(self, effect: _Effect, operator: Declaration) -> _Effect:
        return replace(effect, conditions=tuple(self._condition(part, operator) for part in effect.conditions))

    def _condition(self, condition: Condition, operator: Declaration) -> Condition:
        if isinstance(condition, Compound):
            return Compound(condition.connective, tuple(self._condition(part, operator) for part in condition.parts))
        if not isinstance(condition, Comparison) or any(q.predicate in self._changing for q in condition.quantities):
            return condition
        parameters = tuple(parameter for parameter in operator.parameters if parameter.name in terms_in(condition))
        atom = Atom(f"comparison {len(self.predicates)}", tuple(parameter.name for parameter in parameters))
        self.predicates.append(Declaration(atom.predicate, parameters))
        self.facts += map(atom.substitute, self._world.matches(self._init, parameters, (condition,), {}))
        return Literal(atom)
