"""What one cell can say: a truth value, an outcome, a name, or a list of atoms."""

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
_SUCCESS = re.compile(r"(ok|okay|success\w*|succeeded|done|completed?|pass(ed)?|accepted|allowed|executed|2\d\d)\b")
_FAILURE = re.compile(
    r"(fail\w*|err|error|refused|rejected|denied|blocked|forbidden|invalid|illegal|exception|nok|ko|not.ok|[45]\d\d)\b"
)
_WHOLE = re.compile(r"(\d+)[.,]0*")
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


def outcome_word(cell: str) -> bool | None:
    """True for a word of success or an HTTP code of one, and False for a failure. Details may follow the word."""
    word = normal(cell)
    return False if _FAILURE.match(word) else True if _SUCCESS.match(word) else None


@lru_cache(1 << 16)
def named_value(cell: str) -> str | None:
    """The cell as one name. Among named values, `none` is one of them."""
    words = spelled(normal(cell)) if normal(cell) == "none" or not is_blank(cell) else None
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
