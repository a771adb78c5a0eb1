"""Traces as JSON Lines or a JSON array. A record is an attempt, an observation, or both, with the state after."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from pyrsistent import pmap

from amlsi.errors import InputError, Place
from amlsi.formats import limits
from amlsi.formats.decimals import is_past_limit, number_of, too_large
from amlsi.formats.files import Notify, Text
from amlsi.formats.names import is_name, normalised, reply_text, spelled
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.sharing import AtomSets
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.records import TRUE_ATOMS, Record, record_table
from amlsi.model.atoms import Action, Atom, State
from amlsi.model.expressions import Number
from amlsi.model.trace import Attempt, Event, Gap, Observation, Trace

KEYS = frozenset(["walk", "objects", "action", "ok", "reply", "true", "false", "values", "complete", "exact"])
_STATE_KEYS = KEYS - {"walk", "action", "ok", "reply"}
_BETWEEN = re.compile(r"\s*,?\s*")
_TOO_DEEP = "this JSON nests too deeply or holds too long a number"


@dataclass
class _Walk:
    line: int
    events: list[Event] = field(default_factory=list)
    objects: dict[str, str] = field(default_factory=dict)
    init: State | None = None


def parse_json_traces(text: Text, layout: Layout, notify: Notify, deadline: Deadline) -> list[Trace] | Table:
    """Records that do not list their atoms under our keys are the rows of a table.

    At the deadline, the walks so far without the one that is being read.
    """
    with suppress(_OtherKeysError):
        if not layout.columns:
            return _traces(_with_keys(_records(text, deadline), KEYS.issuperset), text.source, deadline)
    with suppress(_OtherKeysError):
        rows = ((place, _without_marks(record)) for place, record in _records(text, deadline))
        table = record_table(_with_keys(rows, _STATE_KEYS.isdisjoint), layout, notify)
        return [] if deadline.missed or table is None else table
    records = list(_records(text, deadline))
    if deadline.missed:
        return []
    return _traces(_translated(records, layout, notify), text.source, deadline)


def _without_marks(record: dict[str, Any]) -> dict[str, Any]:
    """A JSON state is complete anyway, and the actions name the objects."""
    if not isinstance(record.get("state"), dict) or "true" in record:
        return record
    return {key: value for key, value in record.items() if key not in ("exact", "complete", "objects")}


class _OtherKeysError(Exception):
    pass


def _with_keys(records: Iterable[Record], are_wanted: Callable[[Iterable[str]], bool]) -> Iterator[Record]:
    for place, record in records:
        if not are_wanted(record):
            raise _OtherKeysError
        yield place, record


def _translated(records: Sequence[Record], layout: Layout, notify: Notify) -> Iterator[Record]:
    """The walk, action, outcome and order come from the other keys, as they would from a table's columns."""
    rest = [(place, {k: v for k, v in record.items() if k not in _STATE_KEYS}) for place, record in records]
    for (_, cells), (place, record) in zip(rest, records, strict=True):
        if "true" in record:
            with _at(place):
                cells[TRUE_ATOMS] = list(map(str, json_atoms(record, "true")))
    if any("ok" in record for _, record in rest):
        rest = [(place, {"ok": True} | record) for place, record in rest]
    from amlsi.formats.traces.tables.reader import rows_without_state  # start-up is much of a small run

    table = record_table(rest, layout, notify)
    assert table is not None
    rows = rows_without_state(table, TRUE_ATOMS, layout, notify)
    for number, walk in enumerate(rows.walks):
        for row in walk:
            place, record = records[row]
            record = {key: value for key, value in record.items() if key in _STATE_KEYS}
            if attempt := rows.attempts[row]:
                record |= {"action": [attempt.action.name, *attempt.action.arguments], "ok": attempt.ok}
                record["reply"] = attempt.reply
            yield place, record | {"walk": number}


def _records(text: Text, deadline: Deadline) -> Iterator[Record]:
    if text.content.lstrip().startswith("["):
        yield from _array_records(text, deadline)
        return
    if (start := _wrapped_array(text)) is not None:
        yield from _array_records(text, deadline, start)
        return
    for number, line in enumerate(text.lines(), 1):
        if not deadline.allows(len(line)):
            return
        if line.strip():
            with _at(place := Place(text.source, number)):
                record = json_object(line.removesuffix("\n"))
            yield place, record


def json_document(text: Text) -> Any:
    try:
        return json.loads(text.content)
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON ({error.msg})", text.place(error.pos)) from None
    except (RecursionError, ValueError):
        raise InputError(_TOO_DEEP, Place(text.source)) from None


def _wrapped_array(text: Text) -> int | None:
    """If the text is one object around the records, as in `{"events": [...]}`: where their array begins."""
    first, _, rest = text.content[: limits.MEGABYTE].strip().partition("\n")
    if rest and first.rstrip() != "{" and not first.rstrip().endswith(("[", ",")):
        return None
    try:
        document = json_document(text)
    except InputError:
        if first.rstrip() == "{":
            raise
        return None
    items = document.items() if isinstance(document, dict) else ()
    arrays = {k: v for k, v in items if isinstance(v, list) and v and all(isinstance(item, dict) for item in v)}
    if not arrays and rest:
        cause = "this is one JSON object without a list of records; give an array of them, or one on each line"
        raise InputError(cause, Place(text.source))
    key = max(arrays, key=lambda key: len(arrays[key]), default="")
    found = re.search(rf"{re.escape(json.dumps(key, ensure_ascii=False))}\s*:\s*\[", text.content)
    return found.end() - 1 if arrays and found else None


def _array_records(text: Text, deadline: Deadline, inner: int | None = None) -> Iterator[Record]:
    """One at a time, so that each has its line. An `inner` array begins there, and is followed by more."""
    content, decoder = text.content, json.JSONDecoder()
    offset, counted, line, line_start = content.index("[", inner or 0) + 1, 0, 1, 0
    while (between := _BETWEEN.match(content, offset)) and content[between.end() : between.end() + 1] != "]":
        start = between.end()
        line += content.count("\n", counted, start)
        line_start, counted = content.rfind("\n", counted, start) + 1 or line_start, start
        place = Place(text.source, line, start - line_start + 1)
        try:
            record, offset = decoder.raw_decode(content, start)
        except json.JSONDecodeError as error:
            raise InputError(f"not JSON ({error.msg})", text.place(error.pos)) from None
        except (RecursionError, ValueError):
            raise InputError(_TOO_DEEP, place) from None
        if not isinstance(record, dict):
            raise InputError("each item of the array must be one JSON object, in braces", place)
        if not deadline.allows(offset - start):
            return
        yield place, {key.strip().lower(): value for key, value in record.items()}
    if inner is None and between and content[between.end() + 1 :].strip():
        raise InputError("more follows the JSON array; give each array a file of its own", text.place(between.end()))


@contextmanager
def _at(place: Place) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, place) from None


def _traces(records: Iterable[Record], source: str, deadline: Deadline) -> list[Trace]:
    sets = AtomSets()
    walks: dict[str, _Walk] = {}
    walk = ""
    for place, record in records:
        with _at(place):
            if not record:
                raise InputError(f"this line has none of the keys {', '.join(sorted(KEYS))}")
            walk = str(record.get("walk", walk))
            _add_record(walks.setdefault(walk, _Walk(place.line)), record, place.line, sets)
    if deadline.missed:
        walks.pop(walk, None)
    return [Trace(tuple(w.events), w.init, pmap(w.objects), source, w.line) for w in walks.values()]


def _add_record(walk: _Walk, record: Mapping[str, Any], line: int, sets: AtomSets) -> None:
    walk.objects |= json_objects(record.get("objects", {}))
    observation = json_observation(record, line)
    if observation is not None:
        observation = observation._replace(true=sets.of(observation.true), false=sets.of(observation.false))
    if record.get("action") is not None:
        ok = json_flag(record, "ok", default=True)
        walk.events.append(
            Attempt(Action(*json_atom(record["action"])), ok, line, reply=reply_text(record.get("reply")))
        )
    elif observation is not None and json_flag(record, "exact"):
        if walk.events or walk.init is not None:
            raise InputError('"exact" marks the start of a walk; give this line a new "walk"')
        walk.init = observation.state
        return
    elif observation is not None and walk.events and type(walk.events[-1]) is Observation:
        walk.events.append(Gap(line))
    if observation is not None:
        walk.events.append(observation)


def _float_or_text(text: str) -> float | str:
    """A number with more digits than a float keeps stays text, which is read exactly."""
    return float(text) if len(text) <= sys.float_info.dig or repr(float(text)) == text else text


_DECODER = json.JSONDecoder(parse_float=_float_or_text)


def json_object(line: str) -> dict[str, Any]:
    """One line as an object with lower-case keys."""
    try:
        record = _DECODER.decode(line)
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON ({error.msg} at column {error.colno}); each line must be one object") from None
    except (RecursionError, ValueError):
        raise InputError(_TOO_DEEP) from None
    if not isinstance(record, dict):
        raise InputError("each line must be one JSON object, in braces")
    return {key.strip().lower(): value for key, value in record.items()}


def json_flag(record: Mapping[str, Any], key: str, *, default: bool | None = False) -> bool:
    value = record.get(key, default)
    if value not in (True, False):
        raise InputError(f'"{key}" must be true or false')
    return bool(value)


def json_atom(value: Any) -> Atom:
    atom = spelled(value)
    if atom is None:
        raise InputError(f'{str(value)[:60]} is not a list of names like ["on", "a", "b"]')
    return atom


def json_atoms(record: Mapping[str, Any], key: str) -> list[Atom]:
    values = record.get(key) or []
    if not isinstance(values, list):
        raise InputError(f'"{key}" must be a list like [["on", "a", "b"]]')
    return [json_atom(value) for value in values]


def json_values(listed: Any) -> dict[Atom, Number]:
    """From lists that end in the number, or from a mapping. A null is unknown."""
    pairs = listed.items() if isinstance(listed, Mapping) else None
    if isinstance(listed, list) and all(isinstance(item, list | tuple) and item for item in listed):
        pairs = ((item[:-1], item[-1]) for item in listed)  # type: ignore[assignment]
    if pairs is None:
        raise InputError('"values" must be a list like [["fuel", "plane1", 3.5]]')
    values: dict[Atom, Number] = {}
    for name, given in pairs:
        quantity, value = json_atom([name[0], *name[1]] if isinstance(name, Atom) else name), number_of(given)
        if value is None and is_past_limit(given):
            raise InputError(too_large(quantity))
        if value is None and given is not None:
            raise InputError(f"{quantity} is {str(given)[:40]}, which is no number")
        if value is not None and values.setdefault(quantity, value) != value:
            raise InputError(f"{quantity} has two values; remove one")
    return values


def json_objects(value: Any) -> dict[str, str]:
    if not isinstance(value, dict) or not all(isinstance(w, str) and is_name(w) for w in [*value, *value.values()]):
        raise InputError('"objects" must map names to types, like {"a": "block"}, without spaces or brackets')
    return {normalised(name).lower(): normalised(kind).lower() for name, kind in value.items()}


def json_observation(record: Mapping[str, Any], line: int = 0) -> Observation | None:
    """The observation that a line or a black box's reply carries, if it has one."""
    complete = json_flag(record, "complete") or json_flag(record, "exact")
    if "true" not in record and "false" not in record and "values" not in record and not complete:
        return None
    true, false = frozenset(json_atoms(record, "true")), frozenset(json_atoms(record, "false"))
    if not true.isdisjoint(false):
        raise InputError(f"{min(true & false)} is listed as both true and false; remove one")
    return Observation(true, false, complete, line, json_values(record.get("values") or []))
