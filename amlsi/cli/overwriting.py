"""Refusing, before any work, outputs that cannot be written or that would take the place of an input."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from amlsi.errors import InputError
from amlsi.formats.files import STANDARD_INPUT
from amlsi.formats.traces.sources import counts_as_trace, files_below

_ADVICE = "and would be overwritten; choose another name for the output"


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | str | None]) -> None:
    """An input is a file, a folder of traces, or `-`. A file is the same under all its names and links."""
    given = [Path(path) for path in inputs if path]
    taken = {name for path in given for name in _names(path)}
    for path in outputs:
        if path is None or str(path) == "-" or (path.exists() and not path.is_file() and not path.is_dir()):
            continue
        _check_writable(path)
        if not taken.isdisjoint(_names(path)):
            raise InputError(f"{path} is given twice, {_ADVICE}")
        if path.is_file():
            # --system and --encoding may import any module, and none of our outputs is one.
            if ".py" in (path.suffix.lower(), path.resolve().suffix.lower()):
                raise InputError(f"{path} is Python code, {_ADVICE}")
            if any(_is_trace_in(folder, path) for folder in given if folder.is_dir()):
                raise InputError(f"{path} is one of the traces, {_ADVICE}")
        taken.update(_names(path))


def _check_writable(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: {folder} is no writable folder")


def _names(path: Path) -> Iterator[object]:
    """The real path, and if the file exists its number on the disk, which hard links and letter case do not change."""
    from_stream = str(path) == STANDARD_INPUT
    if not from_stream:
        yield os.path.normcase(os.path.realpath(path))
    with suppress(OSError, ValueError, AttributeError):  # standard input may be closed, or no file
        status = os.fstat(sys.stdin.fileno()) if from_stream else path.stat()
        if status.st_ino:  # some file systems number nothing
            yield status.st_dev, status.st_ino


def _is_trace_in(folder: Path, path: Path) -> bool:
    names = set(_names(path))
    return any(not names.isdisjoint(_names(file)) and counts_as_trace(file) for file in files_below(folder))
