"""One spelling for characters that keyboards and word processors write in several ways."""

from amlsi.formats.files import Text
from amlsi.formats.names import normalised


def with_plain_characters(text: Text) -> Text:
    """Accents composed, full-width letters narrowed, and every dash a hyphen. Lines keep their numbers."""
    return text._replace(content=normalised(text.content))
