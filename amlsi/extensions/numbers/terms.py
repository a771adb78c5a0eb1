"""The terms that updates and comparisons are made of: an operator's quantities, and products of two."""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.numbers import settings
from amlsi.model.atoms import Atom
from amlsi.model.expressions import Expression, Number, Operation, is_decimal, quantities_in
from amlsi.model.signature import Declaration, Signature


class Sum(NamedTuple):
    """Terms with their factors, which are mostly 1 or -1, and a constant."""

    terms: tuple[tuple[Number, Expression], ...] = ()
    constant: Number = 0

    @property
    def negated(self) -> "Sum":
        return Sum(tuple((-factor, term) for factor, term in self.terms), -self.constant)

    @property
    def quantities(self) -> list[Atom]:
        return [quantity for _, term in self.terms for quantity in quantities_in(term)]

    def sides(self) -> tuple[Expression, Expression]:
        """What it adds, and what it takes away."""
        added, taken = (
            [_times(factor, term) for factor, term in side.terms if factor > 0] + [side.constant] * (side.constant > 0)
            for side in (self, self.negated)
        )
        return _total(added), _total(taken)

    @property
    def expression(self) -> Expression:
        added, taken = self.sides()
        if taken == 0 or not self.terms:
            return added if self.terms else self.constant
        return Operation("-", (added, taken))

    def column(self, of: Callable[[Atom], Array]) -> Array | float:
        return sum((float(factor) * column(term, of) for factor, term in self.terms), float(self.constant))


def _times(factor: Number, term: Expression) -> Expression:
    if factor == 1:
        return term
    if factor.numerator == 1 and not is_decimal(factor):
        return Operation("/", (term, factor.denominator))
    return Operation("*", (factor, term))


def _total(parts: Sequence[Expression]) -> Expression:
    """PDDL 2.1 adds two numbers at a time."""
    return Operation("+", (_total(parts[:-1]), parts[-1])) if parts[1:] else parts[0] if parts else 0


def column(term: Expression, of: Callable[[Atom], Array]) -> Array:
    """The term's values, given those of each quantity."""
    if isinstance(term, Atom):
        return of(term)
    if not isinstance(term, Operation):
        return np.array(float(term))
    first, second = (column(part, of) for part in term.parts)
    return first * second if term.sign == "*" else first / second


def quantities_of(signature: Signature, operator: Declaration) -> list[Atom]:
    """The well-typed ones over the operator's parameters and the constants, in which no parameter comes twice."""
    names = [*operator.parameters, *((name, (kind,)) for name, kind in sorted(signature.constants.items()))]
    return [
        Atom(function.name, arguments)
        for function in signature.functions
        for arguments in product(
            *([n for n, kind in names if signature.fits(kind, p.type)] for p in function.parameters)
        )
        if len(set(arguments)) == len(arguments)
    ]


def products(quantities: Sequence[Atom]) -> list[Expression]:
    pairs = combinations_with_replacement(quantities, 2) if len(quantities) <= settings.MOST_FACTORS else ()
    return [Operation("*", pair) for pair in pairs]
