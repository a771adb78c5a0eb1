"""The rows of each walk under a reading, and the events that they make."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import compress, count, repeat

from amlsi.errors import InputError
from amlsi.formats.traces.tables.candidates.readings import Candidates
from amlsi.formats.traces.tables.reading import Reading
from amlsi.model.trace import Attempt, Event, Gap, Observation


def walks_of(candidates: Candidates, reading: Reading) -> list[list[int]]:
    """In the order in which the file begins them."""
    keys, walks = candidates.walk_keys.of(reading), defaultdict(list)
    for row in reading.order.rows:
        walks[keys[row]].append(row)
    return sorted(walks.values(), key=min)


def attempts_of(candidates: Candidates, reading: Reading) -> list[Attempt | None]:
    """Of each row, in the file's order."""
    table, outcome = candidates.table, reading.outcome
    actions = candidates.actions(reading.arguments).of_all_rows()
    for row in compress(count(), map(isinstance, actions, repeat(InputError))):
        raise InputError(str(actions[row]), table.place_of(row))
    succeeded = (
        table.columns[outcome.column].read(lambda cell: cell not in outcome.refusals) if outcome else repeat(True)
    )
    new = tuple.__new__
    rows = zip(actions, succeeded, table.lines, strict=False)
    attempts = [new(Attempt, (action, ok, line, None)) if action else None for action, ok, line in rows]
    for row in reading.phases.silent if reading.phases else ():
        attempts[row] = None
    return attempts


def events_of(
    walk: Sequence[int],
    attempts: Sequence[Attempt | None],
    seen: Sequence[Observation],
    silent: Collection[int],
    moment: str,
) -> list[Event]:
    """A row without an action stands for one that was not recorded, unless it is `silent` or at the walk's edge."""
    events: list[Event] = []
    is_before = moment == "before"
    edge = walk[-1] if is_before else walk[0]
    for row in walk:
        attempt, observation = attempts[row], seen[row]
        is_gap = not (attempt or row == edge or row in silent)
        action = Gap(observation.line) if is_gap else attempt
        if action and not is_before:
            events.append(action)
        if observation[0] or not observation.is_empty or not (attempt or row in silent):
            events.append(observation)
        if action and is_before:
            events.append(action)
    return events


def transitions_of(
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
