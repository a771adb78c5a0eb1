"""Readings that were not taken, though they explain the data better. They are named if the domain comes out badly."""

from collections.abc import Iterator

from amlsi.formats.traces.layout import STATES
from amlsi.formats.traces.tables.choice.questions import option
from amlsi.formats.traces.tables.choice.search import MUCH, Choice
from amlsi.formats.traces.tables.facts import Kind
from amlsi.formats.traces.tables.headings import FAILED, squashed
from amlsi.formats.traces.tables.reading import Reading

_MANY_CHANGES = 0.2
"""As a share of the steps."""


def second_thought(choice: Choice, state: dict[int, Kind]) -> str | None:
    """What to do, as the end of a sentence."""
    better = [
        (other.score.nats, advice)
        for other, advice in _alternatives(choice)
        if other.beats(choice) and other.saves(choice) > MUCH
    ]
    return f"the actions explain the changes better {min(better)[1]}" if better else _idle_state(choice, state)


def _alternatives(choice: Choice) -> Iterator[tuple[Choice, str]]:
    reading, candidates = choice.reading, choice.candidates
    for moment in STATES if candidates.layout.state and not candidates.paired else ():
        yield Choice(choice.measure, reading.at(moment)), f"with --state {moment}"
    if choice.is_settled and not candidates.said.columns:
        return
    for rival in choice.rivals(allowed=False):
        yield rival, _advice(choice, rival.reading)
    if reading.order is candidates.orders.as_written:
        backwards = reading._replace(order=candidates.orders.backwards)
        yield choice.of(backwards), "with the rows in reverse order; if the newest is first, add a column of times"


def _advice(choice: Choice, other: Reading) -> str:
    reading, header = choice.reading, choice.candidates.table.header
    if other.order is not reading.order:
        if other.order.columns:
            return f"with {option('time', header[other.order.columns[0]])}"
        return f"in the file's own order, with {option('ignore', header[reading.order.columns[0]])}"
    if other.walk != reading.walk:
        if other.walk:
            return "with " + " ".join(option("walk", header[index]) for index in other.walk)
        return f"as one walk, with {option('ignore', header[reading.walk[0]])}"
    assert reading.outcome is not None  # the user can settle nothing else that has rivals
    index = reading.outcome.column
    is_failed = index in choice.candidates.said["failed"] or squashed(header[index]) in FAILED
    role = "ok" if is_failed and index not in choice.candidates.said["ok"] else "failed"
    return f'if the cells of "{header[index]}" mean the opposite, as with {option(role, header[index])}'


def _idle_state(choice: Choice, state: dict[int, Kind]) -> str | None:
    """A column that was kept as state, though it changes whatever the actions do, beside others that do not."""
    candidates = choice.candidates
    doubtful = [index for index in state if index not in candidates.sure or index in candidates.said["state"]]
    findings = {
        index: choice.finding(index)
        for index in doubtful
        if index in choice.measure.findings.measured and state[index] is not Kind.LIST
    }
    idle = [
        index
        for index, finding in findings.items()
        if not finding.is_explained
        and sum(move.old != move.new for move in finding.moves) > _MANY_CHANGES * len(finding.moves)
    ]
    if not idle or 2 * len(idle) > len(state):
        return None
    options = " ".join(option("ignore", candidates.table.header[index]) for index in idle[:3])
    return f'no action explains how "{candidates.table.header[idle[0]]}" changes; if it is no state, pass {options}'
