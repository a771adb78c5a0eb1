"""Whether a row holds the state before its action or after it, and the traces that follow from that."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from amlsi.formats.inference.changes import Step, explained, first_steps
from amlsi.formats.traces.tables.rows import Row, Walk
from amlsi.model.trace import Event, Gap, Observation, Trace


class RowTiming(NamedTuple):
    """`reason` is None if nothing speaks for either reading. `changes` is how many the better one explains."""

    state: str
    reason: str | None
    changes: float = 0


def steps_of(walks: Sequence[Walk], state: str) -> list[Step]:
    pairs = (pair for walk in walks for pair in pairwise(walk))
    return first_steps(Step(a.seen, (a if state == "before" else b).attempt, b.seen) for a, b in pairs)


def decide_moment(walks: Sequence[Walk]) -> RowTiming:
    """A row without an action at the end of a walk hints at `before`, and one at its start at `after`."""
    steps = steps_of(walks, "before")
    gains = {"before": explained(steps), "after": explained(steps_of(walks, "after"))}
    ends = sum((walk[-1].attempt is None) - (walk[0].attempt is None) for walk in walks)
    hint = "before" if ends > 0 else "after" if ends < 0 else None
    better, worse = sorted(gains, key=lambda state: -gains[state])
    margin = max(1.5, math.sqrt(gains[better])) * (2 if hint == worse else 1)
    if gains[better] - gains[worse] >= margin:
        return RowTiming(better, "that explains the changes clearly better")
    if hint:
        return RowTiming(hint, f"walks {'end' if hint == 'before' else 'begin'} with a row that has no action")
    if not any(a.disagreements(b) or a.values != b.values for a, _, b in steps):
        return RowTiming("before", "no change shows otherwise")
    return RowTiming("before", None, gains[better])


def traces_of(walk: Walk, state: str) -> Iterator[Trace]:
    pieces = _transitions(walk) if walk[0].later is not None else [list(_events(walk, state))]
    return (Trace(tuple(events), source=walk[0].place.source, line=events[0].line) for events in pieces if events)


def _events(walk: Walk, state: str) -> Iterator[Event]:
    for previous, row in zip([None, *walk], walk, strict=False):
        if previous and (previous if state == "before" else row).attempt is None:
            yield Gap(row.place.line)
        if row.attempt and state == "after":
            yield row.attempt
        if not row.seen.is_empty or not row.attempt:
            yield row.seen
        if row.attempt and state == "before":
            yield row.attempt


def _transitions(walk: Walk) -> list[list[Event]]:
    """A row goes on from the one above only if it begins where that ended."""
    pieces: list[list[Event]] = []
    for previous, row in zip([None, *walk], walk, strict=False):
        if not (previous and previous.attempt and _goes_on(_after(previous), row.seen)):
            pieces.append([row.seen])
        if row.attempt or (row.later and not row.later.is_empty):
            pieces[-1] += [row.attempt or Gap(row.place.line), _after(row)]
    return pieces


def _after(row: Row) -> Observation:
    return row.later or Observation()


def _goes_on(ended: Observation, begins: Observation) -> bool:
    return not ended.is_empty and (*ended[:2], ended.values) == (*begins[:2], begins.values)
