"""An invented predicate before it has a name, and the domain that some of those make."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pyrsistent import pvector

from amlsi.model.atoms import Atom
from amlsi.model.domain import Claim, Domain, Role
from amlsi.model.renaming import declared_names, unused_name
from amlsi.model.signature import Declaration, Invented, Parameter, Signature

_LONGEST_NAME = 40


class Pattern(NamedTuple):
    """An operator with an ordered choice of its parameters, by position."""

    operator: str
    positions: tuple[int, ...]


class Use(NamedTuple):
    """The value that a pattern needs, if any, and the one that it leaves."""

    needs: bool | None
    leaves: bool

    @property
    def roles(self) -> Iterator[Role]:
        if self.needs is not None:
            yield Role.REQUIRES if self.needs else Role.FORBIDS
        if self.needs != self.leaves:
            yield Role.ADDS if self.leaves else Role.DELETES


class Invention(NamedTuple):
    """It has a `name` only if it is from the user's known domain."""

    uses: Mapping[Pattern, Use]
    starts_false: bool
    name: str | None = None


def predicate_of(claim: Claim) -> str | None:
    """None unless it is a plain literal."""
    return claim.feature.predicate if isinstance(claim.feature, Atom) else None


def inventions_in(known: Domain, names: Collection[str], ran: Collection[str]) -> list[Invention]:
    """What a domain says of these predicates, in the operators that ran and over their parameters."""
    uses: dict[str, dict[Pattern, Use]] = {name: {} for name in names}
    for operator in (operator for operator in known.operators if operator.name in ran):
        position_of = {parameter.name: index for index, parameter in enumerate(operator.declaration.parameters)}
        for role in (Role.REQUIRES, Role.FORBIDS, Role.DELETES, Role.ADDS):
            for name, terms in operator.atoms(role):
                if name in uses and position_of.keys() >= set(terms):
                    pattern = Pattern(operator.name, tuple(map(position_of.__getitem__, terms)))
                    needs = uses[name].get(pattern, Use(None, False)).needs if role.is_effect else role.positive
                    uses[name][pattern] = Use(needs, role.positive)
    return [Invention(own, False, name) for name, own in uses.items() if own]


def domain_of(inventions: Sequence[Invention], signature: Signature, runs: Counter[str], objects: set[str]) -> Domain:
    """With these predicates added, and nothing else in its operators. No new name is that of one of the `objects`."""
    taken = {*objects, *(name for _, name in declared_names(signature)), *(r.written for r in signature.renamed)}
    claims, declared = [], dict(signature.predicate_named)
    invented = {own.name: own for own in signature.invented}
    for uses, starts_false, name in inventions:
        if name is None:
            parameters = _parameters(list(uses), signature)
            names = _names(uses, parameters, signature, runs)
            name = next((name for name in names if name not in taken), unused_name(names[0], taken))
            taken.add(name)
            declared[name] = Declaration(name, parameters)
        invented[name] = Invented(name, starts_false)
        for (operator, positions), use in uses.items():
            terms = tuple(signature.operator_named[operator].parameters[position].name for position in positions)
            claims += [Claim(operator, role, Atom(name, terms)) for role in use.roles]
    wider = replace(signature, predicates=pvector(declared.values()), invented=tuple(invented.values()))
    return Domain.from_claims(wider, runs, claims)


def _parameters(patterns: Sequence[Pattern], signature: Signature) -> tuple[Parameter, ...]:
    """Each has the narrowest type that takes what all the patterns put there."""
    kinds = []
    for index in range(len(patterns[0].positions)):
        used = (signature.operator_named[name].parameters[positions[index]].type for name, positions in patterns)
        common = frozenset.intersection(*(signature.ancestors[kind] for either in used for kind in either))
        kinds.append(max(common, key=lambda kind: (len(signature.ancestors[kind]), kind)))
    numbers = [kinds[: index + 1].count(kind) if kinds.count(kind) > 1 else "" for index, kind in enumerate(kinds)]
    return tuple(Parameter(f"?{kind}{number}", (kind,)) for kind, number in zip(kinds, numbers, strict=True))


def _names(
    uses: Mapping[Pattern, Use], parameters: Sequence[Parameter], signature: Signature, runs: Counter[str]
) -> list[str]:
    """For what makes it true, the best first."""
    written = {(kind, own): name for kind, own, name in signature.renamed}

    def with_role(*roles: Role) -> list[str]:
        names = {pattern.operator for pattern, use in uses.items() if not set(roles).isdisjoint(use.roles)}
        return [written.get(("action", name), name) for name in sorted(names, key=lambda name: (-runs[name], name))]

    adders, deleters = with_role(Role.ADDS), with_role(Role.DELETES)
    if not adders:
        stem = f"before-{deleters[0]}" if deleters else f"can-{with_role(Role.REQUIRES, Role.FORBIDS)[0]}"
    elif len(stem := f"after-{'-or-'.join(adders)}") > _LONGEST_NAME or adders[2:]:
        stem = f"after-{adders[0]}{'-etc' if adders[1:] else ''}"
    kinds = [written.get(("type", kind), kind) for _, (kind,) in parameters]
    return [
        stem,
        *(["-".join([stem, *kinds])] if kinds else []),
        *(f"{stem}-until-{n}" for n in deleters[:1] if adders),
    ]
