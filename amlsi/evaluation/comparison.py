"""A learned domain against a reference, literal by literal."""

from dataclasses import dataclass, replace
from statistics import fmean

from pyrsistent import pvector

from amlsi.evaluation.spelling import respelled, sorted_expression
from amlsi.model.atoms import EQUALITY, Atom
from amlsi.model.domain import Claim, Domain, Role
from amlsi.problem.space import slot_atoms

PART_NAMES = {
    Role.REQUIRES: "positive_preconditions",
    Role.FORBIDS: "negative_preconditions",
    Role.ADDS: "add_effects",
    Role.DELETES: "delete_effects",
}


def with_parameter_types(learned: Domain, as_written: Domain) -> Domain:
    """An aligned domain with the parameter types that its author gave it."""
    operators = []
    for operator in learned.signature.operators:
        own = as_written.signature.operator_named.get(operator.name, operator)
        pairs = zip(operator.parameters, own.parameters, strict=True)
        operators.append(operator._replace(parameters=tuple(ours._replace(type=theirs.type) for ours, theirs in pairs)))
    signature = replace(learned.signature, operators=pvector(operators))
    return Domain.from_claims(signature, learned.operator_named, learned.claims(), learned.updates)


def type_differences(learned: Domain, reference: Domain) -> list[str]:
    """In the form of `Differences.lines`."""
    return [
        f"{sign} {ours.name}: parameter {parameter.name} - {' or '.join(parameter.type)}"
        for ours, theirs in zip(learned.signature.operators, reference.signature.operators, strict=True)
        for pair in zip(ours.parameters, theirs.parameters, strict=True)
        if set(pair[0].type) != set(pair[1].type)
        for sign, parameter in zip("+-", pair, strict=True)
    ]


def update_differences(learned: Domain, reference: Domain) -> list[str]:
    """In the form of `Differences.lines`. The order of the parts of a sum or a product makes no difference."""
    ours, theirs = (
        {(name, str(replace(u, amount=sorted_expression(u.amount)))) for name, own in d.updates.items() for u in own}
        for d in (learned, reference)
    )
    return [f"{'+' if pair in ours else '-'} {pair[0]}: effect {pair[1]}" for pair in sorted(ours ^ theirs)]


def _claims(domain: Domain) -> dict[Claim, Claim]:
    """Each claim as it is shown, under the spelling by which it is compared."""
    return {
        respelled(claim): respelled(claim) if isinstance(claim.feature, Atom) else claim for claim in domain.claims()
    }


@dataclass(frozen=True)
class Differences:
    shared: frozenset[Claim]
    extra: frozenset[Claim]
    missing: frozenset[Claim]
    syntactic_error: float

    @property
    def wrong_effects(self) -> int:
        return sum(claim.role.is_effect for claim in self.extra | self.missing)

    @property
    def missing_preconditions(self) -> int:
        """Positive ones only."""
        return sum(claim.role is Role.REQUIRES for claim in self.missing)

    @property
    def extra_preconditions(self) -> int:
        return sum(not claim.role.is_effect for claim in self.extra)

    @property
    def recovered(self) -> bool:
        """The true effects, and no true positive precondition missing. Other preconditions may differ."""
        return not self.wrong_effects and not self.missing_preconditions

    def precision_and_recall(self, role: Role) -> tuple[float, float]:
        """In percent. With nothing to get wrong, 100."""
        right, extra, missing = (sum(c.role is role for c in part) for part in (self.shared, self.extra, self.missing))
        return 100 * right / (right + extra) if extra else 100.0, 100 * right / (right + missing) if missing else 100.0

    def lines(self) -> list[str]:
        differing = sorted(self.extra | self.missing)
        return [f"{'+' if claim in self.extra else '-'} {claim}" for claim in differing]


def compare(learned: Domain, reference: Domain) -> Differences:
    """The learned domain must be aligned. An operator that it lacks misses all its literals."""
    ours, theirs = _claims(learned), _claims(reference)
    differing, errors = ours.keys() ^ theirs.keys(), []
    for operator in reference.signature.operators:
        # The paper counts three parts for each atom over distinct parameters, and leaves negative preconditions out.
        atoms = [a for a in slot_atoms(reference.signature, operator) if len(set(a.arguments)) == len(a.arguments)]
        possible = 3 * sum(atom.predicate != EQUALITY for atom in atoms)
        wrong = sum(claim.operator == operator.name and claim.role is not Role.FORBIDS for claim in differing)
        errors.append(100 * wrong / max(possible, wrong, 1))
    shared = frozenset(ours[key] for key in ours.keys() & theirs.keys())
    extra = frozenset(ours[key] for key in ours.keys() - theirs.keys())
    missing = frozenset(theirs[key] for key in theirs.keys() - ours.keys())
    return Differences(shared, extra, missing, fmean(errors or [0]))
