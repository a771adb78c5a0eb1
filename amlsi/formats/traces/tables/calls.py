"""Records whose arguments have names, as tool calls do. Each argument becomes a column."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from amlsi.errors import listed
from amlsi.formats.files import Notify
from amlsi.formats.names import one_name
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.headings import ACTION_COLUMNS, TOOL_COLUMNS, kind_named, squashed
from amlsi.model.signature import Signature

ARGUMENT_KEYS = ("args", "arguments", "params", "parameters")
_CALL_KEYS = (*ACTION_COLUMNS, *TOOL_COLUMNS, "toolcall", "call", "params")
_MOST_WORDS = 3
"""Of a name. More are free text."""

Fields = dict[str, Any]


def with_argument_columns(
    records: Sequence[Fields], source: str, layout: Layout, notify: Notify
) -> tuple[list[Fields], tuple[tuple[str, str], ...]]:
    """The records, and the roles of their columns. A tool's arguments are the names that all its calls have, by key."""
    calls = list(map(_taken_apart, records))
    said = [squashed(name) for role, name in layout.columns if role == "action"]
    keys = {squashed(key): key for rest, arguments in calls if arguments is not None for key in rest}
    action = next((keys[word] for word in (*said, *ACTION_COLUMNS, *TOOL_COLUMNS, "name") if word in keys), None)
    if action is None:
        return list(records), ()
    tools = [one_name(str(rest.get(action) or "")) or "" for rest, _ in calls]
    kept, left_out = _kept_keys(tools, [arguments or {} for _, arguments in calls], layout.signature)
    if left_out:
        notify(f"{source}: left out are the arguments that some calls lack, or that are no names: {listed(left_out)}")
    headings = {key: f"{key} argument" for key in sorted({key for own in kept.values() for key in own})}
    rows = [
        rest
        | {heading: one_name(str(own[key])) if own and key in kept[tool] else "" for key, heading in headings.items()}
        for tool, (rest, own) in zip(tools, calls, strict=True)
    ]
    return rows, (("action", action), *(("argument", heading) for heading in headings.values()))


def _taken_apart(record: Fields) -> tuple[Fields, Fields | None]:
    """Its other fields, and its named arguments. The call may be a record within, and its arguments JSON text."""
    for key, value in record.items():
        if isinstance(value, dict) and squashed(key) in _CALL_KEYS and isinstance(value.get("name"), str):
            inner, arguments = _taken_apart({name: part for name, part in value.items() if name != "name"})
            if arguments is not None:
                rest = {name: part for name, part in record.items() if name != key and name not in ("method", "type")}
                return inner | rest | {"tool" if key == "params" else key: value["name"]}, arguments
    for key, value in record.items():
        if squashed(key) in (*ARGUMENT_KEYS, "input", "kwargs", "toolinput"):
            if isinstance(value, str) and value.lstrip().startswith("{"):
                with suppress(ValueError, RecursionError):
                    value = json.loads(value)
            if isinstance(value, dict):
                rest = {name: part for name, part in record.items() if name != key}
                return rest, {str(name).strip().lower(): part for name, part in value.items()}
    return record, None


def _is_name(value: object) -> bool:
    return (
        isinstance(value, str | int | float) and len(str(value).split()) <= _MOST_WORDS and bool(one_name(str(value)))
    )


def _kept_keys(
    tools: Sequence[str], arguments: Sequence[Mapping[str, Any]], signature: Signature | None
) -> tuple[dict[str, list[str]], list[str]]:
    """For each tool; and the others. A key that the signature has no parameter for was optional in an earlier log."""
    calls = Counter(tools)
    names: dict[str, Counter[str]] = defaultdict(Counter)
    for tool, own in zip(tools, arguments, strict=True):
        names[tool].update({key: int(_is_name(value)) for key, value in own.items()})
    kept = {tool: sorted(key for key, count in names[tool].items() if count == calls[tool]) for tool in calls}
    for tool, operator in signature.operator_named.items() if signature else ():
        kinds = {kind for parameter in operator.parameters for kind in parameter.type}
        kept[tool] = sorted(kept.get(tool, ()), key=lambda key: kind_named(key) not in kinds)[
            : len(operator.parameters)
        ]
    left_out = [f'"{key}" of {tool}' for tool in sorted(calls) for key in sorted(names[tool].keys() - set(kept[tool]))]
    return kept, left_out
