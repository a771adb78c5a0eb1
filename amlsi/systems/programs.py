"""A program that describes its actions in JSON, and shows its state as JSON."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

from amlsi.errors import InputError, suggestion
from amlsi.formats.names import reply_text
from amlsi.formats.states.labels import Json
from amlsi.formats.traces.json_lines import json_flag
from amlsi.model.renaming import told_apart
from amlsi.systems.description import Method, ObjectType, SystemDescription
from amlsi.systems.protocol import Reply
from amlsi.systems.subject import CallResult

T = TypeVar("T")
_KEYS = frozenset(["actions", "objects", "creates", "starts", "signature"])
_EXAMPLE = '{"objects": {"car": ["c1", "c2"]}, "actions": {"park": ["car"]}}'


class Ask(Protocol):
    def __call__(self, request: dict[str, Any], read: Callable[[dict[str, Any]], T]) -> T: ...


class DescribedProgram:
    """A refusal without a "state" has changed nothing."""

    def __init__(self, reply: Mapping[str, Any], ask: Ask) -> None:
        self.description, self._ask = _description(reply), ask
        self._state: Json = None

    def reset(self, start: int) -> None:
        self._ask({"op": "reset", **({"start": start} if (self.description.starts or 1) > 1 else {})}, self._read_start)

    def call(self, method: Method, arguments: Sequence[object]) -> CallResult:
        return self._ask(
            {"op": "attempt", "action": [method.name, *arguments]}, lambda reply: self._read(method, reply)
        )

    def state(self, name_of: Callable[[object], str | None]) -> Json:
        return self._state

    def _read_start(self, reply: dict[str, Any]) -> None:
        if "error" in reply:
            raise InputError("it reports an error")
        if reply.get("ok") is False:
            raise InputError("a reset cannot be refused; was an earlier request answered twice?")
        if "true" in reply and "state" not in reply:
            raise InputError('atoms under "true" need a "signature" in the reply to "describe"; or send a "state"')
        self._state = reply.get("state")

    def _read(self, method: Method, reply: dict[str, Any]) -> CallResult:
        ok = json_flag(reply, "ok", default=None)
        state = reply.get("state")
        if ok and state is None and self._state is not None:
            raise InputError('it must have the "state" after the action, as the reply to "reset" had one')
        if state is not None and self._state is None:
            raise InputError('it has a "state", so the reply to "reset" must have one too')
        if ok and method.creates and type(reply.get("id")) not in (str, int):
            raise InputError(f'it must have the "id" of the new {method.creates.name}, as a text or a whole number')
        self._state = self._state if state is None else state
        return CallResult(Reply(ok, reply_text(reply.get("reply"))), reply.get("id"))


def _description(reply: Mapping[str, Any]) -> SystemDescription:
    from difflib import get_close_matches  # slow to import, and other systems do not need it

    for key in sorted(reply.keys() - _KEYS):
        if meant := get_close_matches(key[:100], sorted(_KEYS - reply.keys()), n=1, cutoff=0.85):
            raise InputError(f'"{key}" is unknown; did you mean "{meant[0]}"?')
    actions, creates = _actions(reply.get("actions")), reply.get("creates") or {}
    if not isinstance(creates, dict) or not all(isinstance(kind, str) for kind in creates.values()):
        raise InputError('"creates" must map actions to types, like {"create_volume": "volume"}')
    if unknown := sorted(creates.keys() - actions.keys()):
        raise InputError(f'"creates" has the unknown action "{unknown[0]}"{suggestion(unknown[0], actions)}')
    kinds = _kinds(reply.get("objects") or {}) | {kind: ObjectType(kind) for kind in creates.values()}

    def kind_of(given: Json, name: str) -> ObjectType:
        if isinstance(given, str) and given in kinds:
            return kinds[given]
        if _are_objects(given):
            return ObjectType(name, tuple(given))
        raise InputError(f'no objects are listed for the type "{str(given)[:40]}"{suggestion(str(given), kinds)}')

    methods = [
        Method(name, {own: kind_of(given, own) for own, given in parameters.items()}, kinds.get(creates.get(name, "")))
        for name, parameters in actions.items()
    ]
    return SystemDescription(methods, reply.get("starts"))


def _actions(given: Json) -> dict[str, dict[str, Json]]:
    """Each with its parameters by name. They may also come as a list, like `[["park", "car"]]`."""
    if isinstance(given, list) and all(isinstance(item, list | str) and item for item in given):
        rows = [[item] if isinstance(item, str) else item for item in given]
        given = {str(name): rest for name, *rest in rows} if len({str(row[0]) for row in rows}) == len(rows) else None
    if not (isinstance(given, dict) and given and all(isinstance(own, list | dict) for own in given.values())):
        raise InputError(f'it must have "actions" and their "objects", like {_EXAMPLE}, or a PDDL "signature"')
    return {name: own if isinstance(own, dict) else _named(own) for name, own in given.items()}


def _named(parameters: list[Json]) -> dict[str, Json]:
    stems = [kind if isinstance(kind, str) else "thing" for kind in parameters]
    return dict(zip(told_apart(stems), parameters, strict=True))


def _kinds(given: Json) -> dict[str, ObjectType]:
    """From the objects of each type, or from the type of each object."""
    if isinstance(given, dict) and all(isinstance(kind, str) for kind in given.values()):
        given = {kind: [name for name in given if given[name] == kind] for kind in given.values()}
    if not (isinstance(given, dict) and all(map(_are_objects, given.values()))):
        raise InputError(f'"objects" must list the objects of each type, like {_EXAMPLE}')
    return {name: ObjectType(name, tuple(values)) for name, values in given.items()}


def _are_objects(given: Json) -> bool:
    return isinstance(given, list) and bool(given) and not any(isinstance(item, list | dict) for item in given)
