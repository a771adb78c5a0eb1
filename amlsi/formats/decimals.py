"""Numbers as text and programs give them. They are read exactly, but for the rounding errors of floats in logs."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real

from amlsi.model.expressions import SIZE_LIMIT, Number, is_within_limit, tidy
from amlsi.model.simple_numbers import simplest_fraction

_DECIMAL = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e(?:[-+]\d{1,3}|0?\d{1,2}))?", re.ASCII | re.IGNORECASE)
_FRACTION = re.compile(r"([-+]?\d+)/(0*[1-9]\d*)", re.ASCII)
_LONGEST = 15_000
"""In characters. Every number within the limit on size can be written in so many."""
_FLOAT_DIGITS = range(15, 18)
_FLOAT_ERROR, _LARGEST_FLOAT_ERROR = Fraction(1, 10**12), Fraction(1, 10**6)
"""As a share of the value, and in all: microseconds beside a date are written on purpose."""
_CUT_DIGITS = 60
"""Releases up to 1.2 wrote a third with so many digits."""
_BY_CHANCE = Fraction(1, 10**4)


@lru_cache(1 << 16)
def decimal(text: str) -> Number | None:
    """Exactly as written. None if it is no decimal, or past the limit on size."""
    if len(text) > _LONGEST or not _DECIMAL.fullmatch(text):
        return None
    return _limited(Fraction(Decimal(text)))


@lru_cache(1 << 16)
def logged_number(text: str) -> Number | None:
    """A decimal, or a fraction such as 4/3. What a program made of 0.3 or of a third is taken for that number."""
    if len(text) <= _LONGEST and (parts := _FRACTION.fullmatch(text)):
        return _limited(Fraction(Decimal(parts[1])) / Fraction(Decimal(parts[2])))
    number = decimal(text)
    if not isinstance(number, Fraction) or len(text) < min(_FLOAT_DIGITS):
        return number
    digits = "".join(map(str, Decimal(text).as_tuple().digits))
    if len(digits.rstrip("0")) in _FLOAT_DIGITS or len(digits) in _FLOAT_DIGITS:
        return _meant(number, abs(number) * _FLOAT_ERROR)
    if len(digits) == _CUT_DIGITS:
        return _meant(number, abs(number) / 10 ** (_CUT_DIGITS - 2))
    return number


def _meant(number: Fraction, error: Fraction) -> Number:
    """A short decimal or a simple fraction within the error, if that is closer than chance would put it."""
    places = 0
    while abs(round(number, places) - number) > error:
        places += 1
    fraction = simplest_fraction(number - error, number + error)
    for near, spacing in (
        (round(number, places), Fraction(1, 10**places)),
        (fraction, Fraction(1, fraction.denominator**2)),
    ):
        if abs(near - number) < min(_BY_CHANCE * spacing, _LARGEST_FLOAT_ERROR):
            return tidy(near)
    return number


def _limited(number: Number) -> Number | None:
    return tidy(number) if is_within_limit(number) else None


def number_of(value: object) -> Number | None:
    """From JSON or a Python system. None if it is no finite number, or past the limit on size."""
    if isinstance(value, bool):
        return None
    if isinstance(value, Integral):
        return _limited(int(value))
    if isinstance(value, Fraction):
        return _limited(value)
    if isinstance(value, Real):
        return logged_number(repr(float(value))) if math.isfinite(value) else None
    return logged_number(str(value).strip()) if isinstance(value, str | Decimal) else None


def is_past_limit(given: object) -> bool:
    """Whether it is a number in all but its size."""
    if isinstance(given, str):
        return bool(_DECIMAL.fullmatch(given) or _FRACTION.fullmatch(given)) and logged_number(given) is None
    if isinstance(given, float):
        return math.isfinite(given) and number_of(given) is None
    return isinstance(given, int | Fraction) and not is_within_limit(given)


def too_large(subject: object) -> str:
    """The cause of an error."""
    return f"{subject} is past the limit; {SIZE_LIMIT}"
