"""The variables and atoms that proposals are made of, and the form in which a person would write them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations_with_replacement, permutations, product

from amlsi.extensions.rules import settings
from amlsi.model.atoms import EQUALITY, Atom, Literal
from amlsi.model.conditions import Compound, Condition, Quantified, Rule, conjunction
from amlsi.model.signature import ROOT_TYPE, Declaration, Parameter, Signature, Type


def variable_choices(signature: Signature, count: int) -> list[tuple[Type, ...]]:
    """The types that so many variables could have: those of predicates' places, and narrower ones of parameters."""
    places = {p.type for predicate in signature.predicates for p in predicate.parameters}
    own = {p.type for operator in signature.operators for p in operator.parameters}
    kinds = places | {kind for kind in own if any(signature.fits(kind, place) for place in places)}
    return list(combinations_with_replacement(sorted(kinds), count))


def named(operator: Declaration, kinds: Sequence[Type]) -> tuple[Parameter, ...]:
    """Variables named for their types, and numbered where that is not enough."""
    taken = {parameter.name for parameter in operator.parameters}
    stems = ["?x" if kind == (ROOT_TYPE,) else f"?{kind[0]}" for kind in kinds]
    variables = []
    for stem, kind in zip(stems, kinds, strict=True):
        names = [stem] * (stems.count(stem) == 1) + [f"{stem}{number}" for number in range(1, len(taken) + 2)]
        variables.append(Parameter(next(name for name in names if name not in taken), kind))
        taken.add(variables[-1].name)
    return tuple(variables)


def atoms_over(signature: Signature, predicate: Declaration, terms: Sequence[Parameter]) -> list[Atom]:
    """The well-typed atoms of a predicate over these terms and, unless that makes too many, the constants."""
    constants = [Parameter(name, (kind,)) for name, kind in sorted(signature.constants.items())]
    for pool in ([*terms, *constants], terms):
        choices = [[name for name, kind in pool if signature.fits(kind, p.type)] for p in predicate.parameters]
        if math.prod(map(len, choices)) <= settings.MOST_CONDITION_ATOMS:
            return [Atom(predicate.name, arguments) for arguments in product(*choices)]
    return []


def condition_atoms(
    signature: Signature, operator: Declaration, variables: Sequence[Parameter], predicates: Iterable[str]
) -> list[Atom]:
    """All that a condition may read, equalities included."""
    terms = [*operator.parameters, *variables]
    atoms = [atom for name in predicates for atom in atoms_over(signature, signature.predicate_named[name], terms)]
    constants = [Parameter(name, (kind,)) for name, kind in sorted(signature.constants.items())][
        : settings.MOST_CONDITION_ATOMS
    ]
    for index, (name, kind) in enumerate(terms):
        atoms += [Atom(EQUALITY, (name, t)) for t, other in terms[:index] + constants if signature.overlap(kind, other)]
    return atoms


def mentions(literals: Iterable[Literal], variables: Iterable[Parameter]) -> bool:
    """Whether each of the variables occurs."""
    used = {term for literal in literals for term in literal.atom.arguments}
    return all(name in used for name, _ in variables)


def oddness(literals: Iterable[Literal]) -> float:
    """A tie-break, in nats: people write positive literals over variables first."""
    return sum(
        0.2 * (not positive) + 0.1 * sum(not term.startswith("?") for term in atom.arguments)
        for atom, positive in literals
    )


def in_reading_order(literals: Iterable[Literal]) -> tuple[Literal, ...]:
    return tuple(sorted(literals, key=lambda literal: (not literal.positive, literal.atom[0] == EQUALITY, literal)))


def demand(variables: tuple[Parameter, ...], literals: Iterable[Literal]) -> Condition:
    """There are values of the variables for which all the literals hold."""
    return Quantified("exists", variables, conjunction(in_reading_order(literals)))


def denial(variables: tuple[Parameter, ...], literals: Iterable[Literal]) -> Condition:
    """There are none. "No order includes it and is not started" becomes "every order that includes it is started"."""
    ordered = in_reading_order(literals)
    premises = [literal for literal in ordered if literal.positive]
    conclusions = [Literal(atom) for atom, positive in ordered if not positive]
    if not variables:
        return Compound("or", tuple(Literal(atom, not positive) for atom, positive in reversed(ordered)))
    if not conclusions:
        return Compound("not", (demand(variables, premises),))
    body: Condition = conclusions[0] if len(conclusions) == 1 else Compound("or", tuple(conclusions))
    return Quantified("forall", variables, Compound("imply", (conjunction(premises), body)) if premises else body)


def tidied(rules: Sequence[Rule]) -> list[Rule]:
    """One operator's rules, with the same meaning. Where it can, a delete is written to match another rule."""
    return [next(_matching(rule, rules), rule) if not rule.effect.positive else rule for rule in rules]


def _matching(delete: Rule, rules: Sequence[Rule]) -> Iterator[Rule]:
    for other in (rule for rule in rules if rule.effect.positive and rule.conditions):
        for variables in permutations(other.variables):
            if [kind for _, kind in variables] != [kind for _, kind in delete.variables]:
                continue
            renamed = delete.substitute({a.name: b.name for a, b in zip(delete.variables, variables, strict=True)})
            own = set(renamed.real_conditions)
            if own | {renamed.guard} == {renamed.guard, *other.conditions} and renamed.guard != other.guard:
                yield Rule(other.variables, other.conditions, renamed.effect) if own <= {*other.conditions} else delete
            elif renamed.effect.atom == other.effect.atom and own | {other.guard} == set(other.conditions):  # a toggle
                yield Rule(other.variables, (renamed.guard, *renamed.real_conditions), renamed.effect)
