"""XES (IEEE 1849) as a table: a row for each event, with its case and its attributes."""

from dataclasses import replace
from sys import intern

from amlsi.errors import InputError, Place
from amlsi.formats import limits
from amlsi.formats.files import Text
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.events.xml import XmlScanner
from amlsi.formats.traces.tables.columns import Table, table_of

_CASE, _ACTIVITY = "case:concept:name", "concept:name"
_VALUES = frozenset(["string", "int", "float", "boolean"])
"""Dates are not read, since a trace lists its events in their order."""


def xes_table(text: Text, deadline: Deadline) -> Table:
    """At the deadline, the events so far."""
    scanner, lines, cases = XmlScanner(text), list[int](), list[str]()
    columns: dict[str, list[str]] = {}
    case = ""

    def visit(path: list[str], attributes: dict[str, str]) -> None:
        nonlocal case
        depth = len(path)
        if depth == 4:
            if path[3] in _VALUES and path[2] == "event" and path[1] == "trace":
                add(attributes.get("key", ""), attributes.get("value", ""))
        elif depth == 3 and path[2] == "event" and path[1] == "trace":
            lines.append(scanner.line)
            cases.append(case)
        elif depth == 2:
            case = str(len(lines))  # two traces may have one name

    def add(key: str, value: str) -> None:
        if (cells := columns.get(key)) is None:
            if len(columns) == limits.EVENT_ATTRIBUTES and key != _ACTIVITY:
                return
            cells = columns[key] = []
        if (missing := len(lines) - 1 - len(cells)) >= 0:
            cells += [*[""] * missing, intern(value)] if missing else (intern(value),)

    scanner.scan(visit, deadline)
    if not (lines or deadline.missed):
        cause = "this XML has no <trace> with an <event>; export the log as XES, OCEL or CSV"
        raise InputError(cause, Place(text.source))
    columns = {_CASE: cases} | {key: cells for key, cells in columns.items() if key != _CASE}
    filled = [cells + [""] * (len(lines) - len(cells)) for cells in columns.values()]
    roles = (("walk", _CASE), *([("action", _ACTIVITY)] if _ACTIVITY in columns else []))
    table = table_of(list(columns), Place(text.source), [(lines, filled)])
    return replace(table, may_have_totals=False, roles=roles)
