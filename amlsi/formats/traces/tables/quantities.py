"""Cells that hold numbers, with a decimal point or comma, and maybe with separators between thousands."""

import re
from collections.abc import Iterable
from functools import lru_cache
from unicodedata import normalize

from amlsi.formats.decimals import logged_number
from amlsi.model.expressions import Number

_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, '\u2019_]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. '\u2019_]\d{3})+(?:,\d*)?"),
}
_CURRENCY = re.compile(r"^([-+]?)[$\u00a2-\u00a5\u20a0-\u20c0] ?|(?<=\d) ?[$\u00a2-\u00a5\u20a0-\u20c0]$")
_FAILED_READING = re.compile(r"err(or)?|fail(ed)?|time-?out|-{2,}|#\S+", re.IGNORECASE)


@lru_cache(1 << 16)
def cell_number(cell: str, mark: str) -> Number | None:
    """`mark` is the decimal mark. None if the cell is no number under it."""
    text = normalize("NFKC", cell).strip().replace("\u2212", "-")
    text = _CURRENCY.sub(r"\1", re.sub(r"^\(([^-+]+[.,]\d\d.?)\)$", r"-\1", text))  # accountants write -5 as (5.00)
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-+\d{mark}]", "", text)
    if "/" in text or (mark == "," and "." in text):  # in a table, 4/3 is more likely a date
        return None
    return logged_number(text.replace(mark, "."))


def is_quantity(cell: str) -> bool:
    return cell_number(cell, ".") is not None or cell_number(cell, ",") is not None


def is_failed_reading(cell: str) -> bool:
    return _FAILED_READING.fullmatch(cell.strip()) is not None


def decimal_marks(cells: Iterable[str]) -> list[str]:
    """Those under which most cells are numbers. There are two only if that changes a value, as for "1,234"."""
    distinct = set(cells)
    readings = [(cell_number(cell, "."), cell_number(cell, ",")) for cell in distinct]
    points, commas = (sum(pair[side] is not None for pair in readings) for side in (0, 1))
    if points != commas:
        return ["."] if points > commas else [","]
    unclear = [cell for cell, (point, comma) in zip(distinct, readings, strict=True) if point != comma]
    padded = [cell for cell in unclear if cell.endswith("0")]
    if padded and any(map(str.isdigit, distinct)):  # whoever writes 950 without decimals does not write 1.25 as 1.250
        return ["," if "." in min(padded) else "."]
    return [".", ","] if unclear else ["."]
