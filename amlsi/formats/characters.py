"""What is done to a text before it is parsed."""

import re

from amlsi.formats.files import Text
from amlsi.formats.names import normalised

_COMMENT = re.compile(r";[^\n]*")


def without_comments(content: str) -> str:
    """Comments run to the end of a line, so dropping them moves nothing else."""
    return _COMMENT.sub("", content) if ";" in content else content


def with_plain_characters(text: Text) -> Text:
    """Accents composed, full-width letters narrowed, and every dash a hyphen. Lines keep their numbers."""
    return text._replace(content=normalised(text.content))
