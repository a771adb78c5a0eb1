"""XML, one element at a time and within our limits."""

from collections.abc import Callable
from xml.parsers import expat

from amlsi.errors import InputError, Place
from amlsi.formats import limits
from amlsi.formats.files import Text
from amlsi.formats.traces.deadline import Deadline

Visit = Callable[[list[str], dict[str, str]], None]
"""It gets the tags from the root down to an element, and the element's attributes."""


class XmlScanner:
    """It refuses entities, since a few lines of those can unfold to gigabytes."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._parser = expat.ParserCreate("utf-8")

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def scan(self, visit: Visit, deadline: Deadline) -> None:
        """It stops at the deadline. Tags are in lower case, and without the prefix of their namespace."""
        path: list[str] = []
        plain: dict[str, str] = {}

        def start(tag: str, attributes: dict[str, str]) -> None:
            path.append(plain.get(tag) or plain.setdefault(tag, tag.rpartition(":")[2].lower()))
            if len(path) > limits.NESTING:
                raise self._error(f"elements nest deeper than {limits.NESTING}, the limit; export the log again")
            visit(path, attributes)

        def refuse_entity(*_: object) -> None:
            raise self._error("this XML declares an entity, which we do not expand; remove its DOCTYPE")

        parser, content = self._parser, self._text.content
        parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
        parser.EntityDeclHandler = refuse_entity
        first = content.find("<?xml", 0, 1_000) if content[:1].isspace() else 0  # nothing may come before it
        if first > 0:
            content = content[first:].replace("?>", "?>" + content[:first], 1)
        try:
            for offset in range(0, len(content), limits.MEGABYTE):
                if not deadline.allows(len(chunk := content[offset : offset + limits.MEGABYTE])):
                    return
                parser.Parse(chunk, False)
            parser.Parse("", True)
        except expat.ExpatError as error:
            cause = f"broken XML ({expat.ErrorString(error.code)}); if the file is cut short, copy or export it again"
            raise InputError(cause, Place(self._text.source, error.lineno, error.offset + 1)) from None

    def _error(self, cause: str) -> InputError:
        return InputError(cause, Place(self._text.source, self.line))
