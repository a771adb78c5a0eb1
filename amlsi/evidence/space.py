"""The search space. A slot is an operator with one atom over its parameters and the constants."""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from amlsi.clauses.formula import Lit, Model
from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.model.atoms import EQUALITY, Action, Atom
from amlsi.model.domain import Claim, Domain, Role
from amlsi.model.signature import Declaration, Signature

Mask = int
"""A set of slots, one bit each."""

EQUAL, UNEQUAL = Atom(EQUALITY, ("0", "0")), Atom(EQUALITY, ("0", "1"))
"""All ground equalities are one of these two, which no action changes."""

SEARCH_SPACE = (
    "the STRIPS domains over these predicates and the actions that ran, except those in which an action adds an atom "
    "that it requires or deletes, or deletes one that it forbids"
)


class Slot(NamedTuple):
    operator: str
    atom: Atom


class Candidate(NamedTuple):
    """A domain as the slots that have each role. It can be indexed by Role."""

    requires: Mask = 0
    forbids: Mask = 0
    adds: Mask = 0
    deletes: Mask = 0

    @property
    def clashes(self) -> Mask:
        """The slots whose roles put the candidate outside the search space."""
        return (self.requires | self.deletes) & (self.forbids | self.adds)

    def toggled(self, slot: int, role: Role) -> "Candidate":
        masks = list(self)
        masks[role] ^= 1 << slot
        return Candidate(*masks)


def members(mask: Mask) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def mask_of(indices: Iterable[int]) -> Mask:
    mask = 0
    for index in indices:
        mask |= 1 << index
    return mask


def variable(slot: int, role: Role) -> Lit:
    """Slots own the first variables of every formula, right after TRUE."""
    return 2 + len(Role) * slot + role


def slot_atoms(signature: Signature, operator: Declaration) -> list[Atom]:
    """The well-typed atoms over an operator's parameters and the constants, and the equalities between those."""
    terms = [*operator.parameters, *((name, (kind,)) for name, kind in sorted(signature.constants.items()))]
    choices = {
        predicate.name: [[name for name, kind in terms if signature.fits(kind, p.type)] for p in predicate.parameters]
        for predicate in signature.predicates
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
    """The slots of some operators, numbered.

    A given domain can always be expressed. Its own atoms join the slots even if they are ill-typed (`foreign`). And an
    operator past the slot limit gets just those: then `too_many` says why this is not the whole search space.
    """

    def __init__(self, signature: Signature, operators: Iterable[str], domain: Domain | None = None) -> None:
        self.signature = signature
        self.slots: list[Slot] = []
        self.of_operator: dict[str, range] = {}
        self.foreign: Mask = 0
        self.too_many: str | None = None
        wanted = set(operators)
        for operator in signature.operators:
            if operator.name in wanted:
                body = domain.operator_named.get(operator.name) if domain else None
                written = {claim.atom for claim in body.claims} if body else set()
                try:
                    atoms = _as_spelled(slot_atoms(signature, operator), written)
                except InputError as error:
                    if domain is None:
                        raise
                    atoms, self.too_many = sorted(written), error.cause
                extra = sorted(written - set(atoms))
                first = len(self.slots)
                self.slots += [Slot(operator.name, atom) for atom in atoms + extra]
                self.of_operator[operator.name] = range(first, len(self.slots))
                self.foreign |= mask_of(range(first + len(atoms), len(self.slots)))
        self.index = {slot: index for index, slot in enumerate(self.slots)}
        self.of_predicate: dict[str, Mask] = {}
        for index, slot in enumerate(self.slots):
            self.of_predicate[slot.atom.predicate] = self.of_predicate.get(slot.atom.predicate, 0) | 1 << index
        self.equalities = self.of_predicate.get(EQUALITY, 0)
        self._grounded: dict[Action, tuple[list[Atom], dict[Atom, Mask]]] = {}

    def __len__(self) -> int:
        return len(self.slots)

    def operator_of(self, group: Mask) -> str:
        return self.slots[group.bit_length() - 1].operator

    def mask(self, operators: Iterable[str]) -> Mask:
        return mask_of(slot for name in operators for slot in self.of_operator[name])

    def ground(self, action: Action) -> tuple[list[Atom], dict[Atom, Mask]]:
        """The atom that each slot of the action's operator grounds to, and the slots that ground to each atom."""
        if action not in self._grounded:
            binding = self.signature.operator_named[action.name].binding(action.arguments)
            atoms = []
            groups: dict[Atom, Mask] = {}
            for slot in self.of_operator.get(action.name, ()):
                atom = self.slots[slot].atom.substitute(binding)
                if atom.predicate == EQUALITY:
                    atom = EQUAL if atom.arguments[0] == atom.arguments[1] else UNEQUAL
                else:
                    groups[atom] = groups.get(atom, 0) | 1 << slot
                atoms.append(atom)
            self._grounded[action] = atoms, groups
        return self._grounded[action]

    def claim(self, slot: int, role: Role) -> Claim:
        return Claim(self.slots[slot].operator, role, self.slots[slot].atom)

    def candidate(self, domain: Domain) -> Candidate:
        masks = [0] * len(Role)
        for operator, role, atom in domain.claims():
            if operator in self.of_operator:
                masks[role] |= 1 << self.index[Slot(operator, atom)]
        return Candidate(*masks)

    def domain(self, candidate: Candidate, operators: Iterable[str] | None = None) -> Domain:
        names = set(self.of_operator if operators is None else operators)
        claims = (self.claim(slot, role) for role in Role for slot in members(candidate[role]))
        return Domain.from_claims(self.signature, names, (claim for claim in claims if claim.operator in names))

    def literals(self, candidate: Candidate) -> list[Lit]:
        """The candidate as a value for every slot variable."""
        bits = [f"{mask:0{len(self)}b}"[::-1] for mask in candidate]
        flags = (bits[role][slot] for slot in range(len(self)) for role in range(len(Role)))
        return [number if flag == "1" else -number for number, flag in enumerate(flags, variable(0, Role.REQUIRES))]

    def read(self, model: Model) -> Candidate:
        first, last = variable(0, Role.REQUIRES) - 1, variable(len(self), Role.REQUIRES) - 1
        columns = (model[first + role : last : len(Role)] for role in Role)
        return Candidate(*(mask_of(slot for slot, value in enumerate(column) if value > 0) for column in columns))
