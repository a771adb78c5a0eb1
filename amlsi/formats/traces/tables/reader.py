"""From tables to traces. Files with one header are judged together, since each alone may be too short to tell."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate

from amlsi.errors import counted
from amlsi.formats.files import Account, Notify, SecondThought, ignore
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.account import (
    facts_account,
    left_out,
    merged_activities,
    rows_account,
    skipped_columns,
)
from amlsi.formats.traces.tables.candidates.formats import with_roles_of_format
from amlsi.formats.traces.tables.candidates.readings import candidates_in
from amlsi.formats.traces.tables.candidates.said import settings_for
from amlsi.formats.traces.tables.choice.bare import (
    by_headings,
    is_event_log,
    plain_event_log,
    shown_state,
    types_of_objects,
)
from amlsi.formats.traces.tables.choice.logs import holds_no_log
from amlsi.formats.traces.tables.choice.moment import Timing, choose_moment
from amlsi.formats.traces.tables.choice.questions import check, check_action
from amlsi.formats.traces.tables.choice.search import Choice, best_reading
from amlsi.formats.traces.tables.choice.second_thoughts import second_thought
from amlsi.formats.traces.tables.choice.state import odd_names, state_columns
from amlsi.formats.traces.tables.columns import Table, joined
from amlsi.formats.traces.tables.facts import Kind, facts_in
from amlsi.formats.traces.tables.json_states import with_states_as_facts
from amlsi.formats.traces.tables.observations import observers
from amlsi.formats.traces.tables.records import TRUE_ATOMS
from amlsi.formats.traces.tables.walks import ROWS_IN_A_MOMENT, Rows, bare_traces, traces_of
from amlsi.model.trace import Subject, Trace

_MOST_ACCOUNTS = 2


def table_traces(tables: Sequence[Table], layout: Layout, notify: Notify, deadline: Deadline) -> list[Trace]:
    """At the deadline, the whole walks among the first rows."""
    alike: dict[tuple[str, ...], list[Table]] = {}
    for table in filter(len, tables):
        alike.setdefault(table.header, []).append(table)
    groups = list(alike.values())
    choices: list[Choice] = []
    fields = frozenset[str]()
    for group in groups:
        own = layout._replace(columns=settings_for(group[0], [other[0] for other in groups], layout.columns))
        if (has_time := deadline.allows(0)) or not choices:
            table = joined(group) if has_time else _first_rows(group)
            table, single_valued = with_states_as_facts(table, own, partial(_rows_in, own), notify)
            choices.append(_choose(table, _for(table, own), notify))
            fields |= single_valued
    logs = [choice for choice in choices if not holds_no_log(choice, choices)]
    for choice in choices:
        if choice not in logs:
            notify(f"skipped {choice.candidates.table.place.source}: it lists the actions, and is no log of them")
    traces: list[Trace] = []
    bare = [choice for choice in logs if not shown_state(choice)]
    logs = [choice for choice in logs if choice not in bare]
    for number, choice in enumerate(bare):
        traces += _read_bare(by_headings(choice), notify if number < _MOST_ACCOUNTS else partial(_warn_only, notify))
    for choice in logs:
        check(choice, state_columns(choice), notify)
    moments = [choose_moment(choice, logs, notify) for choice in logs]
    for number, (choice, moment) in enumerate(zip(logs, moments, strict=True)):
        traces += _read(choice, moment, notify if number < _MOST_ACCOUNTS else partial(_warn_only, notify), deadline)
    if logs[_MOST_ACCOUNTS:]:
        notify(Account(f"Read {counted(len(logs) - _MOST_ACCOUNTS, 'more table')} with other columns"))
    return [replace(trace, single_valued=fields) for trace in traces] if fields else traces


def _rows_in(layout: Layout, table: Table) -> Rows:
    choice = _choose(table, _for(table, layout), ignore)
    moment = choose_moment(choice, [choice], ignore).state if shown_state(choice) else choice.reading.moment
    return Rows.under(choice.candidates, choice.reading.at(moment))


def _for(table: Table, layout: Layout) -> Layout:
    """Without what was said of columns of JSON states, once other columns have taken their place."""
    has_facts = any(heading.endswith(TRUE_ATOMS) for heading in table.header)
    said = tuple(pair for pair in layout.columns if pair[0] != "state" or pair[1] in table.header)
    return layout._replace(columns=said) if has_facts else layout


def rows_without_state(table: Table, state: str, layout: Layout, notify: Notify) -> Rows:
    """For a caller who reads the states, which are those after each action. The column `state` stands for them."""
    choice = _choose(table, layout._replace(state="after"), notify)
    columns = state_columns(choice)
    check(choice, columns, notify)
    for notice in skipped_columns(choice, columns):
        notify(notice)
    if unread := sorted({table.header[index] for index in columns} - {state}):
        notify(f"{table.place.source}: these keys are not read: {', '.join(unread)}")
    rows = Rows.under(choice.candidates, choice.reading)
    for line in rows_account(rows):
        notify(Account(line))
    return rows


def _first_rows(tables: Sequence[Table]) -> Table:
    starts = accumulate(map(len, tables), initial=0)
    first = [table for table, start in zip(tables, starts, strict=False) if start < ROWS_IN_A_MOMENT]
    return joined([table.head(ROWS_IN_A_MOMENT) for table in first])


def _choose(table: Table, layout: Layout, notify: Notify) -> Choice:
    layout = layout._replace(columns=with_roles_of_format(table, layout.columns))
    return check_action([plain_event_log(each) or best_reading(each) for each in candidates_in(table, layout, notify)])


def _read(choice: Choice, moment: Timing, notify: Notify, deadline: Deadline) -> list[Trace]:
    candidates, table, layout = choice.candidates, choice.candidates.table, choice.candidates.layout
    choice = choice._replace(reading=choice.reading.at(moment.state))
    state = shown_state(choice)
    for notice in skipped_columns(choice, state):
        notify(notice)
    if thought := second_thought(choice, state):
        notify(SecondThought(f"{table.place.source} may have been misread: {thought}"))
    names = {index: odd_names(choice, index) for index, kind in state.items() if kind is Kind.NAMED}

    rows = Rows.under(candidates, choice.reading)
    facts = facts_in(table, state, rows.objects, layout.signature, types=candidates.has_types)
    of_moments = observers(table, facts, names, layout.sets, notify)
    for line in (*rows_account(rows), f"  {facts_account(facts[0])}; {moment.account}"):
        notify(Account(line))
    table.forget(set(range(len(table.header))) - state.keys())
    return traces_of(rows, of_moments, layout.domain, notify, deadline)


def _read_bare(choice: Choice, notify: Notify) -> list[Trace]:
    """Of a table without state. The walks of an event log are cases."""
    are_cases = is_event_log(choice)
    check(choice, choice.candidates.kinds if are_cases else (), notify)
    rows = Rows.under(choice.candidates, choice.reading)
    for notice in () if are_cases else skipped_columns(choice, ()):
        notify(notice)
    for line in (*rows_account(rows), f"  no state{left_out(choice) if are_cases else ''}"):
        notify(Account(line))
    for notice in merged_activities(choice) if are_cases else ():
        notify(notice)
    types = {} if choice.candidates.layout.signature else types_of_objects(rows)
    return bare_traces(rows, types, Subject.CASE if are_cases else Subject.SYSTEM)


def _warn_only(notify: Notify, notice: str) -> None:
    if not isinstance(notice, Account):
        notify(notice)
