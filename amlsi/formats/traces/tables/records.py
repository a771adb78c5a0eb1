"""JSON records as the rows of a table, with a column for each key."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from amlsi.errors import Place
from amlsi.formats.files import Notify
from amlsi.formats.names import one_name
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.calls import ARGUMENT_KEYS, Calls
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.headings import ACTION_COLUMNS, squashed
from amlsi.formats.traces.tables.sparse import SparseRows

Record = tuple[Place, dict[str, Any]]

TRUE_ATOMS = "true atoms"
"""The heading of a column that we make, which lists them."""
_STATES = ("state", "observation", "obs", "facts", "before", "statebefore", "pre")
_LATER_STATES = ("nextstate", "nextobservation", "nextobs", "next", "after", "stateafter", "post")


def record_table(records: Iterable[Record], layout: Layout, notify: Notify) -> Table | None:
    """A key that a record lacks is unknown there. None if there are no records."""
    rows, calls, first = SparseRows("?"), Calls(layout), None
    states = state_headings(layout)
    for place, record in records:
        first = first or place
        rows.lines.append(place.line)
        for key, cell in flat_cells(calls.without_arguments(record), states=states):
            rows.add(key, cell)
    if first is None:
        return None
    roles = calls.add_columns(rows, lambda notice: notify(f"{first.source}: {notice}"))
    return rows.table(first, (*roles, *([("reply", "reply")] if rows.columns.keys() >= {"ok", "reply"} else [])))


def state_headings(layout: Layout) -> set[str]:
    """Squashed."""
    return {*_STATES, *_LATER_STATES, *(squashed(name) for role, name in layout.columns if role == "state")}


def stem_of(heading: str) -> str:
    """What the headings of the columns within this one begin with."""
    return "" if squashed(heading) in _STATES else "next_" if squashed(heading) in _LATER_STATES else f"{heading} "


def flat_cells(
    record: Mapping[str, Any], prefix: str = "", depth: int = 0, states: Collection[str] = ()
) -> Iterator[tuple[str, str]]:
    """A record within has a column for each key, unless it is one of the `states`. Those stay JSON."""
    for key, value in record.items():
        word = squashed(key)
        if isinstance(value, str):
            yield prefix + key.lower(), value.strip()
        elif value is None and word == "reply":
            yield prefix + key.lower(), ""
        elif isinstance(value, dict) and word in ACTION_COLUMNS:
            inner = {key if name.lower() in ("name", "type") else name: part for name, part in value.items()}
            yield from flat_cells(inner, prefix, depth + 1) if depth < 1 else ()
        elif isinstance(value, dict) and depth < 3 and (depth or word not in states):
            yield from flat_cells(value, prefix + stem_of(key), depth + 1)
        elif isinstance(value, list) and word in (*ACTION_COLUMNS, *ARGUMENT_KEYS):
            yield key, " ".join(_words(value, word in ACTION_COLUMNS))
        else:
            yield prefix + key.lower(), _text(value)


def _words(items: list[Any], has_the_action: bool) -> Iterator[str]:
    """Each argument is one name, even if it has spaces."""
    for index, text in enumerate(map(_text, items)):
        is_whole_call = has_the_action and index == 0
        yield text if is_whole_call or " " not in text else one_name(text) or text


def _text(value: Any) -> str:
    if isinstance(value, int):  # far quicker
        return str(value).lower()
    return value.strip() if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
