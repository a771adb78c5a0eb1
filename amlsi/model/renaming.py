"""The same signature, domain or problem under other names."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from itertools import count

from pyrsistent import pmap, pset, pvector

from amlsi.model.atoms import Action, Atom, Literal
from amlsi.model.conditions import Compound, Condition, Quantified, Rule, Test, Update
from amlsi.model.domain import Domain, Operator, Problem
from amlsi.model.expressions import Comparison, with_quantities
from amlsi.model.numbers import values_of, with_values
from amlsi.model.signature import Declaration, Parameter, Renaming, Signature


def declared_names(signature: Signature) -> list[tuple[str, str]]:
    """Each name with its kind. Those that problems mention most come first."""
    kinds: dict[str, Iterable[str]] = {
        "predicate": signature.predicate_named,
        "function": signature.function_named,
        "constant": signature.constants,
        "type": signature.types,
        "action": signature.operator_named,
    }
    return [(kind, name) for kind, names in kinds.items() for name in sorted(names)]


def unused_name(name: str, taken: Container[str]) -> str:
    """The name, or else the first of `name-2`, `name-3` and so on that is free."""
    candidates = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(candidate for candidate in candidates if candidate not in taken)


def told_apart(stems: list[str]) -> list[str]:
    """Those that come more than once are numbered, as in `x1`, `y`, `x2`."""
    return [f"{stem}{stems[: i + 1].count(stem) if stems.count(stem) > 1 else ''}" for i, stem in enumerate(stems)]


def renamings_in(domain: Domain) -> list[Renaming]:
    """Those that show in its PDDL, which leaves out the operators without a body."""
    return [r for r in domain.signature.renamed if r.kind != "action" or r.own in domain.operator_named]


class Renamer:
    """Replaces names, given by kind and name. A signature comes out with `renamed` as its record of renamings."""

    def __init__(self, names: Mapping[tuple[str, str], str], renamed: Iterable[Renaming] = ()) -> None:
        self._names = names
        self._renamed = tuple(renamed)

    @classmethod
    def to_written(cls, renamings: Iterable[Renaming]) -> "Renamer":
        return cls({(kind, own): written for kind, own, written in renamings})

    @classmethod
    def to_own(cls, renamings: Iterable[Renaming]) -> "Renamer":
        renamings = tuple(renamings)
        return cls({(kind, written): own for kind, own, written in renamings}, renamings)

    def signature(self, signature: Signature) -> Signature:
        types = {
            self._name("type", name): pset(self._name("type", parent) for parent in parents)
            for name, parents in signature.types.items()
        }
        return replace(
            signature,
            types=pmap(types),
            constants=pmap(self._objects(signature.constants)),
            predicates=pvector(self._declaration("predicate", predicate) for predicate in signature.predicates),
            operators=pvector(self._declaration("action", operator) for operator in signature.operators),
            renamed=self._renamed,
            functions=tuple(self._declaration("function", function) for function in signature.functions),
            invented=tuple(
                own._replace(
                    name=self._name("function" if own.name in signature.function_named else "predicate", own.name)
                )
                for own in signature.invented
            ),
            outcomes=tuple(own._replace(operator=self._name("action", own.operator)) for own in signature.outcomes),
        )

    def domain(self, domain: Domain) -> Domain:
        return Domain(self.signature(domain.signature), pvector(map(self._operator, domain.operators)))

    def problem(self, problem: Problem) -> Problem:
        values = {self._quantity(quantity): value for quantity, value in values_of(problem.init).items()}
        return replace(
            problem,
            objects=pmap(self._objects(problem.objects)),
            init=with_values(frozenset(map(self._atom, problem.init)), values),
            goal=pset(map(self._literal, problem.goal)),
            goal_tests=self._tests(problem.goal_tests),
        )

    def action(self, action: Action) -> Action:
        return Action(self._name("action", action.name), tuple(map(self._term, action.arguments)))

    def _name(self, kind: str, name: str) -> str:
        return self._names.get((kind, name), name)

    def _term(self, term: str) -> str:
        return self._name("variable" if term.startswith("?") else "constant", term)

    def _objects(self, objects: Mapping[str, str]) -> dict[str, str]:
        return {self._term(name): self._name("type", kind) for name, kind in objects.items()}

    def _parameters(self, parameters: Iterable[Parameter]) -> tuple[Parameter, ...]:
        return tuple(Parameter(self._term(p.name), tuple(self._name("type", t) for t in p.type)) for p in parameters)

    def _declaration(self, kind: str, declaration: Declaration) -> Declaration:
        return Declaration(self._name(kind, declaration.name), self._parameters(declaration.parameters))

    def _atom(self, atom: Atom) -> Atom:
        return Atom(self._name("predicate", atom.predicate), tuple(map(self._term, atom.arguments)))

    def _quantity(self, quantity: Atom) -> Atom:
        return Atom(self._name("function", quantity.predicate), tuple(map(self._term, quantity.arguments)))

    def _update(self, update: Update) -> Update:
        target, amount = self._quantity(update.target), with_quantities(update.amount, self._quantity)
        conditions = tuple(map(self._condition, update.conditions))
        return Update(update.kind, target, amount, self._parameters(update.variables), conditions)

    def _literal(self, literal: Literal) -> Literal:
        return Literal(self._atom(literal.atom), literal.positive)

    def _condition(self, condition: Condition) -> Condition:
        if isinstance(condition, Literal):
            return self._literal(condition)
        if isinstance(condition, Comparison):
            return condition.changed(self._quantity)
        if isinstance(condition, Compound):
            return Compound(condition.connective, tuple(map(self._condition, condition.parts)))
        return Quantified(condition.quantifier, self._parameters(condition.variables), self._condition(condition.body))

    def _tests(self, tests: Iterable[Test]) -> tuple[Test, ...]:
        return tuple(sorted(Test(self._condition(test.condition)) for test in tests))

    def _rule(self, rule: Rule) -> Rule:
        conditions = tuple(map(self._condition, rule.conditions))
        return Rule(self._parameters(rule.variables), conditions, self._literal(rule.effect))

    def _operator(self, operator: Operator) -> Operator:
        return Operator(
            self._declaration("action", operator.declaration),
            pset(map(self._literal, operator.preconditions)),
            pset(map(self._literal, operator.effects)),
            self._tests(operator.tests),
            tuple(sorted(map(self._rule, operator.rules), key=lambda rule: (not rule.effect.positive, str(rule)))),
            tuple(map(self._update, operator.updates)),
        )
