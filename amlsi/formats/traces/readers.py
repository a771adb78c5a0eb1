"""Which reader a text gets. Formats are told by content."""

import re
from collections.abc import Callable

from amlsi.errors import InputError, Place
from amlsi.formats.files import Notify, Text
from amlsi.formats.traces.brackets import parse_bracket_traces
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.json_lines import KEYS, parse_json_traces
from amlsi.formats.traces.tables import find_header, parse_table_traces
from amlsi.model.trace import Trace

_COMMENTS = r"(?:\s++|;[^\n]*+)*+"
BRACKETS = re.compile(rf"{_COMMENTS}\({_COMMENTS}(?::|observation|trajectory|\({_COMMENTS}:)", re.IGNORECASE)
_JSON = re.compile(rf'\s*+\{{[^\n]*"(?:{"|".join(sorted(KEYS))})"', re.IGNORECASE)

Reader = Callable[[Text, Notify, Deadline], list[Trace]]


def _read_brackets(text: Text, _notify: Notify, deadline: Deadline) -> list[Trace]:
    return parse_bracket_traces(text, deadline)


def reader_for(text: Text) -> Reader | None:
    if BRACKETS.match(text.content):
        return _read_brackets
    if _JSON.match(text.content):
        return parse_json_traces
    return parse_table_traces if find_header(text) else None


def reader_by_first_sign(text: Text) -> Reader:
    """For a file that is no trace: the reader that can best say what is wrong with it."""
    if re.match(rf"{_COMMENTS}\(\s*define", text.content, re.IGNORECASE):
        raise InputError("this is PDDL, not a trace; a domain goes after --signature", Place(text.source))
    if re.match(rf"{_COMMENTS}(?:\(|$)", text.content):
        return _read_brackets
    if re.match(r"\s*+[{\[]", text.content):
        return parse_json_traces
    cause = 'not a trace: expected "(:observation", JSON Lines, or a table with a column named "action"'
    raise InputError(cause, Place(text.source))
