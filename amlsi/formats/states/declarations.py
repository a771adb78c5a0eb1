"""Types and declarations for the facts that a live system's JSON states have shown."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from pyrsistent import pmap, pset, pvector

from amlsi.formats.inference.signature import declaration_of
from amlsi.formats.inference.types import connected
from amlsi.formats.pddl.legal_names import with_legal_names
from amlsi.formats.states.labels import last_word
from amlsi.model.atoms import Atom
from amlsi.model.renaming import unused_name
from amlsi.model.signature import ROOT_TYPE, Declaration, Signature

Fillers = dict[str, list[set[str]]]
"""For each predicate or function, the names seen at each of its places."""


def with_facts(
    actions: Signature,
    objects: Mapping[str, str],
    atoms: Collection[Atom],
    quantities: Collection[Atom],
    known: Signature | None,
) -> Signature:
    """Add them to a signature of types and actions. A name that is no object is a *value*, and becomes a constant.

    All that is `known` from a domain stays, though the system may not have shown it yet.
    """
    known = known.without(known.invented_named.keys()) if known else replace(actions, constants=pmap())
    predicates, functions = _fillers(atoms), _fillers(quantities)
    constants = {name: objects.get(name, kind) for name, kind in known.constants.items()}
    constants |= _value_types(functions | predicates, objects, constants, actions.types.keys())
    types = {kind: pset(set[str]()) for kind in {*constants.values(), *known.types} - {ROOT_TYPE}} | dict(actions.types)
    signature = replace(actions, types=pmap(types), constants=actions.constants.update(constants))
    type_of = {**constants, **objects}

    def widest(kinds: Iterable[str]) -> str:
        """A place takes a whole family of types, since an action that takes any of them may need it."""
        tops = {
            min(signature.ancestors[kind] - {ROOT_TYPE}, key=lambda k: len(signature.ancestors[k]), default=kind)
            for kind in kinds
        }
        return tops.pop() if len(tops) == 1 else ROOT_TYPE

    def declarations(seen: Fillers, earlier: Iterable[Declaration]) -> list[Declaration]:
        kinds = {name: [{type_of[filler] for filler in place} for place in places] for name, places in seen.items()}
        for name, parameters in earlier:
            for place, parameter in zip(kinds.setdefault(name, [set() for _ in parameters]), parameters, strict=False):
                in_use = [kind for kind in parameter.type if kind in actions.types or kind in constants.values()]
                place.update(in_use or ([] if place and parameter.type != (ROOT_TYPE,) else [ROOT_TYPE]))
        return [declaration_of(name, list(map(widest, places))) for name, places in sorted(kinds.items())]

    signature = replace(
        signature,
        predicates=pvector(declarations(predicates, known.predicates)),
        functions=tuple(declarations(functions, known.functions)),
    )
    return with_legal_names(signature, objects)


def _fillers(atoms: Iterable[Atom]) -> Fillers:
    fillers: Fillers = {}
    for name, arguments in atoms:
        for place, argument in zip(fillers.setdefault(name, [set() for _ in arguments]), arguments, strict=True):
            place.add(argument)
    return fillers


def _value_types(
    fillers: Fillers, objects: Mapping[str, str], constants: Mapping[str, str], taken: Iterable[str]
) -> dict[str, str]:
    """Values that share a place share a type. It is named for the first of their fields, as in `paint-value`."""
    places = [(name, place - objects.keys()) for name, own in sorted(fillers.items()) for place in own]
    fields: dict[str, list[str]] = defaultdict(list)
    for name, values in places:
        for value in values:
            fields[value].append(name)
    types, used = dict[str, str](), {*taken, *constants.values()}
    for values in connected(values for _, values in places):
        field = min(name for value in values for name in fields[value])
        kind = min((constants[value] for value in values if value in constants), default=None)
        kind = kind or unused_name(f"{last_word(field)}-value", used)
        used.add(kind)
        types |= {value: constants.get(value, kind) for value in values}
    return types
