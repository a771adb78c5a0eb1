"""XES (IEEE 1849) as a table: a row for each event, with its case and its attributes."""

from amlsi.errors import InputError, Place
from amlsi.formats import limits
from amlsi.formats.files import Text
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.events.xml import XmlScanner
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.sparse import SparseRows

_CASE, _ACTIVITY = "case:concept:name", "concept:name"
_VALUES = frozenset(["string", "int", "float", "boolean"])
"""Dates are not read, since a trace lists its events in their order."""


def xes_table(text: Text, deadline: Deadline) -> Table:
    """At the deadline, the events so far."""
    scanner, rows, case = XmlScanner(text), SparseRows(""), ""

    def visit(path: list[str], attributes: dict[str, str]) -> None:
        nonlocal case
        depth = len(path)
        if depth == 2:
            case = str(len(rows.lines))  # two traces may have one name
        elif depth == 3 and path[2] == "event" and path[1] == "trace":
            rows.lines.append(scanner.line)
            rows.add(_CASE, case)
        elif depth == 4 and path[3] in _VALUES and path[2] == "event" and path[1] == "trace":
            key = attributes.get("key", _CASE)
            has_room = key in rows.columns or len(rows.columns) <= limits.EVENT_ATTRIBUTES or key == _ACTIVITY
            if has_room and key != _CASE:
                rows.add(key, attributes.get("value", ""))

    scanner.scan(visit, deadline)
    if not (rows.lines or deadline.missed):
        cause = "this XML has no <trace> with an <event>; export the log as XES, OCEL or CSV"
        raise InputError(cause, Place(text.source))
    return rows.table(Place(text.source), (("walk", _CASE), *[("action", _ACTIVITY)] * (_ACTIVITY in rows.columns)))
