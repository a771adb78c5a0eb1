"""PDDL domains and problems, without time. All else is refused by construct and line."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from lark import Token
from pyrsistent import PSet, pmap, pset, pvector

from amlsi.errors import InputError, Place, suggestion
from amlsi.formats import limits
from amlsi.formats.characters import without_comments
from amlsi.formats.decimals import decimal, is_past_limit, too_large
from amlsi.formats.files import Notify, PathLike, Text, ignore, read_text
from amlsi.formats.mismatches import arity_mismatch, type_mismatch
from amlsi.formats.pddl.bodies import BodyReader
from amlsi.formats.pddl.constraints import without_constraints
from amlsi.formats.pddl.invented_comment import with_invented
from amlsi.formats.pddl.outcome_comment import with_listed_outcomes
from amlsi.formats.pddl.renaming_comment import restored_domain
from amlsi.formats.pddl.syntax import Group, TypedName, parse_definition
from amlsi.formats.quantifiers import too_many_bindings
from amlsi.model.atoms import EQUALITY, Atom, Literal, State
from amlsi.model.conditions import Rule, Test, Update
from amlsi.model.domain import Claim, Domain, Operator, Problem, Role
from amlsi.model.expressions import TOTAL_COST, Number
from amlsi.model.numbers import with_values
from amlsi.model.signature import ROOT_TYPE, Declaration, Parameter, Signature, Type
from amlsi.model.worlds import World

_UNSUPPORTED = {
    **dict.fromkeys([":derived", ":axiom"], "a derived predicate"),
    **dict.fromkeys([":constraints", "preference"], "a constraint on plans"),
    **dict.fromkeys(["oneof", "probabilistic"], "an uncertain effect"),
    **dict.fromkeys([":durative-action", ":process", ":event"], "temporal planning"),
}


def read_domain(path: PathLike, notify: Notify = ignore) -> Domain:
    return parse_domain(read_text(path, limits.PDDL_FILE_BYTES, notify), notify)


def read_problem(path: PathLike, signature: Signature, notify: Notify = ignore) -> Problem:
    return parse_problem(read_text(path, limits.PDDL_FILE_BYTES, notify), signature, notify)


def is_domain(text: Text) -> bool:
    return re.match(r"\s*\(\s*define\s*\(\s*domain\b", without_comments(text.content), re.IGNORECASE) is not None


def parse_signature(text: Text) -> Signature:
    return _with_comments(_Reader(text.source).read_signature(parse_definition(text, "domain")), text)


def parse_domain(text: Text, notify: Notify = ignore) -> Domain:
    definition = parse_definition(text, "domain")
    reader = _Reader(text.source)
    reader.read_signature(definition)
    operators = pvector(reader.operator(section) for section in definition.items if section.opening == ":action")
    signature = _with_comments(reader.signature, text)  # it may have gained total-cost
    return restored_domain(Domain(signature, operators), text)


def _with_comments(signature: Signature, text: Text) -> Signature:
    return with_listed_outcomes(with_invented(signature, text), text)


def parse_problem(text: Text, signature: Signature, notify: Notify = ignore) -> Problem:
    definition = without_constraints(parse_definition(text, "problem"), text.source, notify)
    return _Reader(text.source, signature).problem(definition)


def parse_goal(text: Text, signature: Signature, objects: Mapping[str, str]) -> Problem:
    """The problem that has these objects, and the text as its goal. The outer brackets of one atom may be left out."""
    own = {name: kind for name, kind in objects.items() if name not in signature.constants}
    declared = " ".join(f"{name} - {kind}" for name, kind in sorted(own.items()))
    content = f"(define (problem goal) (:domain {signature.name}) {_goal_section(text)} (:objects {declared}) (:init))"
    try:
        return parse_problem(text._replace(content=content), signature)
    except InputError as error:
        raise InputError(f"{text.source}: {error.cause}") from None


def check_goal_syntax(text: Text) -> None:
    """Raises InputError if the text is no goal under any signature."""
    try:
        parse_definition(text._replace(content=f"(define (problem goal) {_goal_section(text)})"), "problem")
    except InputError as error:
        raise InputError(f"{text.source}: {error.cause}") from None


def _goal_section(text: Text) -> str:
    goal = text.content if text.content.lstrip().startswith("(") else f"({text.content})"
    return f"(:goal {goal}\n)"


def parse_part(signature: Signature, operator: str, part: str, text: Text) -> Operator:
    """The operator that has just this "precondition" or "effect"."""
    definition = parse_definition(text._replace(content=f"(define (domain d) (:body {text.content}))"), "domain")
    body = _contents(definition, ":body")
    parts = ([], body) if part == "effect" else (body, [])
    return _Reader(text.source, signature).body(signature.operator_named[operator], *parts)


def _contents(definition: Group, keyword: str) -> list[Any]:
    return [item for section in definition.items if section.opening == keyword for item in section.items]


def _typed_names(definition: Group, keyword: str) -> list[TypedName]:
    return [name for section in definition.items if section.opening == keyword for name in section.items[0]]


class _Reader:
    def __init__(self, source: str, signature: Signature | None = None) -> None:
        self.source = source
        self.signature = signature or Signature("", pmap(), pmap(), pvector(), pvector())

    def error(self, where: Token | Group, cause: str) -> InputError:
        token = where if isinstance(where, Token) else where.opening
        return InputError(cause, Place(self.source, token.line or 1, token.column or 1))

    def unsupported(self, word: Token) -> InputError:
        if word not in _UNSUPPORTED:
            return self.error(word, f'"{word}" is not part of PDDL; check its spelling')
        cause = f'"{word}" ({_UNSUPPORTED[word]}) is not supported; use a version of the domain without it'
        return self.error(word, cause)

    def check_sections(self, sections: Iterable[Group], allowed: str) -> None:
        for section in sections:
            if section.opening not in allowed.split():
                raise self.unsupported(section.opening)

    def read_signature(self, definition: Group) -> Signature:
        self.check_sections(definition.items, ":requirements :types :constants :predicates :functions :action")
        parents = self.hierarchy(_typed_names(definition, ":types"))
        self.signature = replace(self.signature, name=str(definition.opening), types=pmap(parents))
        predicates = [(predicate.opening, predicate.items[0]) for predicate in _contents(definition, ":predicates")]
        actions = [section for section in definition.items if section.opening == ":action"]
        for part in (part for action in actions for part in action.items[1:]):
            if part.opening != ":parameters" and get_close_matches(part.opening, [":parameters"], cutoff=0.8):
                raise self.unsupported(part.opening)  # the other parts are no business of a signature
        operators = [(a.items[0], _typed_names(Group(a.opening, a.items[1:]), ":parameters")) for a in actions]
        functions = [(f.opening, f.items[0]) for f in _contents(definition, ":functions") if isinstance(f, Group)]
        for kind in (item for item in _contents(definition, ":functions") if not isinstance(item, Group)):
            if kind[0] not in ("number", "int", "integer", "float", "real"):
                raise self.error(kind[0], f'a function must be a number, not a "{kind[0]}"; use a predicate instead')
        self.signature = replace(
            self.signature,
            functions=tuple(self.declarations(functions, "function")),
            constants=pmap(self.objects(_typed_names(definition, ":constants"))),
            predicates=pvector(self.declarations(predicates, "predicate")),
            operators=pvector(self.declarations(operators, "action")),
        )
        return self.signature

    def hierarchy(self, names: list[TypedName]) -> dict[str, PSet[str]]:
        parents: dict[str, set[str]] = {}
        for name, above in names:
            parents.setdefault(str(name), set()).update(map(str, above))
            for parent in above:
                parents.setdefault(str(parent), set())
            if len(parents) > limits.TYPES:
                raise self.error(name, f"more than {limits.TYPES:,} types, the limit")
        return {name: pset(above - {name, ROOT_TYPE}) for name, above in parents.items() if name != ROOT_TYPE}

    def type_of(self, typed: TypedName) -> Type:
        for name in typed.types:
            if name not in self.signature.ancestors:
                raise self.error(name, f'type "{name}" is not in :types{suggestion(name, self.signature.types)}')
        return tuple(map(str, typed.types)) or (ROOT_TYPE,)

    def objects(self, names: list[TypedName]) -> dict[str, str]:
        objects: dict[str, str] = {}
        for typed in names:
            kind, *others = self.type_of(typed)
            if objects.setdefault(str(typed.name), kind) != kind or others:
                raise self.error(typed.name, f'object "{typed.name}" has two types; give it one')
        return objects

    def declarations(self, headings: list[tuple[Token, list[TypedName]]], kind: str) -> Iterable[Declaration]:
        declared: dict[str, Declaration] = {}
        for name, variables in headings:
            if name in declared:
                raise self.error(name, f'{kind} "{name}" is declared twice; remove or rename one')
            if kind == "predicate" and name in (EQUALITY, "and", "not"):
                raise self.error(name, f'"{name}" is a word of PDDL and cannot be declared as a predicate')
            if len(variables) > limits.PARAMETERS:
                raise self.error(name, f'{kind} "{name}" has more than {limits.PARAMETERS} parameters, the limit')
            parameters: dict[str, Parameter] = {}
            for typed in variables:
                variable = str(typed.name)
                if variable in parameters and kind == "action":
                    raise self.error(typed.name, f'action "{name}" has two parameters named {variable}; rename one')
                while variable in parameters:  # (in ?x ?x) declares two places
                    variable += str(len(parameters) + 1)
                parameters[variable] = Parameter(variable, self.type_of(typed))
            declared[name] = Declaration(str(name), tuple(parameters.values()))
        return declared.values()

    def operator(self, section: Group) -> Operator:
        body = Group(section.opening, section.items[1:])
        self.check_sections(body.items, ":parameters :precondition :effect")
        declaration = self.signature.operator_named[section.items[0]]
        return self.body(declaration, _contents(body, ":precondition"), _contents(body, ":effect"))

    def body(self, operator: Declaration, preconditions: list[Group], effects: list[Group]) -> Operator:
        terms = {**{name: (kind,) for name, kind in self.signature.constants.items()}, **dict(operator.parameters)}
        reader, claims = BodyReader(self, terms), []
        for condition in reader.conditions(preconditions):
            if isinstance(condition, Literal):
                claims.append(
                    Claim(operator.name, Role.REQUIRES if condition.positive else Role.FORBIDS, condition.atom)
                )
            else:
                claims.append(Claim.of(operator.name, Test(condition)))
        parts = list(reader.effects(effects))
        claims += [Claim.of(operator.name, part) for part in parts if isinstance(part, Rule)]
        return Operator.from_claims(operator, claims, [part for part in parts if isinstance(part, Update)])

    def problem(self, definition: Group) -> Problem:
        self.check_sections(definition.items, ":domain :requirements :objects :init :goal :metric :length")
        objects = self.objects(_typed_names(definition, ":objects"))
        terms = {name: (kind,) for name, kind in {**self.signature.constants, **objects}.items()}
        reader = BodyReader(self, terms)
        init = self.init(_contents(definition, ":init"), reader, terms)
        goal = list(reader.conditions(_contents(definition, ":goal")))
        literals = pset(part for part in goal if isinstance(part, Literal))
        tests = tuple(Test(part) for part in goal if not isinstance(part, Literal))
        world = World(self.signature, objects)
        for test in tests:
            if cause := too_many_bindings(test, world):
                raise self.error(_contents(definition, ":goal")[0], f"in the goal, {cause}")
        return Problem(str(definition.opening), pmap(objects), init, literals, tests)

    def init(self, facts: list[Group], reader: BodyReader, terms: Mapping[str, Type]) -> State:
        """Values of functions that the domain lacks are skipped, so a problem with costs suits a domain without."""
        atoms, functions = set(), self.signature.function_named
        values: dict[Atom, Number] = {TOTAL_COST: 0} if TOTAL_COST.predicate in functions else {}
        for fact in facts:
            if not _is_value(fact, terms):
                for rule in reader.effects([fact]):
                    if isinstance(rule, Update) or rule.variables or rule.conditions:
                        raise self.error(fact, ":init lists plain facts; write out each one")
                    if rule.effect.positive:
                        atoms.add(rule.effect.atom)
            elif _function_name(fact.items[1]) in functions:
                if isinstance(fact.items[2], Token) and is_past_limit(str(fact.items[2])):
                    raise self.error(fact, too_large("this value"))
                if not isinstance(fact.items[2], Token) or (value := decimal(str(fact.items[2]))) is None:
                    raise self.error(fact, "a value in :init has the form (= (fuel plane1) 3.5)")
                values[self.quantity(fact.items[1], terms)] = value
        return with_values(frozenset(atoms), values)

    def quantity(self, formula: Group | Token, terms: Mapping[str, Type]) -> Atom:
        """A function without parameters may go without brackets, and `total-cost` without a declaration."""
        head, *arguments = [formula] if isinstance(formula, Token) else formula.items or [None]
        if not isinstance(head, Token):
            raise self.error(formula, "expected a number, or a function such as (fuel ?plane)")
        if head == TOTAL_COST.predicate and head not in self.signature.function_named:
            self.signature = replace(self.signature, functions=(*self.signature.functions, Declaration(str(head))))
        if (function := self.signature.function_named.get(head)) is None:
            known = suggestion(head, self.signature.function_named) or "; declare it in :functions"
            raise self.error(head, f'"{head}" is neither a number nor a function{known}')
        return self.applied("function", function, head, arguments, terms)

    def atom(self, formula: Group, terms: Mapping[str, Type], is_effect: bool) -> Atom:
        if not formula.items or isinstance(formula.items[0], Group):
            raise self.error(formula, 'expected a predicate after "("; is an "and" missing?')
        head, *arguments = formula.items
        predicate = self.signature.predicate_named.get(head)
        nested = [argument for argument in arguments if isinstance(argument, Group)]
        if head in _UNSUPPORTED and (nested or (predicate is None and head != EQUALITY)):
            raise self.unsupported(head)
        if head == EQUALITY and not is_effect:
            predicate = Declaration(EQUALITY, (Parameter("?a"), Parameter("?b")))
        if predicate is None:
            raise self.error(head, f'unknown predicate "{head}"{suggestion(head, self.signature.predicate_named)}')
        return self.applied("predicate", predicate, head, arguments, terms)

    def applied(
        self, kind: str, predicate: Declaration, head: Token, arguments: list[Any], terms: Mapping[str, Type]
    ) -> Atom:
        if nested := [argument for argument in arguments if isinstance(argument, Group)]:
            raise self.error(nested[0], f'the arguments of "{head}" must be plain names; is a ")" missing?')
        if len(arguments) != len(predicate.parameters):
            raise self.error(head, arity_mismatch(kind, predicate, len(arguments)))
        for argument, parameter in zip(arguments, predicate.parameters, strict=True):
            if argument not in terms:
                raise self.error(argument, f'"{argument}" is not declared{suggestion(argument, terms)}')
            # A parameter may be wider than the place that it fills; an object has one exact type.
            compatible = self.signature.overlap if argument.startswith("?") else self.signature.fits
            if not compatible(terms[argument], parameter.type):
                raise self.error(argument, type_mismatch(argument, terms[argument], head, parameter.type))
        return Atom(str(head), tuple(map(str, arguments)))


def _is_value(formula: Group | Token, objects: Mapping[str, Type]) -> bool:
    """Whether it is `(= QUANTITY VALUE)`, and no equality of two objects."""
    if isinstance(formula, Token) or len(formula.items) != 3 or formula.items[0] != EQUALITY:
        return False
    return not all(isinstance(side, Token) and side in objects for side in formula.items[1:])


def _function_name(quantity: Group | Token) -> Token | None:
    """A function without parameters may go without brackets."""
    head = quantity.items[0] if isinstance(quantity, Group) and quantity.items else quantity
    return head if isinstance(head, Token) else None
