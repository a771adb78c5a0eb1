"""Columns that hold a JSON state in each cell, and the plain columns that take their place."""

import ast
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from amlsi.errors import InputError
from amlsi.formats.states.facts import Facts
from amlsi.formats.states.labels import Json
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.calls import ARGUMENT_KEYS
from amlsi.formats.traces.tables.cells import is_blank
from amlsi.formats.traces.tables.columns import Column, Table, column_of
from amlsi.formats.traces.tables.headings import ACTION_COLUMNS, OUTCOMES, squashed
from amlsi.formats.traces.tables.records import TRUE_ATOMS, flat_cells, state_headings, stem_of
from amlsi.model.expressions import number_text

States = Mapping[int, Sequence[Json]]
"""For some columns, the state in each spelling. A blank one has None."""
FactColumns = Mapping[int, Sequence[Facts | None]]
"""The same, read as facts."""


def json_states(table: Table, layout: Layout) -> States:
    """Those headed as states are; or else the only column that holds records, and could be one."""
    taken = {squashed(name) for role, name in layout.columns if role != "state"}
    taken |= {*ARGUMENT_KEYS, *ACTION_COLUMNS, *OUTCOMES}
    columns = [
        i for i, own in enumerate(table.columns) if _holds_records(own) and squashed(table.header[i]) not in taken
    ]
    named = [index for index in columns if squashed(table.header[index]) in state_headings(layout)]
    is_only = len(columns) == 1 and "state" in squashed(table.header[columns[0]])
    return {index: _parsed(table, index) for index in named or columns * is_only}


def _holds_records(column: Column) -> bool:
    cells = [cell for cell in column.spellings if not is_blank(cell) and cell not in ("{}", "[]")]
    is_record = [cell.lstrip("[ \n").startswith("{") and ":" in cell for cell in cells[:100]]
    return 2 * sum(is_record) > len(is_record)


def _parsed(table: Table, index: int) -> list[Json]:
    column, states = table.columns[index], []
    for code, cell in enumerate(column.spellings):
        try:
            states.append(None if is_blank(cell) else _document(cell))
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            cause = (
                f'column "{table.header[index]}" holds JSON states, but this cell is no JSON; mend it or leave it empty'
            )
            raise InputError(cause, table.place_of(column.codes.index(code))) from None
    return states


def _document(cell: str) -> Json:
    try:
        return json.loads(cell)
    except ValueError:  # as Python prints a dict, which is what pandas writes
        return json.loads(json.dumps(ast.literal_eval(cell), default=sorted))


def with_a_column_for_each_key(table: Table, states: States) -> Table:
    """A key that a state lacks is unknown there."""

    def columns(index: int) -> Iterator[tuple[str, list[str]]]:
        stem = stem_of(table.header[index])
        cells = [dict(flat_cells(state, stem, 1)) if isinstance(state, dict) else {} for state in states[index]]
        for heading in dict.fromkeys(heading for own in cells for heading in own):
            yield heading, [own.get(heading, "?") for own in cells]

    return _replaced(table, {index: list(columns(index)) for index in states})


def with_facts(table: Table, facts: FactColumns) -> Table:
    """A column that lists the true atoms, and one for each number, in place of each column of states."""
    quantities = sorted({quantity for own in facts.values() for seen in own if seen for quantity in seen.values})
    has_atoms = any(seen.true for own in facts.values() for seen in own if seen)

    def columns(index: int) -> Iterator[tuple[str, list[str]]]:
        stem = "next_" if stem_of(table.header[index]) == "next_" and len(facts) > 1 else ""
        if has_atoms:
            lists = [seen and [[name, *terms] for name, terms in sorted(seen.true)] for seen in facts[index]]
            yield f"{stem}{TRUE_ATOMS}", ["?" if atoms is None else json.dumps(atoms) for atoms in lists]
        for quantity in quantities:
            readings = [number_text(seen.values.get(quantity, 0)) if seen else "?" for seen in facts[index]]
            yield stem + str(quantity).strip("()"), readings

    return _replaced(table, {index: list(columns(index)) for index in facts})


def _replaced(table: Table, new: Mapping[int, Sequence[tuple[str, list[str]]]]) -> Table:
    """Each new column has a heading, and a cell for each spelling of the column that it comes from."""
    pairs: dict[str, Column] = {}
    for index, (heading, column) in enumerate(zip(table.header, table.columns, strict=True)):
        pairs |= (
            {own: column_of(cells, column.codes) for own, cells in new[index]} if index in new else {heading: column}
        )
    return replace(table, header=tuple(pairs), columns=list(pairs.values()))
