"""Numbers as text and programs give them, read exactly."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real

from amlsi.model.expressions import Number, tidy

_DECIMAL = re.compile(r"[-+]?(?:\d{1,40}(?:\.\d{0,400})?|\.\d{1,400})(?:e[-+]?0?\d{1,2})?", re.ASCII | re.IGNORECASE)
_FLOAT_DIGITS = range(15, 18)
_TRUSTED_DIGITS = 12


@lru_cache(1 << 16)
def decimal(text: str) -> Number | None:
    """None if it is no number. The rounding error of a printed float, as in 0.30000000000000004, is dropped."""
    if not _DECIMAL.fullmatch(text):
        return None
    exact = Decimal(text)
    if "." in text and len(exact.normalize().as_tuple().digits) in _FLOAT_DIGITS:
        exact = Decimal(f"{exact:.{_TRUSTED_DIGITS}g}")
    return tidy(Fraction(exact))


def number_of(value: object) -> Number | None:
    """From JSON or a Python system. None if it is no finite number."""
    if isinstance(value, bool):
        return None
    if isinstance(value, Integral):
        return decimal(str(int(value))) if abs(int(value)) < 10**40 else None
    if isinstance(value, Fraction):
        return tidy(value)
    if isinstance(value, Real):
        return decimal(repr(float(value))) if math.isfinite(value) else None
    return decimal(str(value).strip()) if isinstance(value, str | Decimal) else None
