"""Internal home of the library's exceptions, and of the places in files that they name."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from traceback import clear_frames
from typing import Any, NamedTuple

INTERRUPTED = 130
"""The exit status after Ctrl-C."""
_RESERVE_BYTES = 4_000_000


class Place(NamedTuple):
    """A position in a file, counted from 1."""

    source: str
    line: int = 1
    column: int = 1

    def __str__(self) -> str:
        return f"{self.source}:{self.line}:{self.column}"


class AmlsiError(Exception):
    """The base of every error that the library raises on purpose."""

    result: Any = None
    """If the error ended an exploration: the `Result` of the best domain so far."""


class InputError(AmlsiError):
    """A file or an option is wrong. The message says where, why, and what to do."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class NumberTooLargeError(InputError):
    """Arithmetic went past the limit on the size of numbers. If an update did it, `function` is the one it changes."""

    function: str | None = None


class NoDomainError(AmlsiError):
    """No STRIPS domain fits the traces."""


class BlackBoxError(AmlsiError):
    """A system under exploration died, hung, broke the protocol or is not deterministic."""


class InternalError(AmlsiError):
    """Two independent computations of one thing differ, which is a bug in the library or in a plugged-in encoding."""


def listed(items: Iterable[object], *, quoted: bool = False, most: int = 12) -> str:
    """`a, b and c`, cut off after `most` items."""
    words = [f'"{item}"' if quoted else str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


@contextmanager
def within_memory() -> Iterator[None]:
    """Turn running out of memory into an InputError. It also serves as a decorator."""
    reserve = bytes(_RESERVE_BYTES)  # making the error takes memory too
    try:
        yield
    except MemoryError as error:
        del reserve
        clear_frames(error.__traceback__)  # the frames would keep all that the job has built
        raise InputError(
            "out of memory; use fewer or shorter traces, or a signature with types, "
            "or allow the process more memory (see `ulimit -v`)"
        ) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else the first few."""
    from difflib import get_close_matches  # slow to import, and rarely needed

    names = sorted(known)
    if close := get_close_matches(word[:100], names, n=1):
        return f'; did you mean "{close[0]}"?'
    return f"; known are: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}" if names else ""


def counted(number: int, noun: str) -> str:
    """A number with its noun in the singular or plural."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
