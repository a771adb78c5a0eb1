"""Traces as JSON Lines. A line is an attempt, an observation, or an attempt and the observation after it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyrsistent import pmap

from amlsi.errors import InputError, Place
from amlsi.formats.files import Notify, Text
from amlsi.formats.names import is_name, spelled
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.sharing import AtomSets
from amlsi.model.atoms import Action, Atom, State
from amlsi.model.trace import Attempt, Event, Gap, Observation, Trace

KEYS = frozenset(["walk", "objects", "action", "ok", "true", "false", "complete", "exact"])


@dataclass
class _Walk:
    line: int
    events: list[Event] = field(default_factory=list)
    objects: dict[str, str] = field(default_factory=dict)
    init: State | None = None


def parse_json_traces(text: Text, notify: Notify, deadline: Deadline) -> list[Trace]:
    """At the deadline, the walks so far without the one that is being read."""
    sets = AtomSets()
    walks: dict[str, _Walk] = {}
    walk = ""
    skipped: set[str] = set()
    for number, line in enumerate(text.lines(), 1):
        if not line.strip():
            continue
        if not deadline.allows(len(line)):
            walks.pop(walk, None)
            break
        try:
            record = json_object(line.removesuffix("\n"))
            if KEYS.isdisjoint(record):
                raise InputError(f"this line has none of the keys {', '.join(sorted(KEYS))}")
            skipped |= record.keys() - KEYS
            walk = str(record.get("walk", walk))
            _add_record(walks.setdefault(walk, _Walk(number)), record, number, sets)
        except InputError as error:
            raise InputError(error.cause, Place(text.source, number)) from None
    if skipped:
        notify(f"{text.source}: these keys are not read: {', '.join(sorted(skipped))}")
    return [Trace(tuple(w.events), w.init, pmap(w.objects), text.source, w.line) for w in walks.values()]


def _add_record(walk: _Walk, record: Mapping[str, Any], line: int, sets: AtomSets) -> None:
    walk.objects |= json_objects(record.get("objects", {}))
    observation = json_observation(record, line)
    if observation is not None:
        observation = observation._replace(true=sets.of(observation.true), false=sets.of(observation.false))
    if record.get("action") is not None:
        ok = json_flag(record, "ok", default=True)
        walk.events.append(Attempt(Action(*json_atom(record["action"])), ok, line))
    elif observation is not None and json_flag(record, "exact"):
        if walk.events or walk.init is not None:
            raise InputError('"exact" marks the start of a walk; give this line a new "walk"')
        walk.init = observation.true
        return
    elif observation is not None and walk.events and type(walk.events[-1]) is Observation:
        walk.events.append(Gap(line))
    if observation is not None:
        walk.events.append(observation)


def json_object(line: str) -> dict[str, Any]:
    """One line as an object with lower-case keys."""
    try:
        record = json.loads(line)
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON ({error.msg} at column {error.colno}); each line must be one object") from None
    except (RecursionError, ValueError):
        raise InputError("this JSON nests too deeply or holds too long a number") from None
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


def json_objects(value: Any) -> dict[str, str]:
    if not isinstance(value, dict) or not all(isinstance(w, str) and is_name(w) for w in [*value, *value.values()]):
        raise InputError('"objects" must map names to types, like {"a": "block"}, without spaces or brackets')
    return {name.lower(): kind.lower() for name, kind in value.items()}


def json_observation(record: Mapping[str, Any], line: int = 0) -> Observation | None:
    """The observation that a line or a black box's reply carries, if it has one."""
    complete = json_flag(record, "complete") or json_flag(record, "exact")
    if "true" not in record and "false" not in record and not complete:
        return None
    true, false = frozenset(json_atoms(record, "true")), frozenset(json_atoms(record, "false"))
    if not true.isdisjoint(false):
        raise InputError(f"{min(true & false)} is listed as both true and false; remove one")
    return Observation(true, false, complete, line)
