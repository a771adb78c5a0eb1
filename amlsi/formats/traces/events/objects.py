"""From the events of an object-centric log to one walk. An event with several objects of one type acts on each."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product
from math import prod
from typing import NamedTuple

from pyrsistent import pmap

from amlsi.errors import InputError, Place, counted, listed
from amlsi.formats import limits
from amlsi.formats.files import Account, Notify
from amlsi.formats.names import one_name
from amlsi.formats.traces.tables.times import time_formats
from amlsi.model.atoms import Action
from amlsi.model.renaming import unused_name
from amlsi.model.signature import Signature
from amlsi.model.trace import Attempt, Subject, Trace

_MOST_QUALIFIERS = 4


class Involved(NamedTuple):
    """An object in an event. The `qualifier` says in which capacity, and may be empty."""

    kind: str
    qualifier: str
    name: str


class ObjectEvent(NamedTuple):
    activity: str
    time: str
    objects: Sequence[Involved]
    line: int


_Parameter = tuple[str, str]
"""A type, and a qualifier if that tells its objects apart."""
_Shape = tuple[_Parameter, ...]


def walk_of_events(events: list[ObjectEvent], source: str, signature: Signature | None, notify: Notify) -> Trace:
    """With a signature, operators and types get its names. It empties the list, so that no log is in memory twice."""
    names, qualified, count = _Names(source), _qualified(events), len(events)
    events[:] = _in_order(events, source, notify)[::-1]
    attempts: list[Attempt] = []
    runs: dict[tuple[str, _Shape], list[int]] = defaultdict(list)
    while events:
        event = events.pop()
        activity, objects = names.of(event.activity, event.line), _by_parameter(event, qualified, names)
        _check_size(prod(map(len, objects.values())), len(attempts), Place(source, event.line))
        numbers = runs[activity, tuple(objects)]
        for arguments in product(*objects.values()):
            numbers.append(len(attempts))
            attempts.append(Attempt(Action(activity, arguments), True, event.line))
    split = []
    for (activity, shape), numbers in runs.items():
        if (
            name := _operator(activity, shape, {own for other, own in runs if other == activity}, signature)
        ) != activity:
            split.append(name)
            for number in numbers:
                attempts[number] = attempts[number]._replace(action=Action(name, attempts[number].action.arguments))
    for line in _account(source, count, len(attempts), names.types, sorted(split)):
        notify(Account(line))
    known = {name: kind for name, kind in names.types.items() if signature is None or kind in signature.types}
    return Trace(tuple(attempts), objects=pmap(known), source=source, line=attempts[0].line, subject=Subject.OBJECTS)


def _check_size(actions: int, so_far: int, place: Place) -> None:
    if actions > limits.ACTIONS_PER_EVENT or so_far + actions > limits.ACTIONS_PER_LOG:
        cause = (
            f"acting on each combination of its objects, this event goes past {limits.ACTIONS_PER_EVENT:,} actions an "
            f"event or {limits.ACTIONS_PER_LOG:,} in all, the limits; leave out some types of objects"
        )
        raise InputError(cause, place)


class _Names:
    """`types` has the type of each object. Two objects that have one name but for their types stay two."""

    def __init__(self, source: str) -> None:
        self._source, self._one_name = source, lru_cache(1 << 10)(one_name)
        self._objects: dict[str, dict[str, str]] = defaultdict(dict)
        self.types: dict[str, str] = {}

    def of(self, text: str, line: int) -> str:
        if (name := self._one_name(text)) is None:
            cause = f'this event has "{text[:40]}" for an activity, an object or a type; give it a name'
            raise InputError(cause, Place(self._source, line))
        return name

    def of_object(self, kind: str, text: str, line: int) -> str:
        if (name := self._objects[kind].get(text)) is None:
            name = self.of(text, line)
            name = self._objects[kind][text] = unused_name(f"{kind}-{name}", self.types) if name in self.types else name
            self.types[name] = kind
        return name


def _in_order(events: Sequence[ObjectEvent], source: str, notify: Notify) -> Sequence[ObjectEvent]:
    """Events of one time keep the order of the file."""
    seconds = time_formats([event.time for event in events])[0].seconds
    if None in seconds:
        odd = events[seconds.index(None)]
        notify(
            f'{Place(source, odd.line)}: "{odd.time[:40]}" is no time, so the events are taken in the order of the file'
        )
        return events
    return [events[index] for index in sorted(range(len(events)), key=lambda index: seconds[index] or 0)]


def _qualified(events: Sequence[ObjectEvent]) -> set[tuple[str, str]]:
    """The activities and types for which a few qualifiers tell one object from another, as `from` and `to` do."""
    qualifiers: dict[tuple[str, str], set[str]] = defaultdict(set)
    differing = set()
    for activity, _, objects, _ in events:
        first: dict[str, str] = {}
        for kind, qualifier, _ in objects:
            qualifiers[activity, kind].add(qualifier)
            if first.setdefault(kind, qualifier) != qualifier:
                differing.add((activity, kind))
    return {key for key in differing if len(qualifiers[key]) <= _MOST_QUALIFIERS}


def _by_parameter(event: ObjectEvent, qualified: set[tuple[str, str]], names: _Names) -> dict[_Parameter, list[str]]:
    objects: dict[_Parameter, set[str]] = defaultdict(set)
    for text, qualifier, name in event.objects:
        kind = names.of(text, event.line)
        capacity = one_name(qualifier) or "" if (event.activity, text) in qualified else ""
        objects[kind, capacity].add(names.of_object(kind, name, event.line))
    return {parameter: sorted(objects[parameter]) for parameter in sorted(objects)}


def _operator(activity: str, shape: _Shape, shapes: set[_Shape], signature: Signature | None) -> str:
    """An activity whose events differ in their types is several operators, such as `create-order-with-invoice`."""
    kinds = [(kind,) for kind, _ in shape]
    extra = [capacity or kind for kind, capacity in shape if not all((kind, capacity) in other for other in shapes)]
    own = "-".join([activity, "with", *extra]) if extra else activity
    alike = [
        op
        for op in (signature.operators if signature else ())
        if op.name.partition("-with-")[0] == activity or op.name == activity
    ]
    fitting = [op.name for op in alike if [parameter.type for parameter in op.parameters] == kinds]
    if fitting:
        return own if own in fitting else fitting[0]
    is_taken = any(op.name == own and len(op.parameters) != len(shape) for op in alike)
    return "-".join([activity, "with", *(kind for kind, _ in shape or [("nothing", "")])]) if is_taken else own


def _account(source: str, events: int, actions: int, types: Mapping[str, str], split: Sequence[str]) -> Iterator[str]:
    objects = f"{counted(len(types), 'object')} of {listed(sorted(set(types.values())), quoted=True) or 'no type'}"
    yield f"Read {source}: {counted(events, 'event')} as one walk, with {objects}"
    if actions > events:
        yield f"  an event with several objects of one type acts on each, which makes {actions:,} actions"
    if split:
        yield f"  an activity whose events differ in their types is several operators: {listed(split, most=4)}"
