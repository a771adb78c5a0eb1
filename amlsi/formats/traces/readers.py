"""Which reader a text gets. Formats are told by content.

Each is imported when it is needed, since start-up is much of a small run.
"""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from amlsi.errors import InputError, Place
from amlsi.formats.files import Notify, Text
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.layout import UNSAID, Layout
from amlsi.formats.traces.sharing import AtomSets
from amlsi.model.trace import Trace

if TYPE_CHECKING:
    from amlsi.formats.traces.tables.columns import Table

_COMMENTS = r"(?:\s++|;[^\n]*+)*+"
BRACKETS = re.compile(rf"{_COMMENTS}\({_COMMENTS}(?::|observation|trajectory|\({_COMMENTS}:)", re.IGNORECASE)
_JSON = re.compile(r"\s*+(?:\[\s*+)?\{")
_JSON_KEYS = ("walk", "objects", "ok", "true", "false", "values", "complete", "exact")
_KEY = re.compile(r'"([^"\n]{1,40})"\s*:')

Reader = Callable[[Text, Layout, Notify, Deadline], "list[Trace] | Table"]
"""Tables come back as cells, since those of all files are judged together."""


def _read_brackets(text: Text, layout: Layout, _notify: Notify, deadline: Deadline) -> list[Trace]:
    sets = layout.sets or AtomSets()
    if sets.is_large(len(text.content)):
        from amlsi.formats.traces.plain_lines import read_plain_lines

        if (traces := read_plain_lines(text, sets, deadline)) is not None:
            return traces
    from amlsi.formats.traces.brackets import parse_bracket_traces

    return parse_bracket_traces(text, deadline, sets)


def _read_json(text: Text, layout: Layout, notify: Notify, deadline: Deadline) -> "list[Trace] | Table":
    from amlsi.formats.traces.json_lines import parse_json_traces

    return parse_json_traces(text, layout, notify, deadline)


def reader_for(text: Text, layout: Layout = UNSAID) -> Reader | None:
    if BRACKETS.match(text.content):
        return _read_brackets
    from amlsi.formats.traces.tables.headings import ACTION_COLUMNS, squashed
    from amlsi.formats.traces.tables.sheets import delimited_table, find_header

    if opening := _JSON.match(text.content):
        is_array = "[" in opening[0]
        first = text.content[opening.end() : opening.end() + 100_000].partition("}" if is_array else "\n")[0]
        keys = set(map(squashed, _KEY.findall(first)))
        return None if keys.isdisjoint((*_JSON_KEYS, *ACTION_COLUMNS)) else _read_json
    if header := find_header(text, layout):
        return lambda _text, _layout, _notify, deadline: delimited_table(text, *header, deadline)
    return None


def reader_by_first_sign(text: Text) -> Reader:
    """For a file that is no trace: the reader that can best say what is wrong with it."""
    if re.match(rf"{_COMMENTS}\(\s*define", text.content, re.IGNORECASE):
        raise InputError("this is PDDL, not a trace; a domain goes after --signature", Place(text.source))
    if re.match(rf"{_COMMENTS}(?:\(|$)", text.content):
        return _read_brackets
    if re.match(r"\s*+[{\[]", text.content):
        return _read_json
    cause = (
        'not a trace: expected "(:observation", JSON, or a table with a column named like "action"; '
        "if that column has another name, pass --column action=NAME"
    )
    raise InputError(cause, Place(text.source))
