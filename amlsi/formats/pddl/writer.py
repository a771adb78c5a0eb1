"""Tidy PDDL. Equal values give equal text."""

from collections.abc import Iterable, Mapping
from itertools import groupby

from amlsi.formats.pddl.invented_comment import format_invented
from amlsi.formats.pddl.legal_names import as_written
from amlsi.formats.pddl.outcome_comment import format_outcomes
from amlsi.formats.pddl.renaming_comment import format_renamings
from amlsi.model.atoms import EQUALITY, Literal
from amlsi.model.conditions import (
    Compound,
    Condition,
    Quantified,
    Rule,
    Test,
    conjunction,
    subconditions,
    type_text,
    variables_text,
)
from amlsi.model.domain import Domain, Operator, Problem
from amlsi.model.expressions import TOTAL_COST, Comparison, value_facts
from amlsi.model.numbers import values_of
from amlsi.model.renaming import Renamer, renamings_in
from amlsi.model.signature import ROOT_TYPE, Declaration, Parameter, Signature

_WIDTH = 90


def format_domain(domain: Domain) -> str:
    """With the signature's renamings applied, and listed in a comment, as are its outcomes and invented predicates."""
    written = as_written(domain)
    comments = format_renamings(renamings_in(domain)), format_outcomes(written), format_invented(written)
    return "".join(comments) + _definition(written)


def _definition(domain: Domain) -> str:
    signature = domain.signature
    sections = [f"(:requirements {' '.join(_requirements(domain))})"]
    if signature.types:
        sections.append(_block("(:types", _type_lines(signature)))
    if signature.constants:
        sections.append(_block("(:constants", object_lines(signature.constants, typed=bool(signature.types))))
    if signature.predicates:
        sections.append(_block("(:predicates", [_predicate(p, bool(signature.types)) for p in signature.predicates]))
    if signature.functions:
        sections.append(_block("(:functions", [_function(f, bool(signature.types)) for f in signature.functions]))
    operators = ["\n" + _operator(operator, typed=bool(signature.types)) for operator in domain.operators]
    return _block(f"(define (domain {signature.name})", sections + operators) + "\n"


def format_signature(signature: Signature) -> str:
    """A domain whose operators all have empty bodies."""
    return format_domain(Domain.from_claims(signature, signature.operator_named, []))


def _operator(operator: Operator, *, typed: bool) -> str:
    parts = [f":parameters ({_parameters(operator.declaration, typed)})"]
    preconditions = [
        _condition(c.feature.condition) if isinstance(c.feature, Test) else str(c.literal)
        for c in operator.claims
        if not c.role.is_effect
    ]
    effects = [str(c.literal) for c in operator.claims if c.role.is_effect and not isinstance(c.feature, Rule)]
    effects += [*_rules(operator.rules), *map(str, operator.updates)]
    parts += [_block(":precondition (and", preconditions), _block(":effect (and", effects)]
    return _block(f"(:action {operator.name}", parts)


def _condition(condition: Condition) -> str:
    """On one line if it is short."""
    if isinstance(condition, Literal | Comparison) or len(str(condition)) <= _WIDTH:
        return str(condition)
    if isinstance(condition, Compound):
        return _block(f"({condition.connective}", map(_condition, condition.parts))
    return _block(f"({condition.quantifier} ({variables_text(condition.variables)})", [_condition(condition.body)])


def _rules(rules: Iterable[Rule]) -> list[str]:
    """Rules with the same variables share a `forall`, and those with the same conditions a `when`."""
    grouped: dict[tuple[Parameter, ...], dict[tuple[Condition, ...], list[str]]] = {}
    for rule in rules:
        grouped.setdefault(rule.variables, {}).setdefault(rule.conditions, []).append(str(rule.effect))
    texts = []
    for variables, by_conditions in grouped.items():
        parts = by_conditions.pop((), [])
        for conditions, effects in by_conditions.items():
            parts.append(_fitted(f"(when {_condition(conjunction(conditions))}", [_and(effects)]))
        texts += [_fitted(f"(forall ({variables_text(variables)})", [_and(parts)])] if variables else parts
    return texts


def _and(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else _fitted("(and", parts)


def _fitted(opening: str, items: list[str]) -> str:
    line = " ".join([opening, *items]) + ")"
    return line if len(line) <= _WIDTH and "\n" not in line else _block(opening, items)


def format_problem(problem: Problem, signature: Signature) -> str:
    if signature.renamed:
        renamer = Renamer.to_written(signature.renamed)
        problem, signature = renamer.problem(problem), renamer.signature(signature)
    objects = {name: kind for name, kind in problem.objects.items() if name not in signature.constants}
    values = {q: value for q, value in values_of(problem.init).items() if q.predicate in signature.function_named}
    sections = [
        f"(:domain {signature.name})",
        _block("(:objects", object_lines(objects, typed=bool(signature.types))),
        _block("(:init", [*map(str, sorted(problem.init)), *value_facts(values)]),
        _block("(:goal (and", map(str, [*sorted(problem.goal), *problem.goal_tests])) + ")",
    ]
    return _block(f"(define (problem {problem.name})", sections) + "\n"


def object_lines(objects: Mapping[str, str], *, typed: bool) -> list[str]:
    """One `a b - type` for each type."""
    by_type = groupby(sorted(objects, key=lambda name: (objects[name], name)), key=objects.__getitem__)
    return [" ".join(names) + (f" - {kind}" if typed else "") for kind, names in by_type]


def _block(opening: str, items: Iterable[str]) -> str:
    lines = [f"  {line}".rstrip() for item in items for line in item.split("\n")]
    return "\n".join([opening, *lines]) + ")"


def _requirements(domain: Domain) -> list[str]:
    updates = [update for operator in domain.operators for update in operator.updates]
    features = [*(feature for operator in domain.operators for feature in operator.features), *updates]
    has_costs = any(update.target == TOTAL_COST for update in updates)
    conditions = [condition for feature in features for condition in subconditions(feature)]
    conditions += [literal for operator in domain.operators for literal in operator.preconditions]
    literals = [condition for condition in conditions if isinstance(condition, Literal)]
    words = {condition.connective for condition in conditions if isinstance(condition, Compound)}
    words |= {condition.quantifier for condition in conditions if isinstance(condition, Quantified)}
    used = {
        ":strips": True,
        ":typing": bool(domain.signature.types),
        ":negative-preconditions": any(not literal.positive for literal in literals),
        ":equality": any(literal.atom.predicate == EQUALITY for literal in literals),
        ":disjunctive-preconditions": bool(words & {"or", "imply", "not"}),
        ":existential-preconditions": "exists" in words,
        ":universal-preconditions": "forall" in words,
        ":conditional-effects": any(operator.rules for operator in domain.operators)
        or any(update.variables or update.conditions for update in updates),
        ":numeric-fluents": domain.is_numeric or (bool(domain.signature.functions) and not has_costs),
        ":action-costs": has_costs,
    }
    return [requirement for requirement, needed in used.items() if needed]


def _type_lines(signature: Signature) -> list[str]:
    children: dict[str, list[str]] = {}
    for name in sorted(signature.types):
        for parent in signature.types[name] or [ROOT_TYPE]:
            children.setdefault(parent, []).append(name)
    top_down = sorted(children, key=lambda parent: (len(signature.ancestors[parent]), parent))
    return [f"{' '.join(children[parent])} - {parent}" for parent in top_down]


def _parameters(declaration: Declaration, typed: bool) -> str:
    return " ".join(f"{name} - {type_text(kind)}" if typed else name for name, kind in declaration.parameters)


def _predicate(predicate: Declaration, typed: bool) -> str:
    return f"({predicate.name} {_parameters(predicate, typed)}".rstrip() + ")"


def _function(function: Declaration, typed: bool) -> str:
    return _predicate(function, typed) + (" - number" if typed else "")
