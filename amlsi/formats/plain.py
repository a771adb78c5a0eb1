"""What the quick readers of plainly written files share. Each is tested against its grammar."""

from collections.abc import Iterable
from typing import TypeVar

from amlsi.model.signature import ROOT_TYPE

Value = TypeVar("Value")


class NotPlainError(Exception):
    """A quick reader gives up. It never leaves that reader."""


def distinct(pairs: Iterable[tuple[str, Value]]) -> dict[str, Value]:
    """No name may come twice."""
    listed = list(pairs)
    if len(dict(listed)) < len(listed):
        raise NotPlainError
    return dict(listed)


def typed_names(words: Iterable[str]) -> dict[str, str]:
    """`a b - t c` gives a and b the type t, and c the type `object`."""
    typed: list[tuple[str, str]] = []
    waiting: list[str] = []
    remaining = iter(words)
    for word in remaining:
        if word != "-":
            waiting.append(word)
            continue
        kind = next(remaining, "-")
        if kind == "-" or not waiting:
            raise NotPlainError
        typed += [(name, kind) for name in waiting]
        waiting = []
    return distinct([*typed, *((name, ROOT_TYPE) for name in waiting)])
