"""Arithmetic over PDDL's numeric functions. Numbers are integers or fractions, so 0.1 three times is 0.3.

A function applied to objects, such as `(fuel plane1)`, is a *quantity*. It is stored as an atom.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from types import MappingProxyType
from typing import Any

from amlsi.model.atoms import Atom

Number = int | Fraction
Values = Mapping[Atom, Number]
NO_VALUES: Values = MappingProxyType({})

TOTAL_COST = Atom("total-cost")

RELATIONS: Mapping[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_OPPOSITE = {"<": ">=", "<=": ">", "=": "!=", "!=": "=", ">=": "<", ">": "<="}
_WRITTEN_DIGITS = Context(prec=60)


@dataclass(frozen=True)
class Operation:
    """`sign` is "+", "-", "*" or "/". A minus with one part negates it."""

    sign: str
    parts: tuple["Expression", ...]


Expression = Number | Atom | Operation


@dataclass(frozen=True)
class Comparison:
    """`relation` is one of RELATIONS."""

    relation: str
    left: Expression
    right: Expression

    @property
    def negated(self) -> "Comparison":
        return Comparison(_OPPOSITE[self.relation], self.left, self.right)

    @property
    def quantities(self) -> list[Atom]:
        return [*quantities_in(self.left), *quantities_in(self.right)]

    def gap(self, values: Values, binding: Mapping[str, str]) -> Number | None:
        """The left side less the right, or None if either is undefined."""
        left, right = evaluate(self.left, values, binding), evaluate(self.right, values, binding)
        return None if left is None or right is None else left - right

    def changed(self, change: Callable[[Atom], Atom]) -> "Comparison":
        return Comparison(self.relation, with_quantities(self.left, change), with_quantities(self.right, change))

    def substitute(self, binding: Mapping[str, str]) -> "Comparison":
        return self.changed(lambda quantity: quantity.substitute(binding))

    def __str__(self) -> str:
        if self.relation == "!=":
            return f"(not {self.negated})"
        return f"({self.relation} {expression_text(self.left)} {expression_text(self.right)})"


def tidy(number: Number) -> Number:
    """Whole numbers are kept as integers, which are many times faster."""
    return number.numerator if number.denominator == 1 else number


def evaluate(expression: Expression, values: Values, binding: Mapping[str, str]) -> Number | None:
    """None if it reads a quantity that has no value, or divides by zero."""
    if isinstance(expression, Atom):
        return values.get(expression.substitute(binding))
    if not isinstance(expression, Operation):
        return expression
    parts = []
    for part in expression.parts:
        if (value := evaluate(part, values, binding)) is None:
            return None
        parts.append(value)
    if expression.sign == "+":
        return tidy(sum(parts))
    if expression.sign == "*":
        return tidy(math.prod(parts))
    if expression.sign == "-":
        return tidy(parts[0] - parts[1]) if parts[1:] else -parts[0]
    return tidy(Fraction(parts[0], parts[1])) if parts[1] else None


def quantities_in(expression: Expression) -> Iterator[Atom]:
    if isinstance(expression, Atom):
        yield expression
    elif isinstance(expression, Operation):
        for part in expression.parts:
            yield from quantities_in(part)


def with_quantities(expression: Expression, change: Callable[[Atom], Atom]) -> Expression:
    if isinstance(expression, Operation):
        return Operation(expression.sign, tuple(with_quantities(part, change) for part in expression.parts))
    return change(expression) if isinstance(expression, Atom) else expression


def number_text(number: Number) -> str:
    """As a decimal, without an exponent. One that never ends, such as a third, is cut off."""
    if number.denominator == 1:
        return f"{Decimal(number.numerator):f}"
    return f"{_WRITTEN_DIGITS.divide(Decimal(number.numerator), Decimal(number.denominator)):f}"


def brief_text(number: Number) -> str:
    """For messages."""
    return number_text(round(Fraction(number), 6))


def expression_text(expression: Expression) -> str:
    if isinstance(expression, Operation):
        return f"({expression.sign} {' '.join(map(expression_text, expression.parts))})"
    return str(expression) if isinstance(expression, Atom) else number_text(expression)


def value_facts(values: Values) -> list[str]:
    """As `:init` and `:state` list them."""
    return [f"(= {quantity} {number_text(value)})" for quantity, value in sorted(values.items())]
