"""What one cell can say: a truth value, a name, or a list of atoms."""

import json
import re
from functools import lru_cache
from unicodedata import normalize

from amlsi.formats.names import spelled
from amlsi.formats.traces.delimited import UNKNOWN
from amlsi.model.atoms import Atom

TRUTH: dict[str, bool | None] = {
    **dict.fromkeys(("1", "true", "t", "yes", "y", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("0", "false", "f", "no", "n", "falsch", "faux", "falso"), False),
    **dict.fromkeys(UNKNOWN),
}
TICKS = frozenset("x\u2713\u2714\u2705")
BLANK_WORDS = frozenset(word for word in UNKNOWN if word.isalpha())
"""These can also be names."""
_WHOLE = re.compile(r"(\d+)(?:[.,]0*)?(?:e[-+]?0+)?")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)(e[-+]?\d+)?")
_IN_BRACKETS = re.compile(r"[^\s,;|()\[\]{}'\"]*\([^()]*\)|[^\s,;|()\[\]{}'\"]+")


@lru_cache(1 << 16)
def normal(cell: str) -> str:
    plain = normalize("NFKC", cell).lower()
    whole = _WHOLE.fullmatch(plain)
    return whole[1] if whole else plain


def is_blank(cell: str) -> bool:
    return normal(cell) in UNKNOWN


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(normal(cell)) is not None


@lru_cache(1 << 16)
def named_value(cell: str) -> str | None:
    """The cell as one name. Whether `NA` is one, or says that there is none, is for the caller to know."""
    words = spelled(normal(cell))
    return words and "-".join((words.predicate, *words.arguments))


@lru_cache(1 << 14)
def listed_atoms(cell: str) -> tuple[Atom, ...] | None:
    """Read `(on a b) (clear a)`, `on(a, b), clear(a)`, `on a b; clear a` or a JSON list. None if it is no such list."""
    items: object
    try:
        items = json.loads(cell.replace("'", '"')) if cell.startswith("[") else None
    except (ValueError, RecursionError):
        items = None
    if not isinstance(items, list):
        items = _IN_BRACKETS.findall(cell) if "(" in cell else re.split(r"[,;|\n]", cell.strip("[]{}"))
    atoms = [spelled(item) for item in items if not isinstance(item, str) or item.strip()]
    return None if None in atoms else tuple(filter(None, atoms))
