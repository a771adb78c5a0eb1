"""Telling a signature that we wrote from a file of the user's."""

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.files import PathLike, read_text
from amlsi.formats.pddl.reader import parse_signature
from amlsi.formats.pddl.renaming_comment import restored_signature
from amlsi.formats.pddl.writer import format_signature


def is_written_signature(path: PathLike) -> bool:
    """Whether the file is just as `format_signature` writes one. An action body or a comment shows that it is not."""
    try:
        text = read_text(path, limits.PDDL_FILE_BYTES)
        return text.content == format_signature(restored_signature(parse_signature(text), text))
    except InputError:
        return False
