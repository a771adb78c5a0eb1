"""Arithmetic over PDDL's numeric functions. Numbers are integers or fractions, so 0.1 three times is 0.3.

A function applied to objects, such as `(fuel plane1)`, is a *quantity*. It is stored as an atom.
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from types import MappingProxyType
from typing import Any

from amlsi.errors import NumberTooLargeError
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
_ARITHMETIC: Mapping[str, Callable[[Any, Any], Number]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": Fraction,
}

LARGEST, _LARGEST_DENOMINATOR = 10**150, 10**4000
"""The square of any number is then still a finite float, and no step of arithmetic takes long."""
SIZE_LIMIT = "a number may be up to 1e150 in size, and its denominator may have 4,000 digits"
_CUT_DIGITS, _BRIEF_DIGITS = 60, 20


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


def is_within_limit(number: Number) -> bool:
    denominator = number.denominator
    return denominator < _LARGEST_DENOMINATOR and abs(number.numerator) <= LARGEST * denominator


def evaluate(expression: Expression, values: Values, binding: Mapping[str, str]) -> Number | None:
    """None if it reads a quantity that has no value, or divides by zero. Raises NumberTooLargeError."""
    if isinstance(expression, Atom):
        return values.get(expression.substitute(binding))
    if not isinstance(expression, Operation):
        return expression
    parts = []
    for part in expression.parts:
        if (value := evaluate(part, values, binding)) is None:
            return None
        parts.append(value)
    result, *others = parts
    if expression.sign == "-" and not others:
        return -result
    if expression.sign == "/" and 0 in others:
        return None
    for other in others:
        result = _ARITHMETIC[expression.sign](result, other)
        if not is_within_limit(result):
            raise NumberTooLargeError(f"{expression_text(expression)[:200]} grows past the limit; {SIZE_LIMIT}")
    return tidy(result)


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


def is_decimal(number: Number) -> bool:
    """Whether its decimals come to an end, as those of a third do not."""
    return pow(10, number.denominator.bit_length(), number.denominator) == 0


def number_text(number: Number) -> str:
    """As a decimal, without an exponent. One that never ends is cut off, so this is for where no fraction may stand."""
    all_digits = number.numerator.bit_length() + number.denominator.bit_length()
    return f"{_quotient(number, all_digits if is_decimal(number) else _CUT_DIGITS):f}"


def exact_text(number: Number) -> str:
    """As a decimal, or else like 4/3."""
    return number_text(number) if is_decimal(number) else f"{number.numerator}/{number.denominator}"


def brief_text(number: Number) -> str:
    """For messages."""
    text = exact_text(number)
    return text if len(text) <= _BRIEF_DIGITS else f"{_quotient(number, _BRIEF_DIGITS).normalize():g}"


def _quotient(number: Number, digits: int) -> Decimal:
    return Context(prec=digits).divide(Decimal(number.numerator), Decimal(number.denominator))


def expression_text(expression: Expression) -> str:
    if isinstance(expression, Operation):
        return f"({expression.sign} {' '.join(map(expression_text, expression.parts))})"
    if isinstance(expression, Atom):
        return str(expression)
    return number_text(expression) if is_decimal(expression) else f"(/ {expression.numerator} {expression.denominator})"


def value_facts(values: Values, spell: Callable[[Number], str] = number_text) -> list[str]:
    """As `:init` and `:state` list them."""
    return [f"(= {quantity} {spell(value)})" for quantity, value in sorted(values.items())]
