"""A SQLite database as text: each table as CSV, or an object-centric log as the JSON of OCEL 2."""

import csv
import io
import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from amlsi.errors import InputError, Place
from amlsi.formats import limits
from amlsi.formats.files import Text
from amlsi.formats.traces.archives import Allowance

_JOURNAL_MODE = slice(18, 20)


def database_texts(data: bytes, source: str, allowance: Allowance) -> list[Text]:
    """It reads a copy in memory, and of that only the plain tables, since a view could run without end."""
    copy = bytearray(data)
    copy[_JOURNAL_MODE] = b"\x01\x01"  # a database in memory can have no write-ahead log
    try:
        with closing(sqlite3.connect(":memory:")) as connection:
            connection.deserialize(copy)
            database = _Database(connection, allowance)
            if {"event", "object", "event_object"} <= database.tables.keys():
                return [_as_ocel(source, *_ocel_2(database))]
            if {"events", "objects", "relations"} <= database.tables.keys() and "ocel:eid" in database.header("events"):
                return [_as_ocel(source, *_ocel_1(database))]
            return [_as_csv(database, key, f"{source}[{name}]") for key, name in database.tables.items()]
    except (sqlite3.Error, UnicodeDecodeError) as error:
        cause = f"this SQLite database cannot be read ({error}); copy it again, or export its events as CSV"
        raise InputError(cause, Place(source)) from None


class _Database:
    """`tables` has the name of each under that name in lower case."""

    def __init__(self, connection: sqlite3.Connection, allowance: Allowance) -> None:
        self._connection, self._allowance = connection, allowance
        connection.text_factory = lambda data: data.decode(errors="replace")
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, limits.PDDL_FILE_BYTES)
        connection.execute("pragma trusted_schema = off")
        names = connection.execute("select name from sqlite_master where type = 'table' and rootpage > 0 order by name")
        self.tables = {name.lower(): name for (name,) in names if not name.startswith("sqlite_")}

    def _cursor(self, table: str) -> sqlite3.Cursor:
        return self._connection.execute('select * from "{}"'.format(self.tables[table].replace('"', '""')))

    def header(self, table: str) -> list[str]:
        return [column[0] for column in self._cursor(table).description]

    def rows(self, table: str) -> Iterator[list[str]]:
        for row in self._cursor(table):
            cells = ["" if value is None or isinstance(value, bytes) else str(value) for value in row]
            self._allowance.spend(len(cells) + sum(map(len, cells)))
            yield cells

    def columns(self, table: str, *wanted: str) -> Iterator[list[str]]:
        """A column that the table lacks is empty."""
        header = [heading.lower() for heading in self.header(table)]
        places = [header.index(heading) if heading in header else None for heading in wanted]
        return (["" if place is None else row[place] for place in places] for row in self.rows(table))


_Rows = Iterator[list[str]]


def _ocel_1(database: _Database) -> tuple[_Rows, _Rows, _Rows]:
    return (
        database.columns("events", "ocel:eid", "ocel:activity", "ocel:timestamp"),
        database.columns("objects", "ocel:oid", "ocel:type"),
        database.columns("relations", "ocel:eid", "ocel:oid", "ocel:qualifier"),
    )


def _ocel_2(database: _Database) -> tuple[_Rows, _Rows, _Rows]:
    """The times are in a table for each activity."""
    own_tables = [name for name in database.tables if name.startswith("event_") and name != "event_object"]
    times = {name: time for table in own_tables for name, time in database.columns(table, "ocel_id", "ocel_time")}
    return (
        ([name, kind, times.get(name, "")] for name, kind in database.columns("event", "ocel_id", "ocel_type")),
        database.columns("object", "ocel_id", "ocel_type"),
        database.columns("event_object", "ocel_event_id", "ocel_object_id", "ocel_qualifier"),
    )


def _as_ocel(source: str, events: _Rows, objects: _Rows, relations: _Rows) -> Text:
    """With the n-th event on line n."""
    links: dict[str, list[Any]] = defaultdict(list)
    for event, name, qualifier in relations:
        links[event].append({"objectId": name, "qualifier": qualifier})
    records = ({"id": name, "type": kind, "time": time, "relationships": links[name]} for name, kind, time in events)
    lines = ",\n".join(json.dumps(record, ensure_ascii=False) for record in records)
    listed = json.dumps([{"id": name, "type": kind} for name, kind in objects])
    return Text(f'{{"eventTypes": [], "events": [{lines}],\n"objects": {listed}}}', f"{source}[event]")


def _as_csv(database: _Database, table: str, source: str) -> Text:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(database.header(table))
    writer.writerows([" ".join(cell.split()) for cell in row] for row in database.rows(table))
    return Text(text.getvalue(), source)
