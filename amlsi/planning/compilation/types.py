"""Planners want one type for each variable and one parent for each type. Static predicates can say the rest."""

from dataclasses import replace

from pyrsistent import pmap, pset, pvector

from amlsi.model.atoms import Atom, Literal
from amlsi.model.conditions import Compound, Condition, Quantified, Rule, Test, conjunction, type_text
from amlsi.model.domain import Domain, Operator, Problem
from amlsi.model.signature import Declaration, Parameter, Signature
from amlsi.model.worlds import World
from amlsi.planning.compilation.facts import with_facts


def with_plain_types(domain: Domain, problem: Problem) -> tuple[Domain, Problem]:
    """Predicates and functions lose their types, which restrict no action. No update may have a quantifier."""
    signature = domain.signature
    plain = replace(
        signature,
        types=signature.types if _is_tree(signature) else pmap({name: pset() for name in signature.types}),
        predicates=pvector(map(_untyped, signature.predicates)),
        functions=tuple(map(_untyped, signature.functions)),
    )
    retyper = _Retyper(World(signature, problem.objects), World(plain, problem.objects))
    domain = Domain(plain, pvector(map(retyper.operator, domain.operators)))
    problem = replace(problem, goal_tests=tuple(map(retyper.test, problem.goal_tests)))
    predicates = [Declaration(name, (Parameter("?x"),)) for name in sorted(retyper.members)]
    facts = [Atom(name, (member,)) for name, members in retyper.members.items() for member in members]
    return with_facts(domain, problem, predicates, facts)


def _is_tree(signature: Signature) -> bool:
    has_cycle = any(name in signature.ancestors[p] for name, parents in signature.types.items() for p in parents)
    return not has_cycle and all(len(parents) <= 1 for parents in signature.types.values())


def _untyped(declaration: Declaration) -> Declaration:
    return Declaration(declaration.name, tuple(Parameter(name) for name, _ in declaration.parameters))


class _Retyper:
    """A variable keeps its type if that has the same objects as before. Otherwise a guard says which it may take.

    `members` has the objects of each predicate that a guard uses.
    """

    def __init__(self, before: World, after: World) -> None:
        self._before, self._after = before, after
        self.members: dict[str, list[str]] = {}

    def operator(self, operator: Operator) -> Operator:
        parameters, guards = self._variables(operator.declaration.parameters)
        return replace(
            operator,
            declaration=Declaration(operator.name, parameters),
            preconditions=operator.preconditions.update(guards),
            tests=tuple(map(self.test, operator.tests)),
            rules=tuple(map(self._rule, operator.rules)),
        )

    def test(self, test: Test) -> Test:
        return Test(self._condition(test.condition))

    def _rule(self, rule: Rule) -> Rule:
        variables, guards = self._variables(rule.variables)
        return Rule(variables, (*guards, *map(self._condition, rule.conditions)), rule.effect)

    def _condition(self, condition: Condition) -> Condition:
        if isinstance(condition, Compound):
            return Compound(condition.connective, tuple(map(self._condition, condition.parts)))
        if not isinstance(condition, Quantified):
            return condition
        variables, guards = self._variables(condition.variables)
        body = self._condition(condition.body)
        if guards:
            body = Compound("imply" if condition.quantifier == "forall" else "and", (conjunction(guards), body))
        return Quantified(condition.quantifier, variables, body)

    def _variables(self, variables: tuple[Parameter, ...]) -> tuple[tuple[Parameter, ...], list[Literal]]:
        plain: list[Parameter] = []
        guards: list[Literal] = []
        for name, kind in variables:
            members = self._before.of_type(kind)
            if len(kind) == 1 and self._after.of_type(kind) == members:
                plain.append(Parameter(name, kind))
            else:
                predicate = f"is {type_text(kind)}"
                self.members[predicate] = members
                plain.append(Parameter(name))
                guards.append(Literal(Atom(predicate, (name,))))
        return tuple(plain), guards
