"""From tables to traces. Files with one header are judged together, since each alone may be too short to tell."""

from collections.abc import Iterator, Sequence

from amlsi.errors import counted, listed
from amlsi.formats.files import Account, Notify, SecondThought
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.sharing import AtomSets
from amlsi.formats.traces.tables.account import account, facts_account, skipped_columns
from amlsi.formats.traces.tables.candidates.readings import candidates_in
from amlsi.formats.traces.tables.choice.logs import holds_no_log
from amlsi.formats.traces.tables.choice.moment import choose_moment
from amlsi.formats.traces.tables.choice.questions import check, check_action
from amlsi.formats.traces.tables.choice.search import Choice, best_reading
from amlsi.formats.traces.tables.choice.second_thoughts import second_thought
from amlsi.formats.traces.tables.choice.state import odd_names, state_columns
from amlsi.formats.traces.tables.columns import Table, joined
from amlsi.formats.traces.tables.facts import Kind, facts_in
from amlsi.formats.traces.tables.observations import Observer
from amlsi.formats.traces.tables.starts import fill_starts
from amlsi.formats.traces.tables.walks import attempts_of, events_of, transitions_of, walks_of
from amlsi.model.trace import Attempt, Event, Trace

_MOST_ACCOUNTS = 2


def choose_reading(table: Table, layout: Layout, notify: Notify) -> Choice:
    return check_action([best_reading(candidates) for candidates in candidates_in(table, layout, notify)])


def table_traces(tables: Sequence[Table], layout: Layout, notify: Notify, deadline: Deadline) -> list[Trace]:
    alike: dict[tuple[str, ...], list[Table]] = {}
    for table in filter(len, tables):
        alike.setdefault(table.header, []).append(table)
    choices = [choose_reading(joined(group), layout, notify) for group in alike.values()]
    logs = [choice for choice in choices if not holds_no_log(choice, choices)]
    for choice in (choice for choice in choices if choice not in logs):
        notify(f"skipped {choice.candidates.table.place.source}: it lists the actions, and is no log of them")
    traces: list[Trace] = []
    for number, choice in enumerate(logs):
        told = (
            notify
            if number < _MOST_ACCOUNTS
            else lambda notice: None if isinstance(notice, Account) else notify(notice)
        )
        traces += _traces(choice, logs, told, deadline)
    if logs[_MOST_ACCOUNTS:]:
        notify(Account(f"Read {counted(len(logs) - _MOST_ACCOUNTS, 'more table')} with other columns"))
    return traces


def ordered_attempts(
    table: Table, state: str, layout: Layout, notify: Notify
) -> list[list[tuple[int, Attempt | None]]]:
    """Each walk's rows with their attempts, for a caller who reads the states. Only the column `state` stands for them."""
    choice = choose_reading(table, layout._replace(state="after"), notify)
    columns = state_columns(choice)
    check(choice, columns, notify)
    for notice in skipped_columns(choice, list(columns)):
        notify(notice)
    if unread := sorted({table.header[index] for index in columns} - {state}):
        notify(f"{table.place.source}: these keys are not read: {', '.join(unread)}")
    walks, attempts = walks_of(choice.candidates, choice.reading), attempts_of(choice.candidates, choice.reading)
    for line in account(choice, walks, attempts):
        notify(Account(line))
    return [[(row, attempts[row]) for row in walk] for walk in walks]


def _traces(choice: Choice, logs: Sequence[Choice], notify: Notify, deadline: Deadline) -> Iterator[Trace]:
    candidates = choice.candidates
    table, layout = candidates.table, candidates.layout
    check(choice, state_columns(choice), notify)
    moment = choose_moment(choice, logs, notify)
    choice = choice._replace(reading=(reading := choice.reading.at(moment.state)))
    state = state_columns(choice)
    for notice in skipped_columns(choice, list(state)):
        notify(notice)
    if thought := second_thought(choice, state):
        notify(SecondThought(f"{table.place.source} may have been misread: {thought}"))

    walks, attempts = walks_of(candidates, reading), attempts_of(candidates, reading)
    objects = {
        name
        for action in candidates.actions(reading.arguments).values()
        if isinstance(action, tuple)
        for name in action[1]
    }
    facts = facts_in(table, state, objects, layout.signature, types=candidates.has_types)
    names = {index: odd_names(choice, index) for index, kind in state.items() if kind is Kind.NAMED}
    first, second = (Observer(table, some, names, layout.sets or AtomSets(), notify) for some in facts)
    for stem, atoms in second.rivals.items():
        first.rivals[stem] = second.rivals[stem] = first.rivals.get(stem, set()) | atoms
    if deadline.missed:  # the last walk may go on in the rows that were not read
        walks = [walk for walk in walks if len(table) - 1 not in walk]
    for line in (*account(choice, walks, attempts), f"  {facts_account(facts[0])}; {moment.account}"):
        notify(Account(line))

    seen, silent = list(first.observations()), reading.phases.silent if reading.phases else ()
    pieces: list[tuple[int, list[Event]]]
    if facts[1]:
        later = list(second.observations())
        pieces = [(walk[0], events) for walk in walks for events in transitions_of(walk, attempts, seen, later)]
    else:
        pieces = [(walk[0], events_of(walk, attempts, seen, silent, moment.state)) for walk in walks]
    if first.rivals and (setting := fill_starts([events for _, events in pieces], first.rivals, layout.domain)):
        notify(
            f"{table.place.source}: no row shows the state before {listed(sorted(setting), quoted=True)}, so a column "
            "of names is taken to have no value until then; to show it, begin each walk with a row that has no action"
        )
    for row, events in pieces:
        if events:
            yield Trace(tuple(events), source=table.place_of(row).source, line=events[0].line)
