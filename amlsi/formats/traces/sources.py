"""From the paths that a user gives to the texts of the traces there."""

import re
from collections.abc import Iterator
from pathlib import Path

from amlsi.errors import InputError, counted
from amlsi.formats import limits
from amlsi.formats.files import STANDARD_INPUT, Notify, PathLike, Text, natural_order, read_text
from amlsi.formats.traces.readers import BRACKETS, reader_for
from amlsi.model.trace import Trace

_TRACE_NAME = re.compile(r"(trace|traj|trajectory|\.csv|\.tsv|\.jsonl|\.ndjson)$", re.IGNORECASE)


def sources(paths: list[PathLike], notify: Notify) -> Iterator[Text | Trace]:
    for path in paths:
        if path != STANDARD_INPUT and Path(path).is_dir():
            yield from _folder(Path(path), notify)
        else:
            yield read_text(path, limits.TRACE_FILE_BYTES, notify)


def _folder(folder: Path, notify: Notify) -> Iterator[Text]:
    """A file named like a trace must be one. Any other is read if it looks like one, and else skipped."""
    skipped = []
    for path in files_below(folder):
        if counts_as_trace(path):
            yield read_text(path, limits.TRACE_FILE_BYTES, notify)
        else:
            skipped.append(path.name)
    if skipped:
        listed = ", ".join(skipped[:5]) + (", ..." if skipped[5:] else "")
        notify(f"{folder}: skipped {counted(len(skipped), 'file')} without traces: {listed}")


def files_below(folder: Path) -> Iterator[Path]:
    """In the order of reading, without hidden files and the lock files of spreadsheets."""
    for path in sorted(folder.rglob("*"), key=natural_order):
        if path.is_file() and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts):
            yield path


def counts_as_trace(path: Path) -> bool:
    """Whether a file would be read if its folder were given."""
    return _TRACE_NAME.search(path.name) is not None or _looks_like_trace(path)


def _looks_like_trace(path: Path) -> bool:
    if path.suffix.lower() in (".md", ".html", ".pddl") and not BRACKETS.match(_head(path).content):
        return False
    return reader_for(_head(path)) is not None


def _head(path: Path) -> Text:
    """The start of a file, decoded roughly: the words that tell a format are ASCII in any encoding."""
    try:
        with path.open("rb") as file:
            return Text(file.read(limits.MEGABYTE).replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
