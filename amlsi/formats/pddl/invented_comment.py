"""The comment that says which predicates of a domain are invented, what each means, and how it starts."""

import re
from dataclasses import replace
from textwrap import fill

from amlsi.formats.files import Text
from amlsi.model.domain import Domain
from amlsi.model.meanings import STARTS_FALSE, meaning
from amlsi.model.signature import Invented, Signature

_HEADING = "; No log shows these predicates. Rename them as you like, here too: amlsi-learn reads how each starts.\n"
_LINE = re.compile(rf"^[ \t]*;+ invented \(([^\s)]+)[^)\n]*\)(: {STARTS_FALSE})?", re.MULTILINE | re.IGNORECASE)
_WIDTH = 118


def format_invented(domain: Domain) -> str:
    lines = []
    for name, _ in domain.signature.invented:
        heading, _, rest = meaning(domain, name).partition("; ")
        words = re.sub(r"\([^)]*\)", lambda action: action[0].replace(" ", "\0"), rest)  # an action stays on one line
        lines.append(f"; invented {heading}")
        for part in words.split("; "):
            wrapped = fill(
                part,
                _WIDTH,
                initial_indent=";   ",
                subsequent_indent=";     ",
                break_on_hyphens=False,
                break_long_words=False,
            )
            lines.append(wrapped.replace("\0", " "))
    return _HEADING + "".join(f"{line}\n" for line in lines) if lines else ""


def with_invented(signature: Signature, text: Text) -> Signature:
    """A line about a predicate that the domain no longer has is skipped, since people edit domains."""
    starts = {line[1].lower(): bool(line[2]) for line in _LINE.finditer(text.content)}
    invented = tuple(Invented(name, starts[name]) for name in signature.predicate_named if name in starts)
    invented += tuple(Invented(name, starts_false=True) for name in signature.function_named if name in starts)
    return replace(signature, invented=invented) if invented else signature
