"""All that a learner may know of a domain: its names and types, without any operator's body."""

import math
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

from pyrsistent import PMap, PSet, PVector, pvector

from amlsi.model.atoms import Atom

ROOT_TYPE = "object"

Type = tuple[str, ...]
"""One type name, or the alternatives of an `either`."""


class Parameter(NamedTuple):
    name: str
    type: Type = (ROOT_TYPE,)


class Declaration(NamedTuple):
    """The name and parameters of a predicate, a function or an operator."""

    name: str
    parameters: tuple[Parameter, ...] = ()

    def binding(self, arguments: tuple[str, ...]) -> dict[str, str]:
        return {parameter.name: argument for parameter, argument in zip(self.parameters, arguments, strict=True)}


class Renaming(NamedTuple):
    """A name as the user's logs have it, and as it is written in PDDL. `kind` is what it names, such as "type"."""

    kind: str
    own: str
    written: str

    def __str__(self) -> str:
        return f"{self.kind} {self.own} -> {self.written}"


class Invented(NamedTuple):
    """A predicate that nobody observes. Unless it `starts_false` everywhere, each walk has its own start for it.

    It may also be a function that counts. That always starts at 0.
    """

    name: str
    starts_false: bool


class Outcome(NamedTuple):
    """The operator that stands for one way in which a system's action can go."""

    operator: str
    action: str
    ok: bool = True
    reply: str | None = None


@dataclass(frozen=True)
class Signature:
    """Types (each with its parents other than `object`), constants, predicates, functions and operator headings.

    All names are the user's own. `renamed` lists those that are written differently in PDDL.
    An operator that is not among the `outcomes` is an action that succeeds, with whatever reply.
    """

    name: str
    types: PMap[str, PSet[str]]
    constants: PMap[str, str]
    predicates: PVector[Declaration]
    operators: PVector[Declaration]
    renamed: tuple[Renaming, ...] = ()
    functions: tuple[Declaration, ...] = ()
    invented: tuple[Invented, ...] = ()
    outcomes: tuple[Outcome, ...] = ()

    @cached_property
    def outcome_of(self) -> Mapping[str, Outcome]:
        """For every operator."""
        listed = {outcome.operator: outcome for outcome in self.outcomes}
        return {name: listed.get(name, Outcome(name, name)) for name in self.operator_named}

    @cached_property
    def invented_named(self) -> Mapping[str, Invented]:
        return {predicate.name: predicate for predicate in self.invented}

    @cached_property
    def function_named(self) -> Mapping[str, Declaration]:
        return {function.name: function for function in self.functions}

    @cached_property
    def predicate_named(self) -> Mapping[str, Declaration]:
        return {predicate.name: predicate for predicate in self.predicates}

    @property
    def fact_names(self) -> list[str]:
        """Of its predicates, and then of its functions."""
        return [*self.predicate_named, *self.function_named]

    @cached_property
    def operator_named(self) -> Mapping[str, Declaration]:
        return {operator.name: operator for operator in self.operators}

    @cached_property
    def ancestors(self) -> Mapping[str, frozenset[str]]:
        """For each type, itself and all the types above it."""
        found = {ROOT_TYPE: frozenset([ROOT_TYPE])}
        for name in self.types:
            above, frontier = {name, ROOT_TYPE}, [name]
            while frontier:
                parents = set(self.types.get(frontier.pop(), ())) - above
                above |= parents
                frontier += parents
            found[name] = frozenset(above)
        return found

    @property
    def starts_empty(self) -> bool:
        """Whether it says how everything starts: all its facts are invented, and false or 0 then."""
        return sum(own.starts_false for own in self.invented) == len(self.predicates) + len(self.functions)

    @property
    def has_histories(self) -> bool:
        """Whether a domain of it says more than what each visible state allows."""
        return bool(self.outcomes or self.invented)

    def without(self, predicates: Set[str]) -> "Signature":
        """They may be functions too."""
        return replace(
            self,
            predicates=pvector(predicate for predicate in self.predicates if predicate.name not in predicates),
            functions=tuple(function for function in self.functions if function.name not in predicates),
            invented=tuple(predicate for predicate in self.invented if predicate.name not in predicates),
            renamed=tuple(r for r in self.renamed if r.kind != "predicate" or r.own not in predicates),
        )

    def fits(self, narrow: Type, wide: Type) -> bool:
        """Whether every object of the first type is also of the second."""
        return all(not self.ancestors[name].isdisjoint(wide) for name in narrow)

    def overlap(self, first: Type, second: Type) -> bool:
        """Whether some object could be of both types."""
        return any(not above.isdisjoint(first) and not above.isdisjoint(second) for above in self.ancestors.values())

    def choices(self, declaration: Declaration, objects: Mapping[str, str]) -> list[list[str]]:
        """For each parameter, the objects and constants that it can take."""
        typed = sorted({**self.constants, **objects}.items())
        return [[name for name, kind in typed if self.fits((kind,), p.type)] for p in declaration.parameters]

    def atoms(self, objects: Mapping[str, str], of: Iterable[Declaration] | None = None) -> Iterator[Atom]:
        """Every well-typed atom, of all predicates or of the given predicates or functions."""
        for predicate in self.predicates if of is None else of:
            for arguments in product(*self.choices(predicate, objects)):
                yield Atom(predicate.name, arguments)

    def atom_count(self, objects: Mapping[str, str]) -> int:
        return sum(math.prod(map(len, self.choices(predicate, objects))) for predicate in self.predicates)
