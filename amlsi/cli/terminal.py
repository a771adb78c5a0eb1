"""Everything that reaches the terminal passes through here, so that users' names stay plain text."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from time import monotonic
from typing import TextIO

from amlsi.errors import AmlsiError, InputError, InternalError, Place
from amlsi.formats.files import Account
from amlsi.watch import Progress

_UNPRINTABLE = "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"
_STYLES = {"bold": "1", "dim": "2", "red": "31", "green": "32", "yellow": "33", "blue": "36"}
_EXCERPT = 100
_MOST_LINES = 25
_NARROWEST = 30


@dataclass
class _Settings:
    quiet: bool = False


settings = _Settings()


def _plain(text: str) -> str:
    return text if text.isprintable() else re.sub(_UNPRINTABLE, lambda match: ascii(match[0])[1:-1], text)


def _is_live(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def write(stream: TextIO, *parts: str | tuple[str, str]) -> None:
    """One line. A part is text, or text and the name of a style."""
    import typer  # it makes colours work on Windows

    colour = _is_live(stream) and not os.environ.get("NO_COLOR")
    pairs = [(part, "") if isinstance(part, str) else part for part in parts]
    styled = (
        f"\x1b[{_STYLES[style]}m{_plain(text)}\x1b[0m" if colour and style else _plain(text) for text, style in pairs
    )
    typer.echo("".join(styled).rstrip(" "), file=stream)


def out(*parts: str | tuple[str, str]) -> None:
    write(sys.stdout, *parts)


def say(*parts: str | tuple[str, str]) -> None:
    """To standard error, unless --quiet."""
    if not settings.quiet:
        write(sys.stderr, *parts)


def warn(notice: str) -> None:
    if isinstance(notice, Account):
        say((notice, "dim"))
    else:
        write(sys.stderr, ("warning: ", "yellow"), notice)


def say_facts(facts: Iterable[tuple[str, str]]) -> None:
    for label, value in facts:
        say_paragraph(f"{label:<10}", value, "dim")


def say_paragraph(label: str, text: str, style: str = "") -> None:
    """Indented. On a terminal it is wrapped between words, and elsewhere it stays one line that can be searched."""
    indent, lines = len(label) + 3, [text]
    if _is_live(sys.stderr):
        from shutil import get_terminal_size
        from textwrap import wrap

        width = max(_NARROWEST, get_terminal_size().columns - indent)
        lines = wrap(text, width, break_long_words=False, break_on_hyphens=False)
    say((f"  {label} ", style), f"\n{' ' * indent}".join(lines))


def shortened(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"... and {more:,} more; --json lists all"] if more > 1 else list(lines)


def show_error(error: AmlsiError) -> None:
    if isinstance(error, InputError) and error.place is not None:
        write(sys.stderr, (f"{error.place}: ", "bold"), error.cause)
        if excerpt := _excerpt(error.place):
            write(sys.stderr, (f"{error.place.line:>5} | ", "dim"), excerpt)
    elif isinstance(error, InternalError):
        write(
            sys.stderr,
            ("error: ", "red"),
            f"{error}. This is a bug in amlsi, or in a plugged-in encoding; please report it.",
        )
    else:
        write(sys.stderr, ("error: ", "red"), str(error))


def _excerpt(place: Place) -> str | None:
    from amlsi.formats import limits
    from amlsi.formats.files import read_text

    with suppress(InputError, IndexError):
        if os.path.isfile(place.source):
            line = read_text(place.source, limits.PDDL_FILE_BYTES).content.split("\n", place.line)[place.line - 1]
            start = max(0, place.column - _EXCERPT // 2) if len(line) > _EXCERPT else 0
            return (
                ("..." if start else "")
                + line[start : start + _EXCERPT].strip()
                + ("..." if line[start + _EXCERPT :] else "")
            )
    return None


@contextmanager
def progress(*, log_every: float | None = None) -> Iterator[Progress]:
    """A status line on a terminal. Elsewhere nothing, or with `log_every` a line every so many seconds."""
    if settings.quiet or not _is_live(sys.stderr):
        last = monotonic()

        def log(message: str) -> None:
            nonlocal last
            if log_every is not None and monotonic() - last >= log_every:
                last = monotonic()
                say(f"so far: {message}")

        yield log
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("starting") as status:
        yield lambda message: status.update(Text(_plain(message)))
