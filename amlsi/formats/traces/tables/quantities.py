"""Columns of numbers. All cells of one have the same decimal mark and the same unit."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from amlsi.formats.decimals import logged_number
from amlsi.model.expressions import Number

_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, '\u2019_]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. '\u2019_]\d{3})+(?:,\d*)?"),
}
_SIGN = r"[$\u00a2-\u00a5\u20a0-\u20c0]"
_CURRENCY = rf"[A-Z]{{0,2}}{_SIGN}|EUR|USD|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|INR|BRL|MXN|ZAR|kr\.?|Rs\.?"
_AMOUNT = re.compile(
    rf"(?P<sign>[-+]?)(?:(?P<before>{_CURRENCY}) *)?"
    r"(?P<digits>[-+]?[\d.,](?:[\d.,'\u2019_]| (?=\d))*+(?:[eE][-+]?\d+)?|-)"
    rf" *(?P<after>(?:{_SIGN}|[%\u2030\u00b0]|[^\W\d_])(?:[^\W\d_]|[/.%]){{0,11}}(?:(?<=m)[23])?)?"
)
_IN_BRACKETS = re.compile(rf"((?:{_CURRENCY})? *)\(([^-+()]+)\)")
_JOINED_UNITS = re.compile(rf"{_SIGN}|[kmgt]?[bglmsw]?|[kmg]?wh|h|min|lb|oz|ft|cm")
_FAILED_READING = re.compile(r"err(or)?|fail(ed)?|time-?out|-{2,}|#\S+", re.IGNORECASE)


class NumberFormat(NamedTuple):
    """`units` has more than one if the cells disagree. `marks` has two if either fits, and that changes a value."""

    marks: tuple[str, ...]
    units: tuple[str, ...] = ()

    def value(self, cell: str) -> Number | None:
        digits, unit = _split(cell)
        return None if unit and unit not in self.units else _number(digits, self.marks[0])


def number_format(cells: Collection[str]) -> NumberFormat | None:
    """The one that fits most cells, none of which is blank. None if they are names, as `2a` and `3b` are."""
    amounts = [(cell, *_split(cell)) for cell in cells]
    amounts = [
        amount for amount in amounts if _number(amount[1], ".") is not None or _number(amount[1], ",") is not None
    ]
    if not amounts:
        return None
    # Zero needs no unit, and a currency sign is often left out.
    units = Counter(unit for _, digits, unit in amounts if unit or digits.strip("0.,"))
    if len(units) > 1 and not all(_JOINED_UNITS.fullmatch(unit) or " " in cell for cell, _, unit in amounts):
        return None
    if any(re.fullmatch(_SIGN, unit) for unit in units):
        del units[""]
    return NumberFormat(decimal_marks(digits for _, digits, _ in amounts), tuple(units))


@lru_cache(1 << 16)
def _split(cell: str) -> tuple[str, str]:
    """The number with its sign, and the unit in the singular."""
    if cell.isdigit():
        return normalize("NFKC", cell), ""
    text = normalize("NFKC", cell).strip().replace("\u2212", "-")
    if (debt := _IN_BRACKETS.fullmatch(text)) and re.search(rf"[.,]\d|{_SIGN}", text):  # accountants write -5 as (5.00)
        text = f"-{debt[1]}{debt[2]}"
    if not (parts := _AMOUNT.fullmatch(text)):
        return text, ""
    unit = (parts["before"] or parts["after"] or "").lower()
    is_zero = parts["digits"] == "-" and re.fullmatch(_CURRENCY, unit, re.IGNORECASE)  # and 0 as `$ -`
    return "0" if is_zero else parts["sign"] + parts["digits"], unit.removesuffix("s") if unit[2:] else unit


@lru_cache(1 << 16)
def _number(digits: str, mark: str) -> Number | None:
    if digits.isascii() and digits.isdigit() and len(digits) < 100:
        return int(digits)
    if _GROUPED[mark].fullmatch(digits):
        digits = re.sub(rf"[^-+\d{mark}]", "", digits)
    if "/" in digits or (mark == "," and "." in digits):  # in a table, 4/3 is more likely a date
        return None
    return logged_number(digits.replace(mark, "."))


def is_failed_reading(cell: str) -> bool:
    return _FAILED_READING.fullmatch(cell) is not None


def decimal_marks(numbers: Iterable[str]) -> tuple[str, ...]:
    """Those under which most can be read. There are two only if that changes a value, as for "1,234"."""
    distinct = {_split(number)[0] for number in numbers}
    readings = [(_number(digits, "."), _number(digits, ",")) for digits in distinct]
    points, commas = (sum(pair[side] is not None for pair in readings) for side in (0, 1))
    if points != commas:
        return (".",) if points > commas else (",",)
    unclear = [digits for digits, (point, comma) in zip(distinct, readings, strict=True) if point != comma]
    padded = [digits for digits in unclear if digits.endswith("0")]
    if padded and any(map(str.isdigit, distinct)):  # whoever writes 950 without decimals does not write 1.25 as 1.250
        return ("," if "." in min(padded) else ".",)
    return (".", ",") if unclear else (".",)
