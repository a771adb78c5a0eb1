"""Records whose arguments have names, as tool calls do. Each argument becomes a column."""

import json
from collections import Counter, defaultdict
from contextlib import suppress
from functools import lru_cache
from typing import Any

from amlsi.errors import listed
from amlsi.formats.files import Notify
from amlsi.formats.names import one_name
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.headings import ACTION_COLUMNS, TOOL_COLUMNS, kind_named, squashed
from amlsi.formats.traces.tables.sparse import SparseRows

ARGUMENT_KEYS = ("args", "arguments", "params", "parameters")
_NAMED_ARGUMENTS = frozenset([*ARGUMENT_KEYS, "input", "kwargs", "toolinput"])
_CALL_KEYS = (*ACTION_COLUMNS, *TOOL_COLUMNS, "toolcall", "call", "params")
_MOST_WORDS = 3
"""Of a name. More are free text."""

Fields = dict[str, Any]


class Calls:
    """It takes the named arguments out of records. A tool keeps those that are names in all its calls."""

    def __init__(self, layout: Layout) -> None:
        said = [squashed(name) for role, name in layout.columns if role == "action"]
        self._action_words = (*said, *ACTION_COLUMNS, *TOOL_COLUMNS, "name")
        self._signature = layout.signature
        self._action: str | None = None
        self._arguments = SparseRows("")
        self._names: dict[str, Counter[str]] = defaultdict(Counter)
        """For each tool and key, the calls in which that is a name."""

    def without_arguments(self, record: Fields) -> Fields:
        rest, arguments = _taken_apart(record)
        if self._action is None and arguments is not None:
            keys = {squashed(key): key for key, value in rest.items() if isinstance(value, str)}
            self._action = next((keys[word] for word in self._action_words if word in keys), None)
        tool = _one_name(str(rest.get(self._action or "") or ""))
        self._arguments.lines.append(0)
        if self._action is None:
            return record
        for key, value in arguments.items() if arguments else ():
            is_short = isinstance(value, str | int | float) and len(str(value).split()) <= _MOST_WORDS
            self._arguments.add(key, name := _one_name(str(value)) if is_short else "")
            self._names[tool][key] += bool(name)
        return rest

    def add_columns(self, rows: SparseRows, notify: Notify) -> tuple[tuple[str, str], ...]:
        """One for each key that some tool keeps, in the order of the keys. Returns the roles of the columns."""
        if self._action is None:
            return ()
        tools = [_one_name(cell) for cell in rows.columns.get(self._action.lower(), ())]
        calls = Counter(tools)
        kept = {tool: self._kept(tool, count) for tool, count in calls.items()}
        left_out = [
            f'"{key}" of {tool}' for tool in sorted(calls) for key in sorted(self._names[tool].keys() - kept[tool])
        ]
        if left_out:
            notify(f"left out are the arguments that some calls lack, or that are no names: {listed(left_out)}")
        roles = [("action", self._action.lower())]
        for key in sorted(set().union(*kept.values())):
            heading = f"{key} argument" if key in rows.columns else key
            cells = zip(tools, self._arguments.columns[key], strict=False)
            rows.columns[heading] = [cell if key in kept[tool] else "" for tool, cell in cells]
            roles.append(("argument", heading))
        return tuple(roles)

    def _kept(self, tool: str, calls: int) -> set[str]:
        """A key that the signature has no parameter for was optional in the log that it is from."""
        keys = sorted(key for key, count in self._names[tool].items() if count == calls)
        if operator := self._signature and self._signature.operator_named.get(tool):
            kinds = {kind for parameter in operator.parameters for kind in parameter.type}
            keys = sorted(keys, key=lambda key: kind_named(key) not in kinds)[: len(operator.parameters)]
        return set(keys)


@lru_cache(1 << 12)
def _one_name(text: str) -> str:
    return one_name(text) or ""


def _taken_apart(record: Fields) -> tuple[Fields, Fields | None]:
    """Its other fields, and its named arguments. The call may be a record within, and its arguments JSON text."""
    for key, value in record.items():
        if isinstance(value, dict) and squashed(key) in _CALL_KEYS and isinstance(value.get("name"), str):
            inner, arguments = _taken_apart({name: part for name, part in value.items() if name != "name"})
            if arguments is not None:
                rest = {name: part for name, part in record.items() if name != key and name not in ("method", "type")}
                return inner | rest | {"tool" if key == "params" else key: value["name"]}, arguments
    for key, value in record.items():
        if squashed(key) in _NAMED_ARGUMENTS:
            if isinstance(value, str) and value.lstrip().startswith("{"):
                with suppress(ValueError, RecursionError):
                    value = json.loads(value)
            if isinstance(value, dict):
                rest = {name: part for name, part in record.items() if name != key}
                return rest, {str(name).strip().lower(): part for name, part in value.items()}
    return record, None
