"""The one place where bytes become text, and text becomes files."""

import codecs
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from amlsi.errors import InputError, Place
from amlsi.formats import limits

PathLike = str | os.PathLike[str]
Notify = Callable[[str], None]

STANDARD_INPUT = "-"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = [chr(code) for code in (*range(0x09), *range(0x0E, 0x20), 0x7F)]


class Account(str):
    """A notice that only tells how the input was read, and warns of nothing."""

    __slots__ = ()


class SecondThought(str):
    """A notice that the input could be read in another way. It is worth telling only if the domain comes out badly."""

    __slots__ = ()


def ignore(_notice: str) -> None:
    """The `notify` of a caller who wants no notices."""


class Text(NamedTuple):
    """A file's content with plain line ends, and the name to show for it."""

    content: str
    source: str = "<text>"

    def place(self, offset: int) -> Place:
        line = self.content.count("\n", 0, offset) + 1
        return Place(self.source, line, offset - self.content.rfind("\n", 0, offset))

    def lines(self) -> Iterator[str]:
        """Each with its line end, and one at a time: a list of them would be a second copy of the file."""
        start = 0
        while start < len(self.content):
            end = self.content.find("\n", start) + 1 or len(self.content)
            yield self.content[start:end]
            start = end


def read_text(path: PathLike, limit: int, notify: Notify = ignore) -> Text:
    """Read a file, or standard input for `-`, in whatever encoding it was saved."""
    return decode(read_bytes(path, limit), source_name(path), notify)


def source_name(path: PathLike) -> str:
    return "<stdin>" if path == STANDARD_INPUT else os.fspath(path)


def read_bytes(path: PathLike, limit: int) -> bytes:
    source = source_name(path)
    too_large = InputError(f"the file is larger than {limit // limits.MEGABYTE} MB, the limit; split it", Place(source))
    try:
        if path == STANDARD_INPUT:
            data = sys.stdin.buffer.read(limit + 1)
        elif (size := os.path.getsize(path)) > limit:
            raise too_large
        else:
            with open(path, "rb") as file:
                data = file.read(size + 1)  # asking for the whole limit would reserve that much memory
                if len(data) > size:  # a pipe has no size
                    data += file.read(limit - size)
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    return data


def decode(data: bytes, source: str, notify: Notify = ignore) -> Text:
    encoding = _marked_encoding(data)
    try:
        content = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"broken {encoding} text at byte {error.start}; save it as UTF-8", Place(source)) from None
        content = data.decode("cp1252", errors="replace")
        notify(f"{source} is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8")
    # Joined files carry marks in their middle, and old editors end a file with Ctrl-Z.
    content = content.replace("\ufeff", "").rstrip("\x1a")
    if "\r" in content:
        content = content.replace("\r\n", "\n").replace("\r", "\n")
    text = Text(content, source)
    # A search for each character is several times faster than one regular expression for all.
    if offsets := [offset for offset in map(content.find, _CONTROL) if offset >= 0]:
        cause = f"control character {ord(content[min(offsets)]):#04x}: this is not a text file, or it is damaged"
        raise InputError(cause, text.place(min(offsets)))
    return text


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if high_bytes.count(0) > len(head) // 4:
            return encoding
    return "utf-8"


def write_text(path: PathLike, content: str, *, durable: bool = False) -> None:
    """Write UTF-8 whole or not at all. With `durable`, the content has reached the disk on return."""
    write_bytes(path, content.encode(errors="backslashreplace"), durable=durable)


def write_bytes(path: PathLike, data: bytes, *, durable: bool = False) -> None:
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a device or a pipe must not be replaced
        else:
            _replace(Path(os.path.realpath(path)), data, durable)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None


def _replace(target: Path, data: bytes, durable: bool) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{os.urandom(4).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            _copy_permissions(target, draft)  # first, so that private content is never open to others
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _copy_permissions(old: Path, new: Path) -> None:
    """The owner, mode and access list, as far as there is an old file, and its file system and our rights allow."""
    with suppress(OSError):
        status = old.stat()
        if sys.platform != "win32":
            for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
                with suppress(OSError):
                    os.chown(new, owner, group)
        from shutil import copystat  # slow to import

        copystat(old, new)
        os.utime(new)


def natural_order(path: Path) -> list[tuple[str, int]]:
    """A sort key that puts walk-2 before walk-10."""
    return [(word, int(number or -1)) for word, number in re.findall(r"(\D*)(\d*)", path.as_posix())]


def cache_folder() -> Path:
    """Ours, within the user's. All in it can be made again."""
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(base) / "amlsi"
