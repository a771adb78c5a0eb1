"""The roles that a table's format gives to its columns. What the user says goes first."""

from collections.abc import Iterator, Sequence

from amlsi.formats.traces.tables import headings
from amlsi.formats.traces.tables.candidates.outcomes import phases_in
from amlsi.formats.traces.tables.candidates.said import Said, Setting
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.headings import instance_columns, squashed


def with_roles_of_format(table: Table, settings: Sequence[Setting]) -> tuple[Setting, ...]:
    said = Said(table, settings)
    taken = {table.header[index] for index in said.columns}
    roles = [*table.roles, *(() if said["action"] or table.roles else _as_bupar_writes(table))]
    return (*settings, *(r for r in roles if r[1] not in taken and (r[0] in ("argument", "ignore") or not said[r[0]])))


def _as_bupar_writes(table: Table) -> Iterator[Setting]:
    """Its headings are the user's own. An activity has a row for its start and one for its end, with one id.

    The case is then the column with most values that stays the same in those, and is not that id.
    """
    keys, columns = list(map(squashed, table.header)), range(len(table.header))
    if not set(keys).isdisjoint((*headings.ACTION_COLUMNS, *headings.TOOL_COLUMNS)):
        return
    for action, instance in instance_columns(table.header):
        if any(phases_in(table, action, index) for index in columns if index not in (action, instance)):
            yield from [("action", table.header[action]), ("ignore", table.header[instance])]
            ids = table.columns[instance].codes
            runs = len(set(ids))
            cases = [
                (len(column.spellings), heading)
                for heading, column in zip(table.header, table.columns, strict=True)
                if heading != table.header[action]
                and len(column.spellings) < runs == len(set(zip(ids, column.codes, strict=True)))
            ]
            if cases and not any(map(headings.WALK.fullmatch, keys)):
                yield "walk", max(cases)[1]
            return
