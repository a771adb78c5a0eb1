"""Packed files, told by content, and unpacked in memory within a limit.

The modules that unpack are imported late, since start-up is much of a small run.
"""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto
from io import BytesIO
from pathlib import Path

from amlsi.errors import InputError, Place
from amlsi.formats import limits
from amlsi.formats.files import natural_order

_DEPTH = 4
_ENCRYPTED = 0x1


class Packing(Enum):
    GZIP = auto()
    ZIP = auto()
    """Also .xlsx and the other formats of office programs."""
    OLD_OFFICE = auto()
    """.xls, and any workbook with a password."""
    TAR = auto()
    SQLITE = auto()


def packing_of(head: bytes) -> Packing | None:
    if head.startswith(b"\x1f\x8b"):
        return Packing.GZIP
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return Packing.ZIP
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return Packing.OLD_OFFICE
    if head.startswith(b"SQLite format 3\0"):
        return Packing.SQLITE
    return Packing.TAR if head[257:263] in (b"ustar\0", b"ustar ") else None


class Allowance:
    """The bytes that one file may still unpack to, with all the archives inside it."""

    def __init__(self, source: str) -> None:
        self._place = Place(source)
        self._depth = 0
        self.left = limits.TRACE_FILE_BYTES

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            megabytes = limits.TRACE_FILE_BYTES // limits.MEGABYTE
            raise InputError(f"unpacked, the file is larger than {megabytes} MB, the limit; split it", self._place)

    @contextmanager
    def inside_archive(self) -> Iterator[None]:
        if self._depth == _DEPTH:
            raise InputError(f"archives nest deeper than {_DEPTH}, the limit; unpack the file", self._place)
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1


def gunzip(data: bytes, source: str, allowance: Allowance) -> bytes:
    import gzip

    chunks = []
    with _reporting_damage(source), gzip.GzipFile(fileobj=BytesIO(data)) as file:
        while chunk := file.read(limits.MEGABYTE):
            allowance.spend(len(chunk))
            chunks.append(chunk)
    return b"".join(chunks)


def gunzipped_head(head: bytes) -> bytes | None:
    """The start of the content, from the start of the packed file. None if that is damaged."""
    try:
        return zlib.decompressobj(wbits=31).decompress(head, limits.MEGABYTE)
    except zlib.error:
        return None


def unzip(data: bytes, source: str, allowance: Allowance) -> dict[str, bytes]:
    """Every file by its path in the archive, in the order of reading."""
    import zipfile

    members = {}
    with _reporting_damage(source), zipfile.ZipFile(BytesIO(data)) as archive:
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        allowance.spend(sum(entry.file_size for entry in entries))
        for entry in sorted(entries, key=lambda entry: natural_order(Path(entry.filename))):
            if entry.flag_bits & _ENCRYPTED:
                raise InputError("the archive is encrypted; unpack it with its password first", Place(source))
            # The other methods cannot be stopped at a size.
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the archive uses an unusual compression; unpack it first", Place(source))
            with archive.open(entry) as file:
                members[entry.filename] = file.read(entry.file_size + 1)
    return members


@contextmanager
def _reporting_damage(source: str) -> Iterator[None]:
    from zipfile import BadZipFile

    try:
        yield
    except (OSError, EOFError, ValueError, OverflowError, RuntimeError, zlib.error, BadZipFile):
        raise InputError("the packed file is damaged or cut short; copy or save it again", Place(source)) from None
