"""The search space: the slots of some operators, and the roles that they may have."""

import math
from collections.abc import Hashable, Iterable, Set
from itertools import product
from types import MappingProxyType
from typing import NamedTuple

from pyrsistent import PMap

from amlsi.errors import InputError, counted, listed
from amlsi.formats import limits
from amlsi.model.atoms import EQUALITY, Action, Atom
from amlsi.model.conditions import Rule, is_comparison, literals_in
from amlsi.model.domain import Claim, Domain, Role, Updates
from amlsi.model.signature import Declaration, Signature
from amlsi.problem.slots import Candidate, Mask, Slot, mask_of, members

EQUAL, UNEQUAL = Atom(EQUALITY, ("0", "0")), Atom(EQUALITY, ("0", "1"))
"""All ground equalities are one of these two, which no action changes."""


class Grounding(NamedTuple):
    """What the slots of one action read and write.

    `reads` has the atom of each slot of the operator, in order. `writes` has each atom that an effect could change,
    with its *group*: the slots that ground to it, of which there are several if arguments repeat.
    """

    reads: list[Atom]
    writes: dict[Atom, Mask]


def slot_atoms(signature: Signature, operator: Declaration) -> list[Atom]:
    """The well-typed atoms over an operator's parameters and the constants, and the equalities between those.

    An invented predicate has none of them: its slots are proposed.
    """
    terms = [*operator.parameters, *((name, (kind,)) for name, kind in sorted(signature.constants.items()))]
    choices = {
        predicate.name: [[name for name, kind in terms if signature.fits(kind, p.type)] for p in predicate.parameters]
        for predicate in signature.predicates
        if predicate.name not in signature.invented_named
    }
    count = sum(math.prod(map(len, options)) for options in choices.values())
    if count > limits.SLOTS_PER_OPERATOR:
        raise InputError(_too_many(signature, operator, count))
    atoms = [Atom(name, arguments) for name, options in choices.items() for arguments in product(*options)]
    for index, (parameter, kind) in enumerate(operator.parameters):
        atoms += [Atom(EQUALITY, (parameter, t)) for t, other in terms[index + 1 :] if signature.overlap(kind, other)]
    return atoms


def _too_many(signature: Signature, operator: Declaration, count: int) -> str:
    if len(signature.constants) > len(operator.parameters):
        remedy = (
            f"the cause is the {len(signature.constants):,} constants, so declare those that no action names "
            "as :objects of the problem instead"
        )
    else:
        remedy = "use narrower types or fewer parameters" if signature.types else "give a signature with types"
    return (
        f'action "{operator.name}" has {count:,} slots (atoms over its parameters and the constants), and the '
        f"limit is {limits.SLOTS_PER_OPERATOR:,}; {remedy}"
    )


def _as_spelled(atoms: list[Atom], written: set[Atom]) -> list[Atom]:
    """`(= ?b ?a)` is the slot `(= ?a ?b)`."""
    turned = {Atom(EQUALITY, atom.arguments[::-1]): atom for atom in written if atom.predicate == EQUALITY}
    return [atom if atom in written else turned.get(atom, atom) for atom in atoms]


class SearchSpace:
    """The slots of some operators, numbered. Every command searches this space, and every verdict names it.

    A given domain can always be expressed. Its own atoms join the slots even if they are ill-typed (`foreign`). And an
    operator past the slot limit gets just those: then `too_many` says why this is not the whole search space.

    `of_operator` and `of_predicate` have the plain slots: literals and equalities. After all those come the `features`:
    the given tests and rules, and the domain's own. Last come the `comparisons`, which are free like equalities.
    `bounds` are the comparisons that are kept even if no refusal needs them. All its domains have the `updates`.

    An `invented` slot is a plain one that only a given claim makes, and it can have only the roles that those give it.
    """

    def __init__(
        self,
        signature: Signature,
        operators: Iterable[str],
        domain: Domain | None = None,
        features: Iterable[Claim] = (),
        bounds: Set[Claim] = frozenset(),
        updates: Updates = MappingProxyType({}),
    ) -> None:
        self.signature = signature
        self.slots: list[Slot] = []
        self.of_operator: dict[str, range] = {}
        self.foreign: Mask = 0
        self.too_many: str | None = None
        self.believed = Candidate()
        wanted = set(operators)
        claims = {claim for claim in (*features, *(domain.claims() if domain else ())) if claim.operator in wanted}
        self._offered: dict[Slot, list[Role]] = {}
        for name, role, feature in sorted(claim for claim in claims if isinstance(claim.feature, Atom)):
            if isinstance(feature, Atom) and feature.predicate in signature.invented_named:
                self._offered.setdefault(Slot(name, feature), []).append(role)
        for operator in signature.operators:
            if operator.name in wanted:
                body = domain.operator_named.get(operator.name) if domain else None
                written = {c.feature for c in body.claims if isinstance(c.feature, Atom)} if body else set()
                try:
                    atoms = _as_spelled(slot_atoms(signature, operator), written)
                except InputError as error:
                    if domain is None:
                        raise
                    atoms, self.too_many = sorted(written), error.cause
                atoms += sorted({slot.atom for slot in self._offered if slot.operator == operator.name} - set(atoms))
                extra = sorted(written - set(atoms))
                first = len(self.slots)
                self.slots += [Slot(operator.name, atom) for atom in atoms + extra]
                self.of_operator[operator.name] = range(first, len(self.slots))
                self.foreign |= mask_of(range(first + len(atoms), len(self.slots)))
        self.of_predicate: dict[str, Mask] = {}
        for index, slot in enumerate(self.slots):
            self.of_predicate[slot.atom.predicate] = self.of_predicate.get(slot.atom.predicate, 0) | 1 << index
        self.equalities = self.of_predicate.get(EQUALITY, 0)
        self._grounded: dict[Action, Grounding] = {}
        self.invented: Mask = sum(self.of_predicate.get(name, 0) for name in signature.invented_named)
        claims = {c for c in claims if c.operator in self.of_operator and not isinstance(c.feature, Atom)}
        self.features = {claim for claim in claims if not is_comparison(claim.feature)}
        self._add_features()
        self._add_comparisons(claims - self.features, bounds)
        self.updates = domain.updates if domain else updates
        self.index = {slot: index for index, slot in enumerate(self.slots)}

    def _add_comparisons(self, comparisons: Set[Claim], bounds: Set[Claim]) -> None:
        self.comparisons_of: dict[str, list[int]] = {}
        self.comparisons: Mask = 0
        self.bounds: Mask = 0
        for claim in sorted(comparisons):
            self.comparisons_of.setdefault(claim.operator, []).append(len(self.slots))
            self.comparisons |= 1 << len(self.slots)
            self.bounds |= (claim in bounds) << len(self.slots)
            self.slots.append(Slot(claim.operator, claim.feature))

    def _add_features(self) -> None:
        self.tests_of: dict[str, list[int]] = {}
        self.rules_of: dict[str, list[int]] = {}
        self.tests: Mask = 0
        self.conditional: Mask = 0
        """The rules whose firing depends on the state."""
        self.rules_on: dict[str, Mask] = {}
        """For each predicate that rules change, those rules."""
        self.read_by_features: set[str] = set()
        self._written: dict[Hashable, dict[Atom, Mask]] = {}
        for operator, _, feature in sorted(self.features):
            slot = len(self.slots)
            self.slots.append(Slot(operator, feature))
            self.read_by_features |= {literal.atom.predicate for literal in literals_in(feature)} - {EQUALITY}
            if isinstance(feature, Rule):
                predicate = feature.effect.atom.predicate
                self.rules_of.setdefault(operator, []).append(slot)
                self.rules_on[predicate] = self.rules_on.get(predicate, 0) | 1 << slot
                self.conditional |= bool(feature.real_conditions) << slot
            else:
                self.tests_of.setdefault(operator, []).append(slot)
                self.tests |= 1 << slot

    def rule_out_features(self) -> None:
        """They keep their slots, so that a given domain can be judged, but no other domain may have them."""
        self.foreign |= self.tests | self.comparisons | sum(self.rules_on.values())

    @property
    def name(self) -> str:
        """What a verdict holds among, in a few words."""
        if not (self.tests | self.comparisons | self.invented | sum(self.rules_on.values())) & ~self.foreign:
            return "STRIPS"
        tests = self.tests.bit_count()
        counts = {"conditional or quantified effect": len(self.features) - tests, "compound precondition": tests}
        counts["comparison"] = self.comparisons.bit_count()
        counts["invented literal"] = sum(map(len, self._offered.values()))
        return f"STRIPS with {listed(counted(count, noun) for noun, count in counts.items() if count)} to choose from"

    @property
    def description(self) -> str:
        return (
            f"{self.name}, over these predicates and the actions that ran, except domains in which an action adds an "
            "atom that it requires or deletes, or deletes one that it needs to be false"
        )

    def __len__(self) -> int:
        return len(self.slots)

    def roles_of(self, slot: int) -> tuple[Role, ...]:
        """Those that it can have."""
        return tuple(self._offered[self.slots[slot]]) if self.invented >> slot & 1 else self.slots[slot].roles

    def operator_of(self, group: Mask) -> str:
        return self.slots[group.bit_length() - 1].operator

    def mask(self, operators: Iterable[str]) -> Mask:
        return mask_of(slot for name in operators for slot in self.of_operator[name])

    def ground(self, action: Action) -> Grounding:
        if action not in self._grounded:
            binding = self.signature.operator_named[action.name].binding(action.arguments)
            reads, writes = self._grounded[action] = Grounding([], {})
            for slot in self.of_operator.get(action.name, ()):
                atom = self.slots[slot].atom.substitute(binding)
                if atom.predicate == EQUALITY:
                    atom = EQUAL if atom.arguments[0] == atom.arguments[1] else UNEQUAL
                else:
                    writes[atom] = writes.get(atom, 0) | 1 << slot
                reads.append(atom)
        return self._grounded[action]

    def writes(self, action: Action, objects: PMap[str, str]) -> dict[Atom, Mask]:
        """As `ground` has it, and also each atom that a rule could change among these objects."""
        if action.name not in self.rules_of:
            return self.ground(action).writes
        if (action, objects) not in self._written:
            writes = self._written[action, objects] = dict(self.ground(action).writes)
            binding = self.signature.operator_named[action.name].binding(action.arguments)
            for slot in self.rules_of[action.name]:
                rule = self.slots[slot].feature
                assert isinstance(rule, Rule)
                heading = Declaration("", tuple(v for v in rule.variables if v.name in rule.effect.atom.arguments))
                has_instances = all(self.signature.choices(Declaration("", rule.variables), objects))
                if has_instances:
                    for values in product(*self.signature.choices(heading, objects)):
                        atom = rule.effect.atom.substitute(binding | heading.binding(values))
                        writes[atom] = writes.get(atom, 0) | 1 << slot
        return self._written[action, objects]

    def has(self, claim: Claim) -> bool:
        slot = Slot(claim.operator, claim.feature)
        return slot in self.index and claim.role in self.roles_of(self.index[slot])

    def believe(self, known: Domain) -> None:
        """Take those claims of a known domain that have a slot here. Objectives and searches then favour them."""
        claims = filter(self.has, known.claims())
        believed = self.candidate(Domain.from_claims(self.signature, known.operator_named, claims))
        self.believed = believed._replace(deletes=believed.deletes & ~believed.adds)

    def claim(self, slot: int, role: Role) -> Claim:
        return Claim(self.slots[slot].operator, role, self.slots[slot].feature)

    def candidate(self, domain: Domain) -> Candidate:
        masks = [0] * len(Role)
        for operator, role, atom in domain.claims():
            if operator in self.of_operator:
                masks[role] |= 1 << self.index[Slot(operator, atom)]
        return Candidate(*masks)

    def domain(self, candidate: Candidate, operators: Iterable[str] | None = None) -> Domain:
        names = set(self.of_operator if operators is None else operators)
        claims = (self.claim(slot, role) for role in Role for slot in members(candidate[role]))
        claims = (claim for claim in claims if claim.operator in names)
        return Domain.from_claims(self.signature, names, claims, self.updates)
