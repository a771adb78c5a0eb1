"""Preconditions, effects and goals, from nested lists to the model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from lark import Token

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.decimals import decimal, is_past_limit, too_large
from amlsi.formats.pddl.syntax import Group, TypedName
from amlsi.model.atoms import Atom, Literal
from amlsi.model.conditions import Compound, Condition, Quantified, Rule, Update, variables_in
from amlsi.model.expressions import Comparison, Operation, evaluate
from amlsi.model.expressions import Expression as Arithmetic
from amlsi.model.signature import Parameter, Type

Expression = Group | Token

_ARITIES = {"not": 1, "imply": 2, "when": 2, "forall": 2, "exists": 2}
_UPDATES = ("increase", "decrease", "assign", "scale-up", "scale-down")
_RELATIONS = ("<", "<=", "=", ">=", ">")
_FORMS = {
    "not": "(not CONDITION)",
    "imply": "(imply CONDITION CONDITION)",
    "when": "(when CONDITION EFFECT)",
    "forall": "(forall (?variable - type ...) BODY)",
    "exists": "(exists (?variable - type ...) CONDITION)",
}


class Context(Protocol):
    """What the reader of the whole file knows."""

    def error(self, where: Expression, cause: str) -> InputError: ...

    def type_of(self, typed: TypedName) -> Type: ...

    def atom(self, formula: Group, terms: Mapping[str, Type], is_effect: bool) -> Atom: ...

    def quantity(self, formula: Expression, terms: Mapping[str, Type]) -> Atom: ...


class Scope(NamedTuple):
    """The terms that may occur, and new names for the variables that hide an outer one. `taken` names are in use."""

    terms: Mapping[str, Type]
    renamed: Mapping[str, str]
    taken: frozenset[str]
    depth: int = 0


class BodyReader:
    def __init__(self, context: Context, terms: Mapping[str, Type]) -> None:
        self._context = context
        self._outermost = Scope(terms, {}, frozenset(terms))

    def conditions(self, formulas: Iterable[Expression], scope: Scope | None = None) -> Iterator[Condition]:
        """The conjuncts, with nested "and"s flattened."""
        for formula in formulas:
            condition = self._condition(formula, scope or self._outermost)
            is_conjunction = isinstance(condition, Compound) and condition.connective == "and"
            yield from condition.parts if isinstance(condition, Compound) and is_conjunction else [condition]

    def effects(self, formulas: Iterable[Expression]) -> Iterator[Rule | Update]:
        """Each literal and update, with all the variables and conditions around it."""
        for formula in formulas:
            yield from self._effects(formula, self._outermost, (), ())

    def _condition(self, formula: Expression, scope: Scope) -> Condition:
        head, rest = self._split(formula)
        if head == "and":
            return Compound("and", tuple(self.conditions(rest, scope)))
        if head in ("forall", "exists"):
            variables, inner = self._variables(rest[0], scope)
            body = self._condition(rest[1], inner)
            return Quantified(head, variables, body) if variables else body
        if head == "when":
            raise self._context.error(formula, '"when" belongs in an effect; in a condition, write "imply"')
        if head is None:
            return self._comparison(formula, scope) or self._literal(formula, scope, is_effect=False)
        parts = tuple(self._condition(part, scope) for part in rest)
        if head == "not" and isinstance(parts[0], Literal):
            return Literal(parts[0].atom, not parts[0].positive)
        if head == "not" and isinstance(parts[0], Comparison):
            return parts[0].negated
        return Compound(head, parts)

    def _comparison(self, formula: Expression, scope: Scope) -> Comparison | None:
        """None for any other formula. Between two objects, "=" is equality."""
        assert isinstance(formula, Group)
        head, *sides = formula.items
        are_objects = all(isinstance(side, Token) and side in scope.terms for side in sides)
        names_object = head == "=" and any(isinstance(s, Token) and (s in scope.terms or s[0] == "?") for s in sides)
        if head not in _RELATIONS or are_objects or names_object:
            return None
        if len(sides) != 2:
            raise self._context.error(head, f'"{head}" compares two numbers; is a ")" missing?')
        return Comparison(str(head), self._arithmetic(sides[0], scope), self._arithmetic(sides[1], scope))

    def _update(self, formula: Expression, scope: Scope) -> Update | None:
        """None for any other formula. A predicate may be named like an update."""
        assert isinstance(formula, Group)
        head, *rest = formula.items
        if head not in _UPDATES or all(isinstance(part, Token) and part in scope.terms for part in rest):
            return None
        if len(rest) != 2:
            raise self._context.error(head, f'"{head}" has the form ({head} (FUNCTION ...) AMOUNT)')
        target = self._context.quantity(rest[0], scope.terms).substitute(scope.renamed)
        return Update(str(head), target, self._arithmetic(rest[1], scope))

    def _arithmetic(self, formula: Expression, scope: Scope) -> Arithmetic:
        if isinstance(formula, Token) and (number := decimal(str(formula))) is not None:
            return number
        if isinstance(formula, Token) and is_past_limit(str(formula)):
            raise self._context.error(formula, too_large("this number"))
        head, *rest = formula.items if isinstance(formula, Group) and formula.items else [formula]
        if not isinstance(head, Token) or head not in ("+", "-", "*", "/"):
            return self._context.quantity(formula, scope.terms).substitute(scope.renamed)
        if len(rest) != 2 and not (head == "-" and len(rest) == 1) and not (head in "+*" and len(rest) > 2):
            raise self._context.error(head, f'"{head}" takes two numbers; is a ")" missing?')
        operation = Operation(str(head), tuple(self._arithmetic(part, scope) for part in rest))
        is_fraction = head == "/" and all(isinstance(part, int) for part in operation.parts)  # as a third is written
        value = evaluate(operation, {}, {}) if is_fraction else None
        return operation if value is None else value

    def _effects(
        self, formula: Expression, scope: Scope, variables: tuple[Parameter, ...], conditions: tuple[Condition, ...]
    ) -> Iterator[Rule | Update]:
        head, rest = self._split(formula)
        if head == "and":
            for part in rest:
                yield from self._effects(part, scope, variables, conditions)
        elif head == "forall":
            more, inner = self._variables(rest[0], scope)
            yield from self._effects(rest[1], inner, (*variables, *more), conditions)
        elif head == "when":
            added = tuple(self.conditions(rest[:1], scope))
            # A "forall" further in ends up around these conditions, so it must not reuse their variables' names.
            taken = scope.taken.union(name for condition in added for name, _ in variables_in(condition))
            yield from self._effects(rest[1], scope._replace(taken=taken), variables, (*conditions, *added))
        elif head == "not" and self._split(rest[0])[0] is None:
            yield Rule(variables, conditions, self._literal(rest[0], scope, is_effect=True)._replace(positive=False))
        elif head is not None:
            cause = f'an effect cannot have this "{head}"; it is made of literals, "and", "forall" and "when"'
            raise self._context.error(formula, cause)
        elif update := self._update(formula, scope):
            yield replace(update, variables=variables, conditions=conditions)
        else:
            yield Rule(variables, conditions, self._literal(formula, scope, is_effect=True))

    def _split(self, formula: Expression) -> tuple[str | None, Sequence[Expression]]:
        """The connective and its parts, or None for an atom. A predicate may be named like a connective."""
        if isinstance(formula, Token):
            raise self._context.error(formula, f'expected a literal in brackets, found "{formula}"')
        if not formula.items:
            return "and", []
        head, *rest = formula.items
        is_connective = isinstance(head, Token) and head in ("and", "or", *_ARITIES)
        if not is_connective or (head not in ("and", "not") and rest and all(isinstance(x, Token) for x in rest)):
            return None, []
        if len(rest) != _ARITIES.get(head, len(rest)):
            if not rest and head != "not":
                return None, []
            raise self._context.error(head, f'"{head}" has the form {_FORMS[head]}; is an "and" or a ")" missing?')
        return str(head), rest

    def _literal(self, formula: Expression, scope: Scope, *, is_effect: bool) -> Literal:
        assert isinstance(formula, Group)
        return Literal(self._context.atom(formula, scope.terms, is_effect).substitute(scope.renamed))

    def _variables(self, listed: Expression, scope: Scope) -> tuple[tuple[Parameter, ...], Scope]:
        terms, renamed, variables = dict(scope.terms), dict(scope.renamed), []
        taken, declared = set(scope.taken), set()
        for typed in self._typed_variables(listed):
            name = str(typed.name)
            if name in declared:
                raise self._context.error(typed.name, f"this list has two variables named {name}; rename one")
            declared.add(name)
            while name in taken:
                name += "-2"
            taken.add(name)
            renamed[str(typed.name)] = name
            terms[str(typed.name)] = kind = self._context.type_of(typed)
            variables.append(Parameter(name, kind))
        if scope.depth + len(variables) > limits.QUANTIFIED_VARIABLES:
            cause = f"more than {limits.QUANTIFIED_VARIABLES} quantified variables around one literal, the limit"
            raise self._context.error(listed, cause)
        return tuple(variables), Scope(terms, renamed, frozenset(taken), scope.depth + len(variables))

    def _typed_variables(self, listed: Expression) -> Iterator[TypedName]:
        wrong = self._context.error(listed, "expected a list of variables, such as (?x - block ?y)")
        if isinstance(listed, Token):
            raise wrong
        waiting: list[Token] = []
        items = iter(listed.items)
        for item in items:
            if isinstance(item, Token) and item.startswith("?"):
                waiting.append(item)
                continue
            if not (isinstance(item, Token) and item.startswith("-") and waiting):
                raise wrong
            kind = next(items, None) if item == "-" else item.update(value=item[1:])
            names = kind.items[1:] if isinstance(kind, Group) and kind.items[:1] == ["either"] else [kind]
            if not names or not all(isinstance(name, Token) for name in names):
                raise wrong
            yield from (TypedName(name, names) for name in waiting)  # type: ignore[arg-type]
            waiting = []
        yield from (TypedName(name, []) for name in waiting)
