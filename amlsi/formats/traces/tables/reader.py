"""From tables to traces: find the roles of the columns, read the rows, and decide which state a row holds.

Files with one header are judged together, since each alone may be too short to tell.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from amlsi.errors import InputError, counted, listed
from amlsi.formats.files import Account, Notify, ignore
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.doubts import settle
from amlsi.formats.traces.tables.facts import by_kind
from amlsi.formats.traces.tables.moments import decide_moment, traces_of
from amlsi.formats.traces.tables.roles import Roles, find_roles
from amlsi.formats.traces.tables.rows import RowReader, Walk
from amlsi.formats.traces.tables.sheets import OUR_ACTION_COLUMNS, Sample, Sheet, squashed
from amlsi.model.trace import Trace

_MOST_ACCOUNTS = 2
_SHORT_LOG = 4
"""With fewer explained changes, any domain draws a warning anyway."""


class Table(NamedTuple):
    sample: Sample
    roles: Roles
    reader: RowReader
    walks: list[Walk]


def read_table(sheets: Sequence[Sheet], layout: Layout, notify: Notify, deadline: Deadline) -> Table:
    sample = Sample(sheets)
    roles = find_roles(sample, layout)
    while roles.doubtful:
        settle(roles, sample, RowReader(sample, roles, layout._replace(sets=None)).walks(sample.rows, ignore), layout)
    for index in sorted(roles.skipped):
        if sample.values[index]:
            heading = sample.header[index]
            what = f'"{heading}" is not an atom' if squashed(heading) else f"{index + 1} has no name"
            advice = "; if it matters, give it a role with --column" if squashed(heading) else ""
            notify(f"{sample.place.source}: column {what} and is skipped{advice}")
    reader = RowReader(sample, roles, layout)
    for reading in reader.unclear_numbers[:1]:
        notify(f"{sample.place.source}: {reading}; if that is wrong, save the table without separators for thousands")
    rows = chain.from_iterable(sheet.rows() for sheet in sheets)
    return Table(sample, roles, reader, reader.walks(rows, notify, deadline))


def table_traces(sheets: Sequence[Sheet], layout: Layout, notify: Notify, deadline: Deadline) -> list[Trace]:
    alike: dict[tuple[str, ...], list[Sheet]] = {}
    for sheet in sheets:
        alike.setdefault(sheet.header, []).append(sheet)
    tables = [read_table(group, layout, notify, deadline) for group in alike.values() if not deadline.missed]
    traces = []
    for number, table in enumerate(tables):
        state, how = _moment(table, tables, layout, notify)
        if number < _MOST_ACCOUNTS:
            for line in (*account(table), f"  {_facts_account(table)}; {how}"):
                notify(Account(line))
        traces += [trace for walk in table.walks for trace in traces_of(walk, state)]
    if tables[_MOST_ACCOUNTS:]:
        notify(Account(f"Read {counted(len(tables) - _MOST_ACCOUNTS, 'more table')} with other columns"))
    return traces


def _moment(table: Table, tables: Sequence[Table], layout: Layout, notify: Notify) -> tuple[str, str]:
    if table.reader.facts[1]:
        return "before", "a row holds the state both before its action and after it"
    if layout.state:
        return layout.state, f"a row holds the state {layout.state} its action, as you said"
    moment = decide_moment(table.walks)
    if moment.reason is None and tables[1:]:
        moment = decide_moment([walk for other in tables if not other.reader.facts[1] for walk in other.walks])
    if moment.reason is None:
        doubt = "the data does not show whether a row holds the state before its action or after it"
        is_ours = squashed(table.sample.header[table.roles.action]) in OUR_ACTION_COLUMNS
        if not is_ours and moment.changes >= _SHORT_LOG:
            raise InputError(f"{doubt}; pass --state before or --state after", table.sample.place)
        notify(f"{table.sample.place.source}: {doubt}; before is assumed, so pass --state before or --state after")
    return moment.state, f"a row holds the state {moment.state} its action ({moment.reason or 'assumed'})"


def account(table: Table) -> Iterator[str]:
    sample, roles, reader, walks = table

    def names(indices: Sequence[int]) -> str:
        return listed([sample.header[index] for index in indices], quoted=True)

    files = len({walk[0].place.source for walk in walks})
    source = sample.place.source + (f" and {counted(files - 1, 'more file')}" if files > 1 else "")
    refusals = sum(not row.attempt.ok for walk in walks for row in walk if row.attempt)
    clocks = roles.times or ([] if roles.counter is None else [roles.counter])
    order = "sorted" if reader.reordered else "already in order"
    yield (
        f"Read {source}: {counted(sum(map(len, walks)), 'row')} in {counted(len(walks), 'walk')}"
        + (f" by {names(roles.walk)}" if roles.walk else "")
        + (f", {order} by {names(clocks)}" if clocks else ", taken to be oldest first")
    )
    yield (
        f"  actions from {names([roles.action])}"
        + (f", with arguments from {names(roles.arguments)}" if roles.arguments else "")
        + (f"; {counted(refusals, 'refusal')} by {names([roles.outcome.column])}" if roles.outcome else "; all succeed")
    )


def _facts_account(table: Table) -> str:
    truths, ticks, named, lists, numbers = by_kind(table.reader.facts[0])
    parts = [f"{counted(len(truths), 'atom')} such as {truths[0].atom}"] if truths else []
    if numbers:
        parts.append(f"{counted(len(numbers), 'number')} such as {numbers[0].atom}")
    for what, facts in (("ticks (empty is false)", ticks), ("named values", named), ("true atoms", lists)):
        if facts:
            parts.append(f"{what} in {listed([fact.heading for fact in facts], quoted=True, most=3)}")
    return ", ".join(parts) or "no facts"
