"""The simplest number near a value that is not known exactly."""

from fractions import Fraction
from math import ceil, floor, log10

from amlsi.model.expressions import Number, tidy

_MOST_DIGITS = 16
_DECIMAL_ODDS = 10
"""People choose decimals so much more readily than other fractions."""


def roundest(value: float, tolerance: float) -> Number:
    """The decimal with the fewest digits that is so close to the value, or a much simpler fraction, such as a third."""
    if abs(value) <= tolerance:
        return 0
    exact, exponent = Fraction(value), floor(log10(abs(value))) + 1
    for step in (Fraction(10) ** (exponent - digits) / half for digits in range(_MOST_DIGITS) for half in (1, 2)):
        if abs(float(near := round(exact / step) * step) - value) <= tolerance:
            break
    fraction = simplest_fraction(exact - Fraction(tolerance), exact + Fraction(tolerance))
    # Fractions with denominators up to q lie about 1 / q² apart.
    return tidy(fraction if _DECIMAL_ODDS * fraction.denominator**2 * step < 1 else near)


def simplest_fraction(low: Fraction, high: Fraction) -> Fraction:
    """One with the least denominator between the two, by continued fractions."""
    wholes = []
    while ceil(low) > high:
        wholes.append(whole := floor(low))
        low, high = 1 / (high - whole), 1 / (low - whole)
    fraction = Fraction(ceil(low))
    for whole in reversed(wholes):
        fraction = whole + 1 / fraction
    return fraction
