"""Atoms and actions as tables and JSON spell them."""

import re
import unicodedata
from functools import lru_cache
from sys import intern
from typing import Any

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.model.atoms import Atom

_NAME = r"[^\s();?:\-\x00-\x1f\x7f\ud800-\udfff][^\s();?\x00-\x1f\x7f\ud800-\udfff]*"
_SEPARATORS = re.compile(r"[\s(),]+")
_NO_PART_OF_A_NAME = re.compile(r"[(),;?\x00-\x1f\x7f\ud800-\udfff]")
_DASHES = re.compile(r"[\u2010-\u2015\u2212]")


def normalised(text: str) -> str:
    """One spelling for composed and decomposed accents, for full-width and plain letters, and for all dashes."""
    return text if text.isascii() else _DASHES.sub("-", unicodedata.normalize("NFKC", text))


def is_name(word: str) -> bool:
    """Whether PDDL could hold the word."""
    return re.fullmatch(_NAME, word) is not None


def spelled(value: Any) -> Atom | None:
    """Read `on a b`, `(on a b)`, `on(a, b)` or `["on", "a", "b"]`, in any case. None if it is none of these."""
    if isinstance(value, str):
        words = [word for word in _SEPARATORS.split(normalised(value)) if word]
    elif isinstance(value, list | tuple) and all(type(word) in (str, int) for word in value):
        words = [normalised(str(word)) for word in value]
    else:
        return None
    return _atom(*words)


@lru_cache(1 << 18)
def _atom(*words: str) -> Atom | None:
    """Cached, so that the many mentions of an atom in a log are one object."""
    if not words or not all(map(is_name, words)):
        return None
    return Atom(words[0].lower(), tuple(word.lower() for word in words[1:]))


def one_name(text: str) -> str | None:
    """`Check ticket (manual)` as `check-ticket-manual`. None if nothing of it can be a name."""
    return "-".join(_NO_PART_OF_A_NAME.sub(" ", normalised(text)).lower().split()).lstrip(":-") or None


def reply_text(value: Any) -> str | None:
    """A reply as its source spelled it, without the space around it. None if there is none."""
    if value is not None and (not isinstance(value, str | int) or isinstance(value, bool)):
        raise InputError(f'a reply must be a short text or a whole number, such as "550", not {str(value)[:40]}')
    text = "" if value is None else str(value).strip().encode(errors="replace").decode()
    if len(text) > limits.REPLY_LETTERS:
        raise InputError(f"a reply may have {limits.REPLY_LETTERS} characters, and this has more; give just its code")
    return intern(text) or None
