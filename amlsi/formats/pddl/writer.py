"""Tidy PDDL. Equal values give equal text."""

from collections.abc import Iterable, Mapping
from itertools import groupby

from amlsi.model.atoms import EQUALITY
from amlsi.model.domain import Domain, Operator, Problem, Role
from amlsi.model.signature import ROOT_TYPE, Declaration, Signature, Type


def format_domain(domain: Domain) -> str:
    signature = domain.signature
    sections = [f"(:requirements {' '.join(_requirements(domain))})"]
    if signature.types:
        sections.append(_block("(:types", _type_lines(signature)))
    if signature.constants:
        sections.append(_block("(:constants", object_lines(signature.constants, typed=bool(signature.types))))
    if signature.predicates:
        sections.append(_block("(:predicates", [_predicate(p, bool(signature.types)) for p in signature.predicates]))
    operators = ["\n" + _operator(operator, typed=bool(signature.types)) for operator in domain.operators]
    return _block(f"(define (domain {signature.name})", sections + operators) + "\n"


def format_signature(signature: Signature) -> str:
    """A domain whose operators all have empty bodies."""
    return format_domain(Domain.from_claims(signature, signature.operator_named, []))


def _operator(operator: Operator, *, typed: bool) -> str:
    parts = [f":parameters ({_parameters(operator.declaration, typed)})"]
    for part in ("precondition", "effect"):
        parts.append(_block(f":{part} (and", [str(c.literal) for c in operator.claims if c.role.part == part]))
    return _block(f"(:action {operator.name}", parts)


def format_problem(problem: Problem, signature: Signature) -> str:
    objects = {name: kind for name, kind in problem.objects.items() if name not in signature.constants}
    sections = [
        f"(:domain {signature.name})",
        _block("(:objects", object_lines(objects, typed=bool(signature.types))),
        _block("(:init", map(str, sorted(problem.init))),
        _block("(:goal (and", map(str, sorted(problem.goal))) + ")",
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
    claims = list(domain.claims())
    used = {
        ":strips": True,
        ":typing": bool(domain.signature.types),
        ":negative-preconditions": any(claim.role is Role.FORBIDS for claim in claims),
        ":equality": any(claim.atom.predicate == EQUALITY for claim in claims),
    }
    return [requirement for requirement, needed in used.items() if needed]


def _type_lines(signature: Signature) -> list[str]:
    children: dict[str, list[str]] = {}
    for name in sorted(signature.types):
        for parent in signature.types[name] or [ROOT_TYPE]:
            children.setdefault(parent, []).append(name)
    top_down = sorted(children, key=lambda parent: (len(signature.ancestors[parent]), parent))
    return [f"{' '.join(children[parent])} - {parent}" for parent in top_down]


def _type(kind: Type) -> str:
    return kind[0] if len(kind) == 1 else f"(either {' '.join(kind)})"


def _parameters(declaration: Declaration, typed: bool) -> str:
    return " ".join(f"{name} - {_type(kind)}" if typed else name for name, kind in declaration.parameters)


def _predicate(predicate: Declaration, typed: bool) -> str:
    return f"({predicate.name} {_parameters(predicate, typed)}".rstrip() + ")"
