"""The search space: the slots of some operators, and the roles that they may have."""

import math
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from amlsi.errors import InputError
from amlsi.evidence.slots import Candidate, Mask, Slot, mask_of, members
from amlsi.formats import limits
from amlsi.model.atoms import EQUALITY, Action, Atom
from amlsi.model.domain import Claim, Domain, Role
from amlsi.model.signature import Declaration, Signature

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
    """The slots of some operators, numbered. Every command searches this space, and every verdict names it.

    A given domain can always be expressed. Its own atoms join the slots even if they are ill-typed (`foreign`). And an
    operator past the slot limit gets just those: then `too_many` says why this is not the whole search space.
    """

    description = (
        "the STRIPS domains over these predicates and the actions that ran, except those in which an action adds an "
        "atom that it requires or deletes, or deletes one that it forbids"
    )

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
        self._grounded: dict[Action, Grounding] = {}

    def __len__(self) -> int:
        return len(self.slots)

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
