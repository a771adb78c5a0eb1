"""Reading just the signature of a domain, and telling a signature that we wrote from a file of the user's."""

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.files import Notify, PathLike, Text, ignore, read_text
from amlsi.formats.pddl.reader import parse_signature
from amlsi.formats.pddl.renaming_comment import restored_signature
from amlsi.formats.pddl.writer import format_signature
from amlsi.model.signature import Signature


def read_signature(path: PathLike, notify: Notify = ignore) -> Signature:
    return signature_of(read_text(path, limits.PDDL_FILE_BYTES, notify))


def signature_of(text: Text) -> Signature:
    """The names and types of a PDDL domain, under the user's own names. Its action bodies are not looked at."""
    return restored_signature(parse_signature(text), text)


def is_written_signature(path: PathLike) -> bool:
    """Whether the file is just as `format_signature` writes one. An action body or a comment shows that it is not."""
    try:
        text = read_text(path, limits.PDDL_FILE_BYTES)
        return text.content == format_signature(signature_of(text))
    except InputError:
        return False
