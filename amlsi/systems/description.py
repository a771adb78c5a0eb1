"""The actions and objects of a system that has no PDDL signature, and the names that they get."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from pyrsistent import pmap, pset, pvector

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.inference.signature import DOMAIN_NAME
from amlsi.formats.inference.types import connected
from amlsi.formats.names import one_name
from amlsi.model.renaming import unused_name
from amlsi.model.signature import ROOT_TYPE, Declaration, Parameter, Signature

CREATED_OBJECTS = 3
"""How many objects of each type may be created between two resets."""


class ObjectType(NamedTuple):
    """A type, with the `values` that the system takes for its objects. It has none if the system creates them."""

    name: str
    values: tuple[object, ...] | None = None


class Method(NamedTuple):
    """An action as the system spells it. If it returns the id of a new object, it `creates` one of that kind."""

    name: str
    parameters: Mapping[str, ObjectType]
    creates: ObjectType | None = None


def spelling(value: object) -> str:
    return value.name if isinstance(value, Enum) else str(value)


@dataclass(frozen=True)
class SystemDescription:
    """`states` are values that no action names, but that the state is known to have."""

    methods: Sequence[Method]
    starts: int | None = None
    states: Sequence[ObjectType] = ()

    def __post_init__(self) -> None:
        if not self.methods:
            raise InputError("the system has no actions; give its class a public method for each")
        sizes = {own.name: math.prod(len(self.objects_of(kind)) for kind in _kinds(own)) for own in self.methods}
        if sum(sizes.values()) > limits.ACTIONS_OF_A_SYSTEM:
            raise InputError(
                f'"{max(sizes, key=sizes.__getitem__)}" and the others make more than {limits.ACTIONS_OF_A_SYSTEM:,} '
                "actions, the limit; list fewer objects: three or four of each type are enough"
            )

    @cached_property
    def method_named(self) -> Mapping[str, Method]:
        named: dict[str, Method] = {}
        for method in self.methods:
            named[unused_name(one_name(method.name) or "action", named)] = method
        return named

    @cached_property
    def name_of(self) -> Mapping[str, str]:
        """The name of each listed object, by its spelling."""
        names: dict[str, str] = {}
        taken: set[str] = set()
        for text in dict.fromkeys(spelling(value) for kind in self._all_kinds() for value in kind.values or ()):
            names[text] = unused_name(one_name(text.replace("-", "minus", text.startswith("-"))) or "blank", taken)
            taken.add(names[text])
        return names

    def objects_of(self, kind: ObjectType) -> dict[str, object]:
        """By name, what the system takes for each. That is None for one that is yet to be created."""
        if kind.values is not None:
            return {self.name_of[spelling(value)]: value for value in kind.values}
        stem, taken = _type_name(kind), set(self.name_of.values())
        return {unused_name(f"{stem}{number}", taken): None for number in range(1, CREATED_OBJECTS + 1)}

    @cached_property
    def _members(self) -> Mapping[str, frozenset[str]]:
        """The objects of each type, the fewest first. Kinds that overlap are one type, unless one holds the other."""
        names: dict[frozenset[str], str] = {}
        for kind in self._all_kinds():
            names.setdefault(frozenset(self.objects_of(kind)), _type_name(kind))
        crossing = (set(a | b) for a, b in combinations(names, 2) if a & b and a - b and b - a)
        for union in map(frozenset, connected(crossing)):
            parts = [part for part in names if part & union and not part >= union]
            name = names.get(union) or "-or-".join(sorted({names[part] for part in parts}))
            names = {part: own for part, own in names.items() if part not in parts} | {union: name}
        members: dict[str, frozenset[str]] = {}
        for objects, name in sorted(names.items(), key=lambda item: len(item[0])):
            members[unused_name(name, {ROOT_TYPE, *members})] = objects
        return members

    def type_of(self, kind: ObjectType) -> str:
        objects = self.objects_of(kind).keys()
        return next(name for name, members in self._members.items() if objects <= members)

    @cached_property
    def objects(self) -> Mapping[str, str]:
        """The narrowest type of each."""
        return {name: kind for kind, members in reversed([*self._members.items()]) for name in sorted(members)}

    @cached_property
    def spare_objects(self) -> Mapping[str, str]:
        """For each type that the system creates, a name that no action uses.

        Without it, "some other name is still free" would explain a limit, and be wrong for any other stock of names.
        """
        kinds = (self.type_of(method.creates) for method in self.methods if method.creates)
        return {unused_name(f"spare-{kind}", self.objects): kind for kind in kinds}

    @cached_property
    def signature(self) -> Signature:
        """Without facts. A method that creates an object has a last parameter for that."""
        types = {
            name: pset([other for other, more in self._members.items() if members < more][:1])
            for name, members in self._members.items()
        }
        constants = {name: self.objects[name] for kind in self.states for name in self.objects_of(kind)}
        operators = pvector(self._declaration(name, method) for name, method in self.method_named.items())
        return Signature(DOMAIN_NAME, pmap(types), pmap(constants), pvector(), operators)

    def _declaration(self, name: str, method: Method) -> Declaration:
        parameters: dict[str, Parameter] = {}
        for own, kind in zip([*method.parameters, "new"], _kinds(method), strict=False):
            variable = unused_name(f"?{one_name(own) or 'x'}", parameters)
            parameters[variable] = Parameter(variable, (self.type_of(kind),))
        return Declaration(name, tuple(parameters.values()))

    def _all_kinds(self) -> Iterator[ObjectType]:
        yield from (kind for method in self.methods for kind in _kinds(method))
        yield from self.states


def _kinds(method: Method) -> list[ObjectType]:
    return [*method.parameters.values(), *([method.creates] if method.creates else [])]


def _type_name(kind: ObjectType) -> str:
    name = one_name(kind.name) or "thing"
    return name.removesuffix("id").rstrip("_-") if kind.name.endswith(("Id", "ID", "_id")) and name[2:] else name
