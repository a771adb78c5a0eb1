"""Traces as CSV or TSV: ours and macq's. A row is a state and the action tried in it."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from unicodedata import normalize

from amlsi.errors import InputError, Place
from amlsi.formats.files import Notify, Text
from amlsi.formats.names import spelled
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.delimited import UNKNOWN, column_key, header_with, table_rows
from amlsi.formats.traces.sharing import AtomSets
from amlsi.model.atoms import Action, Atom
from amlsi.model.signature import ROOT_TYPE
from amlsi.model.trace import Attempt, Event, Gap, Observation, Trace

_ACTION = ("action", "actions", "operator")
_WALK = ("walk", "walk_id", "plan_id", "trace", "trace_id", "episode", "episode_id")
_SUCCESS = ("ok", "success", "succeeded")
_COUNTERS = ("step", "index")
_REMARKS = (*_COUNTERS, "time", "timestamp", "date", "comment", "comments", "note", "notes")
_TRUE = ("true", "t", "yes", "y", "wahr", "vrai", "verdadero")
_FALSE = ("false", "f", "no", "n", "falsch", "faux", "falso")
_CELLS: dict[str, bool | None] = {
    **dict.fromkeys(("1", *_TRUE), True),
    **dict.fromkeys(("0", *_FALSE), False),
    **dict.fromkeys(UNKNOWN),
}
_OUTCOMES = {"ok": True, "success": True, "failed": False, "failure": False, "refused": False}
_DECIMAL = re.compile(r"([01])[.,]0*")


def find_header(text: Text) -> tuple[int, str] | None:
    return header_with(text, _ACTION)


@dataclass(frozen=True)
class _Columns:
    names: list[str]
    action: int
    walk: int | None
    success: int | None
    atoms: dict[int, Atom]
    macq: bool
    """macq puts each object's type before it: `on object a object b`."""


@dataclass
class _Content:
    """Whether some cell of a column is a truth value, and whether some cell is other text."""

    values: bool = False
    text: bool = False


def parse_table_traces(text: Text, notify: Notify, deadline: Deadline) -> list[Trace]:
    """At the deadline, the walks so far without the one that is being read."""
    found = find_header(text)
    if found is None:
        raise InputError('no header row has a column named "action"', Place(text.source))
    header_place, header = next(table_rows(text, *found))

    def rows() -> Iterator[tuple[Place, list[str]]]:
        """Parsed anew for each pass, since a list of all cells takes many times the memory of the file."""
        for place, row in table_rows(text, *found):
            if not deadline.allows(len(row) + sum(map(len, row))):
                return
            if row != header:
                yield place, row

    contents = _contents(header, (row for _, row in rows()))
    if deadline.missed:
        return []
    columns = _columns(header, header_place, contents, notify)
    sets = AtomSets()
    walks: dict[str, list[Event]] = {}
    walk = ""
    for place, row in rows():
        if any(row[len(header) :]):
            raise InputError(f"this row has more cells than the header's {len(header)}; quote cells with commas", place)
        if len(row) == 1 < len(header) and columns.action != 0:
            raise InputError(f"this row has one cell, and the header {len(header)}; remove it, or complete it", place)
        cells = row + [""] * (len(header) - len(row))
        if columns.walk is not None:
            walk = _normal(cells[columns.walk]) or walk  # a merged cell is blank below its first row
        _add_row(walks.setdefault(walk, []), cells, columns, place, sets)
    if deadline.missed:
        walks.pop(walk, None)
    return [Trace(tuple(events), source=text.source, line=events[0].line) for events in walks.values() if events]


def _own_columns(keys: list[str]) -> list[int | None]:
    """Where the action, the walk and the outcome are."""
    return [next((keys.index(key) for key in names if key in keys), None) for names in (_ACTION, _WALK, _SUCCESS)]


def _columns(header: list[str], place: Place, contents: list[_Content], notify: Notify) -> _Columns:
    keys = [column_key(name) for name in header]
    action, walk, success = _own_columns(keys)
    if action is None:
        raise InputError('the header has no column named "action"; is a quote left open?', place)
    atoms: dict[int, Atom] = {}
    for index, name in enumerate(header):
        if index in (action, walk, success):
            continue
        if _is_unnamed(keys[index]):
            if contents[index].values or contents[index].text:
                notify(f"{place.source}: column {index + 1} has no name and is skipped")
        elif _is_remark(keys[index], contents[index]):
            notify(f'{place.source}: column "{name}" is not an atom and is skipped')
        elif (atom := spelled(name)) is None:
            raise InputError(f'column "{name}" is not an atom; name it like "on a b"', place)
        else:
            atoms[index] = atom
    if len(set(atoms.values())) < len(atoms):
        twice = next(atom for atom, count in Counter(atoms.values()).items() if count > 1)
        raise InputError(f"two columns are named {twice}; remove one", place)
    macq = _has_types([atom.arguments for atom in atoms.values()], macq_header=keys[action] == "actions")
    atoms = {index: Atom(atom.predicate, atom.arguments[1::2]) if macq else atom for index, atom in atoms.items()}
    return _Columns(header, action, walk, success, atoms, macq)


def _is_unnamed(key: str) -> bool:
    return not key or key.startswith("unnamed:")


def _contents(header: list[str], rows: Iterator[list[str]]) -> list[_Content]:
    """What each column holds, read only as far as it takes to tell the atoms from the remarks."""
    keys = [column_key(name) for name in header]
    contents = [_Content() for _ in header]
    own = _own_columns(keys)
    undecided = [index for index, key in enumerate(keys) if index not in own and not _is_decided(key, _Content())]
    while undecided and (row := next(rows, None)) is not None:
        for index in undecided:
            if index < len(row) and row[index]:
                is_value = _is_value(row[index])
                contents[index].values |= is_value
                contents[index].text |= not is_value
        undecided = [index for index in undecided if not _is_decided(keys[index], contents[index])]
    return contents


def _is_decided(key: str, content: _Content) -> bool:
    """Whether no further cell can change what becomes of the column."""
    if _is_unnamed(key):
        return content.values or content.text
    if key in _REMARKS:
        return key in _COUNTERS or content.text
    return not key.isalpha() or content.values


def _is_remark(key: str, content: _Content) -> bool:
    """A counter, a well-known kind of remark, or a one-word heading over cells of which none is a truth value."""
    if key in _REMARKS:
        return key in _COUNTERS or content.text
    return key.isalpha() and content.text and not content.values


def _has_types(arguments: list[tuple[str, ...]], *, macq_header: bool) -> bool:
    """Whether every other word is a type. Words other than `object` count only under macq's own header."""
    if any(len(words) % 2 for words in arguments):
        return False
    typed = {pair for words in arguments for pair in zip(words[::2], words[1::2], strict=True)}
    types, objects = {kind for kind, _ in typed}, {name for _, name in typed}
    return types == {ROOT_TYPE} or (macq_header and 0 < len(typed) == len(objects) and types.isdisjoint(objects))


def _normal(cell: str) -> str:
    plain = normalize("NFKC", cell).lower()
    decimal = _DECIMAL.fullmatch(plain)
    return decimal[1] if decimal else plain


def _is_value(cell: str) -> bool:
    return _normal(cell) in _CELLS


def _value(cell: str, column: str, place: Place) -> bool | None:
    try:
        return _CELLS[cell if cell in _CELLS else _normal(cell)]
    except KeyError:
        cause = f'column "{column}" holds "{cell[:40]}"; a cell must be 1 or 0, true or false, yes or no, or empty'
        raise InputError(cause, place) from None


def _add_row(events: list[Event], cells: list[str], columns: _Columns, place: Place, sets: AtomSets) -> None:
    values = [(atom, _value(cells[index], columns.names[index], place)) for index, atom in columns.atoms.items()]
    true = sets.of([atom for atom, value in values if value])
    false = sets.of([atom for atom, value in values if value is False])
    if events and type(events[-1]) is Observation:
        events.append(Gap(place.line))
    name = cells[columns.action]
    named = name.lower() not in UNKNOWN
    if true or false or not named:
        events.append(Observation(true, false, line=place.line))
    if not named:
        return
    words = spelled(name)
    if words is None or (columns.macq and len(words.arguments) % 2):
        raise InputError(f'"{name[:60]}" is not an action; write it like "stack a b"', place)
    action = Action(words.predicate, words.arguments[1::2] if columns.macq else words.arguments)
    ok: bool | None = True
    if columns.success is not None:
        cell, column = cells[columns.success], columns.names[columns.success]
        ok = _OUTCOMES[cell.lower()] if cell.lower() in _OUTCOMES else _value(cell, column, place)
        if ok is None:
            raise InputError(f'column "{column}" does not say whether {action} succeeded; write 1 or 0', place)
    events.append(Attempt(action, bool(ok), place.line))
