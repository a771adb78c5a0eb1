"""The rows of each walk under a reading, and the events that they make."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress, count, islice, repeat, takewhile
from typing import NamedTuple, Self

from pyrsistent import pmap

from amlsi.errors import InputError, listed
from amlsi.formats.files import Notify
from amlsi.formats.names import reply_text
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.tables.candidates.readings import Candidates
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.observations import Observer
from amlsi.formats.traces.tables.reading import Reading
from amlsi.formats.traces.tables.starts import fill_starts
from amlsi.model.atoms import Action
from amlsi.model.domain import Domain
from amlsi.model.trace import Attempt, Event, Gap, Observation, Subject, Trace

ROWS_IN_A_MOMENT = 10_000


class Rows(NamedTuple):
    """The rows of each walk, oldest first; the attempt in each row of the table; and the objects that those name."""

    table: Table
    reading: Reading
    walks: list[Sequence[int]]
    attempts: list[Attempt | None]
    objects: set[str]
    lines: list[int]

    @classmethod
    def under(cls, candidates: Candidates, reading: Reading) -> Self:
        keys = candidates.walk_keys.of(reading)
        walks: dict[int, array[int]] = defaultdict(lambda: array("I"))
        for row in reading.order.rows:
            walks[keys[row]].append(row)
        lines = list(candidates.table.lines)  # an attempt and its observation share the number
        attempts, actions = _attempts(candidates, reading, lines), candidates.actions(reading.arguments).values()
        objects = {name for action in actions if isinstance(action, Action) for name in action.arguments}
        return cls(candidates.table, reading, sorted(walks.values(), key=min), attempts, objects, lines)


def _attempts(candidates: Candidates, reading: Reading, lines: Sequence[int]) -> list[Attempt | None]:
    table, outcome = candidates.table, reading.outcome
    actions = candidates.actions(reading.arguments).of_all_rows()
    for row in compress(count(), map(isinstance, actions, repeat(InputError))):
        raise InputError(str(actions[row]), table.place_of(row))
    oks = table.columns[outcome.column].read(lambda cell: cell not in outcome.refusals) if outcome else repeat(True)
    new, rows = tuple.__new__, zip(actions, oks, lines, _replies(candidates), strict=False)
    attempts = [new(Attempt, (action, ok, line, None, reply)) if action else None for action, ok, line, reply in rows]
    for row in reading.phases.silent if reading.phases else ():
        attempts[row] = None
    return attempts


def _replies(candidates: Candidates) -> Iterable[str | None]:
    for index in candidates.said["reply"]:
        try:
            return candidates.table.columns[index].read(lambda cell: None if cell == "?" else reply_text(cell))
        except InputError as error:
            raise InputError(error.cause, candidates.table.place) from None
    return repeat(None)


def traces_of(
    rows: Rows, observers: Sequence[Observer], domain: Domain | None, notify: Notify, deadline: Deadline
) -> list[Trace]:
    """There are two `observers` if a row holds both states."""
    seen: list[list[Observation]] = [[] for _ in observers]
    streams = [observer.observations(rows.lines) for observer in observers]
    while not seen[0] or (len(seen[0]) < len(rows.table) and deadline.allows(0)):
        for some, stream in zip(seen, streams, strict=True):
            some += islice(stream, ROWS_IN_A_MOMENT)
    walks = rows.walks
    if deadline.missed:  # the walk of the last row that was read may go on
        early = takewhile(lambda walk: min(walk) < ROWS_IN_A_MOMENT, walks)
        walks = [walk for walk in early if max(walk) < len(seen[0]) - 1]
    if seen[1:]:
        pieces = [(walk[0], events) for walk in walks for events in _transitions(walk, rows.attempts, *seen)]
    else:
        pieces = [(walk[0], _events(walk, rows, seen[0])) for walk in walks]
    if (rivals := observers[0].rivals) and (first := fill_starts([events for _, events in pieces], rivals, domain)):
        names = listed(sorted(first), quoted=True)
        notify(
            f"{rows.table.place.source}: no row shows the state before {names}, so a column of names is taken to "
            "have no value until then; to show it, begin each walk with a row that has no action"
        )
    place_of = rows.table.place_of
    return [Trace(tuple(events), source=place_of(row).source, line=events[0].line) for row, events in pieces if events]


def bare_traces(rows: Rows, types: Mapping[str, str], subject: Subject) -> list[Trace]:
    """Of rows that show no state. One without an action stands for one that was not recorded, as below."""
    traces, attempts, no_objects = [], rows.attempts, pmap(dict[str, str]())
    silent = rows.reading.phases.silent if rows.reading.phases else ()
    for walk in rows.walks:
        events = tuple(
            [
                attempts[row] or Gap(rows.lines[row])
                for row in walk
                if attempts[row] or not (row in silent or row in (walk[0], walk[-1]))
            ]
        )
        names = (name for event in events if type(event) is Attempt for name in event.action.arguments)
        objects = pmap({name: types[name] for name in names}) if types else no_objects
        if events:
            traces.append(Trace(events, None, objects, rows.table.place_of(walk[0]).source, events[0].line, subject))
    return traces


def _events(walk: Sequence[int], rows: Rows, seen: Sequence[Observation]) -> list[Event]:
    """A row without an action stands for one that was not recorded, unless it is `silent` or at the walk's edge."""
    events: list[Event] = []
    attempts, silent = rows.attempts, rows.reading.phases.silent if rows.reading.phases else ()
    is_before = rows.reading.moment == "before"
    edge = walk[-1] if is_before else walk[0]
    for row in walk:
        attempt, observation = attempts[row], seen[row]
        is_gap = not (attempt or row == edge or row in silent)
        action = Gap(observation.line) if is_gap else attempt
        if action and not is_before:
            events.append(action)
        if not observation.is_empty or not (attempt or row in silent):
            events.append(observation)
        if action and is_before:
            events.append(action)
    return events


def _transitions(
    walk: Sequence[int], attempts: Sequence[Attempt | None], seen: Sequence[Observation], later: Sequence[Observation]
) -> Iterator[list[Event]]:
    """Of rows with both states. One goes on from the row above only if it begins where that ended."""
    events: list[Event] = []
    ended = None
    for row in walk:
        attempt, begins = attempts[row], seen[row]
        if ended is None or ended.is_empty or (*ended[:2], ended.values) != (*begins[:2], begins.values):
            yield from filter(None, [events])
            events = [begins]
        if attempt or not later[row].is_empty:
            events += [attempt or Gap(begins.line), later[row]]
        ended = later[row] if attempt else None
    yield events
