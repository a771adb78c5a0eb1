"""One spelling for characters that keyboards and word processors write in several ways."""

import re
from unicodedata import normalize

from amlsi.formats.files import Text

_DASHES = re.compile("[\u2010-\u2015\u2212]")


def with_plain_characters(text: Text) -> Text:
    """Accents composed, full-width letters narrowed, and every dash a hyphen. Lines keep their numbers."""
    if text.content.isascii():
        return text
    return text._replace(content=_DASHES.sub("-", normalize("NFKC", text.content)))
