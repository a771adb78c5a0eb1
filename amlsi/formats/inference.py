"""A signature from traces alone."""

from collections.abc import Sequence
from dataclasses import replace

from pyrsistent import pmap, pset, pvector

from amlsi.errors import counted
from amlsi.formats import limits
from amlsi.formats.checking import error_at, uses
from amlsi.formats.files import Notify, ignore
from amlsi.formats.type_inference import Position, connected, declared_types, invented_types
from amlsi.model.atoms import EQUALITY, Atom
from amlsi.model.signature import ROOT_TYPE, Declaration, Parameter, Signature
from amlsi.model.trace import Observation, Trace

DOMAIN_NAME = "learned"


def infer_signature(traces: Sequence[Trace]) -> Signature:
    """Predicates, operators and types from use. Declared types are kept, and declared untyped objects stay untyped."""
    arities = _arities(traces)
    declared = {kind for trace in traces for kind in trace.objects.values()}
    parents, types = declared_types(traces) if declared else invented_types(traces)

    def declarations(kind: str) -> list[Declaration]:
        return [
            _declaration(name, [types[Position(kind, name, index)] for index in range(arity)])
            for (of_kind, name), arity in sorted(arities.items())
            if of_kind == kind
        ]

    hierarchy = pmap({name: pset({parent} - {ROOT_TYPE}) for name, parent in parents.items()})
    return Signature(
        DOMAIN_NAME, hierarchy, pmap(), pvector(declarations("predicate")), pvector(declarations("action"))
    )


def with_missing_operators(signature: Signature, traces: Sequence[Trace]) -> Signature:
    """Add the operators that the traces try and the signature lacks, typed as narrowly as their use allows."""
    missing: dict[str, list[set[str]]] = {}
    for trace in traces:
        for name, arguments in dict.fromkeys(attempt.action for attempt in trace.attempts()):
            if name not in signature.operator_named:
                for kinds, argument in zip(
                    missing.setdefault(name, [set() for _ in arguments]), arguments, strict=False
                ):
                    kinds.add(trace.objects.get(argument, ROOT_TYPE))

    def common(kinds: set[str]) -> str:
        shared = frozenset.intersection(*(signature.ancestors.get(k, frozenset([ROOT_TYPE])) for k in kinds))
        return max(shared, key=lambda kind: (len(signature.ancestors[kind]), kind))

    added = [_declaration(name, [common(kinds) for kinds in places]) for name, places in sorted(missing.items())]
    return replace(signature, operators=signature.operators.extend(added))


def _declaration(name: str, kinds: list[str]) -> Declaration:
    stems = ["x" if kind == ROOT_TYPE or not kind[0].isalpha() else kind[0] for kind in kinds]
    names = [f"?{stem}{stems[: i + 1].count(stem) if stems.count(stem) > 1 else ''}" for i, stem in enumerate(stems)]
    return Declaration(name, tuple(Parameter(variable, (kind,)) for variable, kind in zip(names, kinds, strict=True)))


def _arities(traces: Sequence[Trace]) -> dict[tuple[str, str], int]:
    arities: dict[tuple[str, str], int] = {}
    first_seen: dict[tuple[str, str], str] = {}
    for trace in traces:
        for use in uses(trace):
            kind, (name, arguments) = use
            first_seen.setdefault((kind, name), f"{use[1]} of {trace.source}")
            if kind == "predicate" and name in (EQUALITY, "and", "not"):
                raise error_at(trace, use, f'"{name}" is a word of PDDL and cannot be a predicate')
            if len(arguments) > limits.PARAMETERS:
                raise error_at(trace, use, f'{kind} "{name}" has more than {limits.PARAMETERS} arguments, the limit')
            if (arity := arities.setdefault((kind, name), len(arguments))) != len(arguments):
                here = counted(len(arguments), "argument")
                raise error_at(trace, use, f'{kind} "{name}" has {here} here, but {arity} in {first_seen[kind, name]}')
    return arities


def separate_systems(traces: Sequence[Trace], notify: Notify = ignore) -> list[Trace]:
    """Where logs that share no action use one predicate name with two arities, give each arity its own name."""
    names = [{attempt.action.name for attempt in trace.attempts()} for trace in traces]
    systems = connected(names)
    if len(systems) < 2:
        return list(traces)
    arities: dict[str, set[tuple[int, int]]] = {}
    for trace, operators in zip(traces, names, strict=True):
        system = next((index for index, members in enumerate(systems) if operators <= members), 0)
        for atom in trace.atoms():
            arities.setdefault(atom.predicate, set()).add((system, len(atom.arguments)))
    clashing = {
        name for name, seen in arities.items() if len(dict(seen)) == len(seen) and len({a for _, a in seen}) > 1
    }
    if not clashing:
        return list(traces)
    notify(
        f"these logs seem to come from {len(systems)} systems, since they share no action; "
        f"{', '.join(sorted(clashing))} got the arity as a suffix. Learn each system on its own to keep the names"
    )

    def renamed(atoms: frozenset[Atom]) -> frozenset[Atom]:
        return frozenset(Atom(f"{name}-{len(terms)}" if name in clashing else name, terms) for name, terms in atoms)

    return [
        replace(trace, init=trace.init and renamed(trace.init)).with_events(
            e._replace(true=renamed(e.true), false=renamed(e.false)) if type(e) is Observation else e
            for e in trace.events
        )
        for trace in traces
    ]
