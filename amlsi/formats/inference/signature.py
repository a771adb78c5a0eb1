"""A signature from traces alone."""

from collections.abc import Sequence
from dataclasses import replace

from pyrsistent import pmap, pset, pvector

from amlsi.errors import counted
from amlsi.formats import limits
from amlsi.formats.files import Notify, ignore
from amlsi.formats.inference.constants import needed_constants
from amlsi.formats.inference.types import Position, connected, declared_types, invented_types
from amlsi.formats.traces.checking import FirstUses, error_at, first_uses, possible_types
from amlsi.model.atoms import EQUALITY, Atom
from amlsi.model.numbers import values_of, with_values
from amlsi.model.renaming import told_apart
from amlsi.model.signature import ROOT_TYPE, Declaration, Parameter, Signature
from amlsi.model.trace import Observation, Trace

DOMAIN_NAME = "learned"


def infer_signature(traces: Sequence[Trace]) -> Signature:
    """Predicates, operators and types from use. Declared types are kept, and declared untyped objects stay untyped."""
    uses = first_uses(traces)
    arities = _arities(uses)
    declared = {kind for trace in traces for kind in trace.objects.values()}
    parents, types = declared_types(traces, uses) if declared else invented_types(traces, uses)

    def declarations(kind: str) -> list[Declaration]:
        return [
            declaration_of(name, [types[Position(kind, name, index)] for index in range(arity)])
            for (of_kind, name), arity in sorted(arities.items())
            if of_kind == kind
        ]

    hierarchy = pmap({name: pset({parent} - {ROOT_TYPE}) for name, parent in parents.items()})
    signature = Signature(
        DOMAIN_NAME, hierarchy, pmap(), pvector(declarations("predicate")), pvector(declarations("action"))
    )
    return _with_constants(replace(signature, functions=tuple(declarations("function"))), traces)


def _with_constants(signature: Signature, traces: Sequence[Trace]) -> Signature:
    """A constant has one type in all walks: the widest that all of them allow."""
    if not (signature.predicates or signature.functions) or not (needed := needed_constants(traces)):
        return signature
    allowed: dict[str, frozenset[str]] = {}
    for possible in possible_types(signature, traces):
        for name in needed & possible.keys():
            allowed[name] = allowed.get(name, possible[name]) & possible[name]
    constants = {
        name: min(kinds, key=lambda kind: (len(signature.ancestors[kind]), kind))
        for name, kinds in allowed.items()
        if kinds
    }
    return replace(signature, constants=pmap(constants))


def with_one_type_each(signature: Signature, traces: Sequence[Trace]) -> list[Trace]:
    """Under invented types a name is one object in all walks, so it gets the narrowest type that any walk shows."""
    typed = {pair for trace in traces for pair in trace.objects.items()}
    narrowest = dict(sorted(typed, key=lambda pair: len(signature.ancestors[pair[1]])))
    return [replace(trace, objects=pmap({name: narrowest[name] for name in trace.objects})) for trace in traces]


def with_missing_operators(signature: Signature, traces: Sequence[Trace]) -> Signature:
    """Add the operators that the traces try and the signature lacks, typed as narrowly as their use allows.

    A parameter that is wider than it need be would have no slot for the predicates of its objects.
    """
    missing: dict[str, list[set[tuple[int, str]]]] = {}  # for each parameter, its objects with their walks
    for walk, trace in enumerate(traces):
        for name, arguments in trace.tried:
            if name not in signature.operator_named:
                parameters = missing.setdefault(name, [set() for _ in arguments])
                for objects, argument in zip(parameters, arguments, strict=False):
                    objects.add((walk, argument))
    if not missing:
        return signature
    possible = possible_types(signature, traces)
    anything = frozenset(signature.ancestors)

    def choose_type(objects: set[tuple[int, str]]) -> str:
        chosen = _narrowest_for(signature, {possible[walk].get(name, anything) for walk, name in objects})
        below = frozenset(kind for kind, above in signature.ancestors.items() if chosen in above)
        for walk, name in objects:  # so that no later parameter gives the object a type that rules this one out
            possible[walk][name] = possible[walk].get(name, anything) & below
        return chosen

    added = [declaration_of(name, list(map(choose_type, parameters))) for name, parameters in sorted(missing.items())]
    return replace(signature, operators=signature.operators.extend(added))


def _narrowest_for(signature: Signature, objects: set[frozenset[str]]) -> str:
    """The narrowest type that all objects may have and that one must have. An object is given as its possible types."""
    ancestors = [[signature.ancestors[kind] for kind in kinds] for kinds in objects]
    all_may = frozenset.intersection(*(frozenset.union(*above) for above in ancestors))
    one_must = frozenset.union(*(frozenset.intersection(*above) for above in ancestors))
    return max(all_may & one_must, key=lambda kind: (len(signature.ancestors[kind]), kind))


def declaration_of(name: str, kinds: list[str]) -> Declaration:
    """Its parameters are named for their types."""
    stems = ["x" if kind == ROOT_TYPE or not kind[0].isalpha() else kind[0] for kind in kinds]
    names = [f"?{stem}" for stem in told_apart(stems)]
    return Declaration(name, tuple(Parameter(variable, (kind,)) for variable, kind in zip(names, kinds, strict=True)))


def _arities(uses: FirstUses) -> dict[tuple[str, str], int]:
    arities: dict[tuple[str, str], int] = {}
    first_seen: dict[tuple[str, str], str] = {}
    predicates: set[str] = set()
    for use, (trace, _) in uses.items():
        kind, (name, arguments) = use
        if arities.get((kind, name)) == len(arguments):
            continue
        if (kind, name) not in first_seen:
            first_seen[kind, name] = f"{use[1]} of {trace.source}"
        if kind != "action":
            predicates.add(name)
        if len(predicates) > limits.INFERRED_PREDICATES:
            cause = (
                f"the traces have more than {limits.INFERRED_PREDICATES:,} predicates, the limit without a "
                'signature; name atoms by predicate and object, as in "lit a", or leave out unrelated ones'
            )
            raise error_at(trace, use, cause)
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
    names = [{action.name for action in trace.tried} for trace in traces]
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
        plain = frozenset(Atom(f"{name}-{len(terms)}" if name in clashing else name, terms) for name, terms in atoms)
        return with_values(plain, values_of(atoms))

    return [
        replace(trace, init=trace.init and renamed(trace.init)).with_events(
            e._replace(true=renamed(e.true), false=renamed(e.false)) if type(e) is Observation else e
            for e in trace.events
        )
        for trace in traces
    ]
