"""Tables that lie beside a log and name its actions, but are no log: a legend, or a count of each action."""

from collections.abc import Sequence

from amlsi.formats.traces.tables.choice.search import Choice
from amlsi.formats.traces.tables.choice.state import state_columns


def holds_no_log(choice: Choice, choices: Sequence[Choice]) -> bool:
    """Whether it has each action once, or is a sheet without state, and shares no state with a real log."""
    logs = [other for other in choices if other is not choice and _repeats_actions(other) and state_columns(other)]
    if not logs or any(_state_headings(choice) & _state_headings(log) for log in logs):
        return False
    is_sheet = choice.candidates.table.place.source.endswith("]")
    return not _repeats_actions(choice) or (is_sheet and not state_columns(choice))


def _repeats_actions(choice: Choice) -> bool:
    table = choice.candidates.table
    return len(table.columns[choice.reading.action].spellings) < len(table)


def _state_headings(choice: Choice) -> set[str]:
    return {choice.candidates.table.header[index].lower() for index in state_columns(choice)}
