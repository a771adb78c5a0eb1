"""The events of OCEL 1 and 2, as JSON, XML and CSV have them. Attributes and links between objects are not read."""

import json
import re
from collections.abc import Iterator, Mapping
from sys import intern
from typing import Any

from amlsi.errors import InputError, Place
from amlsi.formats.files import Text
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.delimited import table_rows
from amlsi.formats.traces.events.objects import Involved, ObjectEvent
from amlsi.formats.traces.events.xml import XmlScanner
from amlsi.formats.traces.json_lines import json_document
from amlsi.formats.traces.tables.headings import squashed

_TYPE_COLUMN = re.compile(r"(?:ocel:type|ot):\s*(.+)", re.IGNORECASE)
_LISTED = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"\[\]][^,\]]*)""")
_JOINED = re.compile(r"((?:\\.|[^\\/#{])+)(?:#((?:\\.|[^\\/{])*))?(?:\{.*?\}(?=\s*(?:/|$)))?")
_NO_OBJECTS = ("", "nan", "na", "none", "null")

_Link = tuple[str, str]
"""An object's id, and its qualifier."""


def _typed(activity: object, time: object, links: list[_Link], types: Mapping[str, str], place: Place) -> ObjectEvent:
    if unknown := [name for name, _ in links if name not in types]:
        raise InputError(f'this event names "{unknown[0][:40]}", which is not among the objects; add it there', place)
    objects = [Involved(types[name], qualifier, name) for name, qualifier in links]
    return ObjectEvent(str(activity or ""), str(time or ""), objects, place.line)


def json_events(text: Text, deadline: Deadline) -> list[ObjectEvent]:
    deadline.allows(len(text.content))
    log = json_document(text)
    try:
        return list(_json_events(log, text))
    except (KeyError, TypeError, AttributeError) as error:
        lack = (
            f"it lacks {error}" if isinstance(error, KeyError) else "a list or an object is not as the standard has it"
        )
        raise InputError(f"this is no whole OCEL log: {lack}; export it again", Place(text.source)) from None


def _json_events(log: Any, text: Text) -> Iterator[ObjectEvent]:
    if "ocel:events" in log:
        types = {name: str(own["ocel:type"]) for name, own in log["ocel:objects"].items()}
        lines = _Lines(text, "ocel:events")
        for name, event in log["ocel:events"].items():
            typed = [(str(o["ocel:oid"]), o.get("ocel:qualifier") or "") for o in event.get("ocel:typedOmap") or ()]
            links = typed or [(str(own), "") for own in event["ocel:omap"]]
            yield _typed(event["ocel:activity"], event.get("ocel:timestamp"), links, types, lines.place_of(name))
        return
    types, lines = {str(own["id"]): str(own["type"]) for own in log["objects"]}, _Lines(text, "events")
    for event in log["events"]:
        links = [(str(own["objectId"]), str(own.get("qualifier") or "")) for own in event.get("relationships") or ()]
        yield _typed(event["type"], event.get("time"), links, types, lines.place_of(event.get("id")))


class _Lines:
    """Finds the events in the text by their ids, one after another. One that is not near gets the line of the last."""

    _NEAR = 20_000

    def __init__(self, text: Text, key: str) -> None:
        self._text, self._offset = text, max(0, text.content.find(f'"{key}"'))
        self._line = text.place(self._offset).line

    def place_of(self, name: object) -> Place:
        content, spelled = self._text.content, json.dumps(name, ensure_ascii=False)
        if (found := content.find(spelled, self._offset, self._offset + self._NEAR)) >= 0:
            self._line += content.count("\n", self._offset, found)
            self._offset = found
        return Place(self._text.source, self._line)


def xml_events(text: Text, deadline: Deadline) -> list[ObjectEvent]:
    """Version 2 has an event's parts as attributes, and version 1 as elements with a key and a value."""
    scanner = XmlScanner(text)
    objects: list[dict[str, str]] = []
    events: list[tuple[dict[str, str], list[_Link], int]] = []

    def visit(path: list[str], own: dict[str, str]) -> None:
        key = own.get("key", "").removeprefix("ocel:")
        match path[1:]:
            case ["objects", "object"]:
                objects.append(own)
            case ["objects", "object", _] if key in ("id", "type"):
                objects[-1][key] = own.get("value", "")
            case ["events", "event"]:
                events.append(({"activity": own.get("type", ""), "timestamp": own.get("time", "")}, [], scanner.line))
            case ["events", "event", _] if key in ("activity", "timestamp"):
                events[-1][0][key] = own.get("value", "")
            case ["events", "event", "objects", _] if "object-id" in own:
                events[-1][1].append((own["object-id"], own.get("qualifier", "")))
            case ["events", "event", "list", _] if key == "object-id":
                events[-1][1].append((own.get("value", ""), ""))

    scanner.scan(visit, deadline)
    types = {own.get("id", ""): own.get("type", "") for own in objects}
    found = [] if deadline.missed else events
    return [_typed(e["activity"], e["timestamp"], links, types, Place(text.source, line)) for e, links, line in found]


def csv_events(text: Text, header_line: int, separator: str, deadline: Deadline) -> list[ObjectEvent]:
    """A column for each type. Version 1 lists the objects as `['a', 'b']`, and version 2 as `a#qualifier/b`."""
    rows = table_rows(text, header_line, separator)
    place, header = next(rows)
    keys = [squashed(heading).removeprefix("ocel") for heading in header]
    if "activity" not in keys:
        raise InputError('this object-centric table has no column "ocel:activity"; give that heading to one', place)
    activity, time = keys.index("activity"), keys.index("timestamp") if "timestamp" in keys else None
    kinds = {index: found[1] for index, heading in enumerate(header) if (found := _TYPE_COLUMN.fullmatch(heading))}
    events = []
    for place, cells in rows:
        if not deadline.allows(sum(map(len, cells))):
            break
        cells += [""] * (len(header) - len(cells))
        if cells[activity] not in ("", "o2o") and cells != header:  # the others are about objects alone
            objects = [
                Involved(kind, q, intern(name)) for index, kind in kinds.items() for name, q in _links(cells[index])
            ]
            events.append(
                ObjectEvent(intern(cells[activity]), "0" if time is None else cells[time], objects, place.line)
            )
    return events


def _links(cell: str) -> list[_Link]:
    if cell.lower() in _NO_OBJECTS:
        return []
    if cell.startswith("["):
        return [("".join(parts).strip(), "") for parts in _LISTED.findall(cell)]
    return [(re.sub(r"\\(.)", r"\1", name.strip()), qualifier) for name, qualifier in _JOINED.findall(cell)]
