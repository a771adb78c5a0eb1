"""Whether a row holds the state before its action or after it."""

from collections.abc import Sequence
from typing import NamedTuple

from amlsi.errors import InputError
from amlsi.formats.files import Notify
from amlsi.formats.traces.tables.choice.search import Choice
from amlsi.formats.traces.tables.choice.state import state_columns
from amlsi.formats.traces.tables.headings import OUR_ACTION_COLUMNS, squashed
from amlsi.formats.traces.tables.measure.scores import Score

_SHORT_LOG = 6
"""With fewer changes, any domain draws a warning anyway."""


class Timing(NamedTuple):
    state: str
    account: str


def choose_moment(choice: Choice, others: Sequence[Choice], notify: Notify) -> Timing:
    """If this table does not tell, all the tables together may. `others` includes this one."""
    candidates, reading = choice.candidates, choice.reading
    if candidates.paired:
        return Timing("before", "a row holds the state both before its action and after it")
    if said := candidates.layout.state:
        return Timing(said, f"a row holds the state {said} its action, as you said")
    state, reason = (
        _by_the_data([choice]) or _by_the_data([c for c in others if not c.candidates.paired]) or ("before", "")
    )
    if not reason and not (changes := len(choice.measure.findings.changes(reading, state_columns(choice)))):
        reason = "no change shows otherwise"
    elif not reason:
        table = candidates.table
        doubt = "the data does not show whether a row holds the state before its action or after it"
        if changes >= _SHORT_LOG and squashed(table.header[reading.action]) not in OUR_ACTION_COLUMNS:
            raise InputError(f"{doubt}; pass --state before or --state after", table.place)
        notify(f"{table.place.source}: {doubt}; before is assumed, so pass --state before or --state after")
    return Timing(state, f"a row holds the state {state} its action ({reason or 'assumed'})")


def _by_the_data(choices: Sequence[Choice]) -> tuple[str, str] | None:
    """A row without an action at the end of a walk hints at `before`, and one at its start at `after`."""
    before, after = (_sum([c.measure.score(c.reading.at(moment)) for c in choices]) for moment in ("before", "after"))
    if before.beats(after) or after.beats(before):
        return "before" if before.nats < after.nats else "after", "that explains the changes clearly better"
    if any(choice.reading.phases for choice in choices):
        return choices[0].reading.phases and _with_phases(choices[0])
    ends = sum(map(_idle_ends, choices))
    if ends > 0:
        return "before", "walks end with a row that has no action"
    return ("after", "walks begin with a row that has no action") if ends else None


def _with_phases(choice: Choice) -> tuple[str, str]:
    is_end = choice.reading.phases == choice.candidates.phases[0]
    return "after" if is_end else "before", "each action has a row for its start and one for its end"


def _sum(scores: Sequence[Score]) -> Score:
    return Score(sum(score.nats for score in scores), sum(score.state for score in scores), ())


def _idle_ends(choice: Choice) -> int:
    """The walks that end with a row without an action, less those that begin with one."""
    reading, candidates = choice.reading, choice.candidates
    keys, rows, action_in = (
        candidates.walk_keys.of(reading),
        reading.order.rows,
        candidates.actions(reading.arguments).of,
    )
    last, first = (dict(zip(map(keys.__getitem__, some), some, strict=True)) for some in (rows, rows[::-1]))
    return sum(action_in(row) is None for row in last.values()) - sum(action_in(row) is None for row in first.values())
