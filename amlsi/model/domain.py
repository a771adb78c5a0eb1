"""Operators, domains and problems."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from pyrsistent import PMap, PSet, PVector, pset, pvector

from amlsi.model.atoms import Atom, Literal, State
from amlsi.model.signature import Declaration, Signature


class Role(IntEnum):
    """The four things that an operator can say of an atom."""

    REQUIRES = 0
    FORBIDS = 1
    ADDS = 2
    DELETES = 3

    @property
    def is_effect(self) -> bool:
        return self >= Role.ADDS

    @property
    def positive(self) -> bool:
        return self in (Role.REQUIRES, Role.ADDS)

    @property
    def part(self) -> str:
        return "effect" if self.is_effect else "precondition"


class Claim(NamedTuple):
    """One precondition or effect of one operator."""

    operator: str
    role: Role
    atom: Atom

    @property
    def literal(self) -> Literal:
        return Literal(self.atom, self.role.positive)

    def __str__(self) -> str:
        return f"{self.operator}: {self.role.part} {self.literal}"


@dataclass(frozen=True)
class Operator:
    declaration: Declaration
    preconditions: PSet[Literal]
    effects: PSet[Literal]

    @property
    def name(self) -> str:
        return self.declaration.name

    @cached_property
    def claims(self) -> tuple[Claim, ...]:
        """The body, in a fixed order: by role, then by atom."""
        needs = [(Role.REQUIRES if positive else Role.FORBIDS, atom) for atom, positive in self.preconditions]
        makes = [(Role.ADDS if positive else Role.DELETES, atom) for atom, positive in self.effects]
        return tuple(Claim(self.name, role, atom) for role, atom in sorted(needs + makes))

    @cached_property
    def _by_role(self) -> list[list[Atom]]:
        return [[claim.atom for claim in self.claims if claim.role is role] for role in Role]

    def atoms(self, role: Role) -> list[Atom]:
        return self._by_role[role]


@dataclass(frozen=True)
class Domain:
    """A signature with bodies for its operators. An operator without a body is always refused."""

    signature: Signature
    operators: PVector[Operator]

    @classmethod
    def from_claims(cls, signature: Signature, names: Iterable[str], claims: Iterable[Claim]) -> "Domain":
        """The domain that has just the named operators, and says just these claims of them."""
        bodies: dict[str, tuple[list[Literal], list[Literal]]] = {name: ([], []) for name in names}
        for claim in claims:
            bodies[claim.operator][claim.role.is_effect].append(claim.literal)
        declared = [operator for operator in signature.operators if operator.name in bodies]
        return cls(signature, pvector(Operator(d, pset(bodies[d.name][0]), pset(bodies[d.name][1])) for d in declared))

    @cached_property
    def operator_named(self) -> Mapping[str, Operator]:
        return {operator.name: operator for operator in self.operators}

    @property
    def missing(self) -> list[str]:
        """The operators of the signature that have no body."""
        return [operator.name for operator in self.signature.operators if operator.name not in self.operator_named]

    def claims(self) -> Iterator[Claim]:
        for operator in self.operators:
            yield from operator.claims


@dataclass(frozen=True)
class Problem:
    name: str
    objects: PMap[str, str]
    init: State
    goal: PSet[Literal]
