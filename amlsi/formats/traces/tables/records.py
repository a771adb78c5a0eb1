"""JSON records as the rows of a table, with a column for each key."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from amlsi.errors import Place
from amlsi.formats.files import Notify
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.calls import ARGUMENT_KEYS, Calls
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.headings import ACTION_COLUMNS, squashed
from amlsi.formats.traces.tables.sparse import SparseRows

Record = tuple[Place, dict[str, Any]]

_STATES = ("state", "observation", "obs", "facts", "before", "statebefore", "pre")
_LATER_STATES = ("nextstate", "nextobservation", "nextobs", "next", "after", "stateafter", "post")


def record_table(records: Iterable[Record], layout: Layout, notify: Notify) -> Table | None:
    """A key that a record lacks is unknown there. None if there are no records."""
    rows, calls, first = SparseRows("?"), Calls(layout), None
    for place, record in records:
        first = first or place
        rows.lines.append(place.line)
        for key, cell in _cells(calls.without_arguments(record)):
            rows.add(key, cell)
    if first is None:
        return None
    roles = calls.add_columns(rows, lambda notice: notify(f"{first.source}: {notice}"))
    return rows.table(first, (*roles, *([("reply", "reply")] if rows.columns.keys() >= {"ok", "reply"} else [])))


def _cells(record: Mapping[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        word = squashed(key)
        if isinstance(value, str):
            yield prefix + key.lower(), value.strip()
        elif value is None and word == "reply":
            yield prefix + key.lower(), ""
        elif isinstance(value, dict) and word in ACTION_COLUMNS:
            inner = {key if name.lower() in ("name", "type") else name: part for name, part in value.items()}
            yield from _cells(inner, prefix, depth + 1) if depth < 1 else ()
        elif isinstance(value, dict) and depth < 3:
            stem = "" if word in _STATES else "next_" if word in _LATER_STATES else f"{key} "
            yield from _cells(value, prefix + stem, depth + 1)
        elif isinstance(value, list) and word in (*ACTION_COLUMNS, *ARGUMENT_KEYS):
            yield key, " ".join(map(_text, value))
        else:
            yield prefix + key.lower(), _text(value)


def _text(value: Any) -> str:
    if isinstance(value, int):  # far quicker
        return str(value).lower()
    return value.strip() if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
