"""Which reader a text gets. Formats are told by content.

Each is imported when it is needed, since start-up is much of a small run.
"""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from amlsi.errors import InputError, Place
from amlsi.formats.files import Notify, Text
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.delimited import header_with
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
_HEAD = 1_000_000
_XML = re.compile(r"\s*+<[?!\w]")
_XML_LOG = re.compile(r"<(?:\w+:)?(trace|object-types|event-types|events|objects)[\s/>]", re.IGNORECASE)
_OCEL_KEY = re.compile(r'"(ocel:(events|objects|global-log)|objectTypes|eventTypes|objectId)"\s*:')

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


def _read_xes(text: Text, _layout: Layout, _notify: Notify, deadline: Deadline) -> "Table":
    from amlsi.formats.traces.events.xes import xes_table

    return xes_table(text, deadline)


def _read_ocel(text: Text, layout: Layout, notify: Notify, deadline: Deadline) -> list[Trace]:
    from amlsi.formats.traces.events import ocel
    from amlsi.formats.traces.events.objects import walk_of_events

    if _XML.match(text.content):
        events = ocel.xml_events(text, deadline)
    elif header := _ocel_header(text):
        events = ocel.csv_events(text, *header, deadline)
    else:
        events = ocel.json_events(text, deadline)
    return [walk_of_events(events, text.source, layout.signature, notify)] if events else []


def _ocel_header(text: Text) -> tuple[int, str] | None:
    if _JSON.match(text.content):
        return None
    return header_with(text, ["ocel:type", "ot"], lambda cell: cell.lower().rpartition(":")[0], fewest_cells=2)


def reader_for(text: Text, layout: Layout = UNSAID) -> Reader | None:
    if BRACKETS.match(text.content):
        return _read_brackets
    head = text.content[:_HEAD]
    if _XML.match(head):
        part = _XML_LOG.search(head)
        return part and (_read_xes if part[1].lower() == "trace" else _read_ocel)
    if (head.lstrip().startswith("{") and _OCEL_KEY.search(head)) or _ocel_header(text):
        return _read_ocel
    from amlsi.formats.traces.tables.headings import ACTION_COLUMNS, TOOL_COLUMNS, squashed
    from amlsi.formats.traces.tables.sheets import delimited_table, find_header

    if opening := _JSON.match(text.content):
        is_array = "[" in opening[0]
        first = text.content[opening.end() : opening.end() + 100_000].partition("}" if is_array else "\n")[0]
        keys = set(map(squashed, _KEY.findall(first)))
        return None if keys.isdisjoint((*_JSON_KEYS, *ACTION_COLUMNS, *TOOL_COLUMNS)) else _read_json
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
    if _XML.match(text.content):
        return _read_xes
    cause = (
        'not a trace: expected "(:observation", JSON, XES, OCEL, or a table with a column named like "action"; '
        "if that column has another name, pass --column action=NAME"
    )
    raise InputError(cause, Place(text.source))
