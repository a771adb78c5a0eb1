"""Operators, domains and problems."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from pyrsistent import PMap, PSet, PVector, pset, pvector

from amlsi.model.atoms import Atom, Literal, State
from amlsi.model.conditions import Condition, Feature, Rule, Test, Update, literals_in, quantities_read
from amlsi.model.expressions import TOTAL_COST, Operation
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
    """One precondition or effect of one operator. A test is always required, and a rule has its effect's sign."""

    operator: str
    role: Role
    feature: Feature

    @classmethod
    def of(cls, operator: str, feature: Test | Rule) -> "Claim":
        """The claim that an operator has the feature. A rule without variables and conditions is a plain effect."""
        if isinstance(feature, Test):
            return cls(operator, Role.REQUIRES, feature)
        role = Role.ADDS if feature.effect.positive else Role.DELETES
        return cls(operator, role, feature if feature.variables or feature.conditions else feature.effect.atom)

    @property
    def literal(self) -> Literal | Test | Rule:
        """As it stands in the operator's body."""
        return Literal(self.feature, self.role.positive) if isinstance(self.feature, Atom) else self.feature

    def __str__(self) -> str:
        return f"{self.operator}: {self.role.part} {self.literal}"


@dataclass(frozen=True)
class Operator:
    """`preconditions` and `effects` are its STRIPS part. `tests` and `rules` are sorted.

    `updates` are no claims: they are fitted to the readings, and the search takes them as given.
    """

    declaration: Declaration
    preconditions: PSet[Literal]
    effects: PSet[Literal]
    tests: tuple[Test, ...] = ()
    rules: tuple[Rule, ...] = ()
    updates: tuple[Update, ...] = ()

    @classmethod
    def from_claims(
        cls, declaration: Declaration, claims: Iterable[Claim], updates: Iterable[Update] = ()
    ) -> "Operator":
        parts = [(claim.role.is_effect, claim.literal) for claim in sorted(set(claims))]
        return cls(
            declaration,
            pset(part for is_effect, part in parts if isinstance(part, Literal) and not is_effect),
            pset(part for is_effect, part in parts if isinstance(part, Literal) and is_effect),
            tuple(part for _, part in parts if isinstance(part, Test)),
            tuple(part for _, part in parts if isinstance(part, Rule)),
            tuple(updates),
        )

    @property
    def name(self) -> str:
        return self.declaration.name

    @property
    def features(self) -> tuple[Test | Rule, ...]:
        """Its claims beyond STRIPS."""
        return (*self.tests, *self.rules)

    @property
    def needs(self) -> list[Condition]:
        """All its preconditions."""
        return [*sorted(self.preconditions), *(test.condition for test in self.tests)]

    @property
    def possible_effects(self) -> set[Literal]:
        return {*self.effects, *(rule.effect for rule in self.rules)}

    @cached_property
    def claims(self) -> tuple[Claim, ...]:
        """The body, in a fixed order: literals by role and atom, and the tests and rules after their likes."""
        literals = [Claim(self.name, role, atom) for role in Role for atom in self.atoms(role)]
        claims = [*literals, *(Claim.of(self.name, feature) for feature in self.features)]
        return tuple(sorted(claims, key=lambda claim: claim.role.is_effect))

    @cached_property
    def _by_role(self) -> list[list[Atom]]:
        parts = [self.effects if role.is_effect else self.preconditions for role in Role]
        return [sorted(atom for atom, positive in parts[role] if positive == role.positive) for role in Role]

    def atoms(self, role: Role) -> list[Atom]:
        return self._by_role[role]


Updates = Mapping[str, tuple[Update, ...]]
"""By operator."""


@dataclass(frozen=True)
class Domain:
    """A signature with bodies for its operators. An operator without a body is always refused."""

    signature: Signature
    operators: PVector[Operator]

    @classmethod
    def from_claims(
        cls, signature: Signature, names: Iterable[str], claims: Iterable[Claim], updates: Updates | None = None
    ) -> "Domain":
        """The domain that has just the named operators, and says just these claims of them."""
        bodies: dict[str, list[Claim]] = {name: [] for name in names}
        for claim in claims:
            bodies[claim.operator].append(claim)
        declared = [operator for operator in signature.operators if operator.name in bodies]
        operators = (Operator.from_claims(h, bodies[h.name], (updates or {}).get(h.name, ())) for h in declared)
        return cls(signature, pvector(operators))

    @property
    def is_strips(self) -> bool:
        return not any(operator.features or operator.updates for operator in self.operators)

    @property
    def has_machines(self) -> bool:
        """Whether it has outcomes, or hidden state that is more than plain predicates."""
        parts = [part for operator in self.operators for part in operator.features]
        used = {literal.atom.predicate for part in parts for literal in literals_in(part)} | self.functions_used
        used |= {part.effect.atom.predicate for part in parts if isinstance(part, Rule)}
        return bool(self.signature.outcomes) or not used.isdisjoint(self.signature.invented_named)

    @property
    def updates(self) -> Updates:
        return {operator.name: operator.updates for operator in self.operators if operator.updates}

    @property
    def functions_used(self) -> set[str]:
        parts = (part for operator in self.operators for part in (*operator.features, *operator.updates))
        return {quantity.predicate for part in parts for quantity in quantities_read(part)}

    @property
    def is_numeric(self) -> bool:
        """Whether it has more than action costs, and so needs a numeric planner."""
        features = (feature for operator in self.operators for feature in operator.features)
        return any(map(quantities_read, features)) or not all(
            update.target == TOTAL_COST and update.kind == "increase" and not isinstance(update.amount, Operation)
            for updates in self.updates.values()
            for update in updates
        )

    @property
    def fluents(self) -> set[str]:
        """The predicates that some effect changes."""
        return {effect.atom.predicate for operator in self.operators for effect in operator.possible_effects}

    @cached_property
    def operator_named(self) -> Mapping[str, Operator]:
        return {operator.name: operator for operator in self.operators}

    @property
    def missing(self) -> list[str]:
        """The operators of the signature that have no body."""
        return [operator.name for operator in self.signature.operators if operator.name not in self.operator_named]

    def without_unused_inventions(self) -> "Domain":
        atoms = (literal.atom for op in self.operators for part in op.features for literal in literals_in(part))
        used = self.fluents | {atom.predicate for atom in atoms}
        used |= {literal.atom.predicate for operator in self.operators for literal in operator.preconditions}
        unused = self.signature.invented_named.keys() - used - self.functions_used
        return Domain(self.signature.without(unused), self.operators) if unused else self

    def claims(self) -> Iterator[Claim]:
        for operator in self.operators:
            yield from operator.claims


@dataclass(frozen=True)
class Problem:
    name: str
    objects: PMap[str, str]
    init: State
    goal: PSet[Literal]
    goal_tests: tuple[Test, ...] = ()

    @property
    def goals(self) -> list[Condition]:
        """All parts of the goal, in a fixed order."""
        return [*sorted(self.goal), *(test.condition for test in self.goal_tests)]
