"""JSON records as the rows of a table, with a column for each key."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from amlsi.errors import Place
from amlsi.formats.files import Notify
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.calls import ARGUMENT_KEYS, with_argument_columns
from amlsi.formats.traces.tables.columns import PAGE_ROWS, Page, Table, table_of
from amlsi.formats.traces.tables.headings import ACTION_COLUMNS, squashed

Record = tuple[Place, dict[str, Any]]

_STATES = ("state", "observation", "obs", "facts", "before", "statebefore", "pre")
_LATER_STATES = ("nextstate", "nextobservation", "nextobs", "next", "after", "stateafter", "post")


def record_table(records: Sequence[Record], layout: Layout, notify: Notify) -> Table:
    """A key that a record lacks is unknown there."""
    rows, roles = with_argument_columns([record for _, record in records], records[0][0].source, layout, notify)
    records = [(place, row) for (place, _), row in zip(records, rows, strict=True)]
    header = tuple(dict.fromkeys(key for _, record in records for key, _ in _cells(record)))

    def page(some: Sequence[Record]) -> Page:
        rows = [dict(_cells(record)) for _, record in some]
        return [place.line for place, _ in some], [[row.get(key, "?") for row in rows] for key in header]

    pages = (page(records[start : start + PAGE_ROWS]) for start in range(0, len(records), PAGE_ROWS))
    return replace(table_of(header, records[0][0], pages), may_have_totals=False, roles=roles)


def _cells(record: Mapping[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        word = squashed(key)
        if isinstance(value, dict) and word in ACTION_COLUMNS:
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
    return value.strip() if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
