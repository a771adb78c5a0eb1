"""Loading the Lark grammars, and turning their errors into ours."""

import os
import re
import sys
from collections.abc import Iterator
from itertools import accumulate, islice
from pathlib import Path
from typing import Any
from zlib import crc32

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.characters import without_comments
from amlsi.formats.files import Text, cache_folder

_PACKAGE = Path(__file__).parents[1]
_STEPS = bytes.maketrans(b"()", b"\x01\xff")
_NO_BRACKET = bytes(byte for byte in range(256) if byte not in b"()")
_SPELLING = {
    "LPAR": '"("',
    "OPEN": '"("',
    "RPAR": '")"',
    "_DASH": '"- type"',
    "$END": "the end of the file",
    "<END-OF-FILE>": "the end of the file",
    "NAME": "a name",
    "WORDS": "names",
    "VARIABLE": "a ?parameter",
    "KEYWORD": "a :keyword",
    "MINUS": "a name",
    "ATOM": "one (name object ...)",
    "ATOMS": "(name object ...)",
    "LITERALS": "a literal such as (on a b) or (not (on a b))",
    "WHOLE_STATE": '":state"',
    "WHOLE_ACTION": '":action"',
    "STATUS": '":transition_status"',
}


def load_grammar(name: str, builder: Transformer[Token, Any], starts: list[str]) -> Lark:
    # A wheel holds the grammars inside the package; a checkout holds them beside it.
    folder = _PACKAGE / "grammars" if (_PACKAGE / "grammars").is_dir() else _PACKAGE.parent / "grammars"
    grammar = (folder / f"{name}.lark").read_text(encoding="utf-8")
    cache = _cache_file(f"{name}-{crc32(grammar.encode()):08x}")  # two installed versions must not share a file
    return Lark(grammar, parser="lalr", transformer=builder, start=starts, maybe_placeholders=False, cache=cache)


def _cache_file(name: str) -> str | bool:
    """Where Lark keeps the compiled grammar, since compiling takes as long as learning a small domain.

    Lark compiles again if the file is stale or damaged. It is a pickle, so only a folder of the user's own will do.
    """
    try:
        folder = cache_folder() / "grammars"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):  # no home, or none that we may write to
        return False
    is_private = sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)
    return is_private and str(folder / f"{name}.pickle")


def parse(parser: Lark, text: Text, start: str, what: str) -> Any:
    bare = Text(without_comments(text.content).lower(), text.source)
    _check_nesting(bare)
    try:
        return parser.parse(bare.content, start=start)
    except UnexpectedInput as error:
        raise _syntax_error(error, bare, what) from None


def tokens(parser: Lark, text: Text, start: str, what: str) -> Iterator[Token]:
    """The tokens of a text, checked against a grammar as far as they are read. The grammar must not be recursive."""
    bare = Text(without_comments(text.content).lower(), text.source)
    reading: Any = parser.parse_interactive(bare.content, start=start)
    try:
        for token in reading.lexer_thread.lex(reading.parser_state):
            reading.feed_token(token)
            yield token
        reading.feed_eof()
    except UnexpectedInput as error:
        _check_nesting(bare)
        raise _syntax_error(error, bare, what) from None


def _check_nesting(text: Text) -> None:
    brackets = text.content.encode(errors="replace").translate(_STEPS, _NO_BRACKET)
    depths = accumulate(memoryview(brackets).cast("b"))
    if max(islice(depths, 4 * limits.NESTING), default=0) > limits.NESTING or max(depths, default=0) > limits.NESTING:
        for index, depth in enumerate(accumulate(memoryview(brackets).cast("b"))):
            if depth > limits.NESTING:
                bracket = next(islice(re.finditer(r"[()]", text.content), index, None))
                cause = f"brackets nest deeper than {limits.NESTING}, the limit; is one left open?"
                raise InputError(cause, text.place(bracket.start()))


def _syntax_error(error: UnexpectedInput, text: Text, what: str) -> InputError:
    offset = error.pos_in_stream or 0
    if _is_cut_off(text.content, offset) or (isinstance(error, UnexpectedToken) and error.token.type == "$END"):
        if not text.content.strip():
            return InputError(f"the file is empty, but should hold {what}", text.place(0))
        end = text.place(len(text.content.rstrip()))
        return InputError(f'the file ends in the middle of {what}; a ")" is missing', end)
    if re.match(r"\(?\s*:?operators\b", text.content[offset : offset + 50]):
        cause = "several actions in one step (multi-agent SAM) are not supported; record each as a step of its own"
        return InputError(cause, text.place(offset))
    found = re.match(r"\([^\n()]{0,40}\)?|\)|[^\s()]{0,40}", text.content[offset : offset + 50])
    names = getattr(error, "accepts", None) or getattr(error, "expected", None) or getattr(error, "allowed", ())
    expected = sorted({_spell(name) for name in names if not name.startswith("__")}) or ["the end of the file"]
    cause = f'syntax error in {what}: found "{found[0].strip() if found else ""}", expected {" or ".join(expected)}'
    return InputError(cause, text.place(offset))


def _is_cut_off(content: str, offset: int) -> bool:
    """Whether the text ends inside the last entry, which begins at the offset or before it."""
    rest = content[offset:].rstrip()
    is_unclosed = ")" not in rest or rest.count("(") > rest.count(")")
    return is_unclosed and "\n" not in rest and content.count("(") > content.count(")")


def _spell(terminal: str) -> str:
    keyword = terminal.lower()
    return _SPELLING.get(terminal, f'"{keyword[1:]}"' if keyword.startswith("_") else f'":{keyword}"')
