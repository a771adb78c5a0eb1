"""A table with a JSON state in each row, as one with facts.

Which keys are objects depends on the actions, and what the actions are depends on how the table is read. So it is read
twice: first with each word of its other columns for an object.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from amlsi.errors import InputError, listed
from amlsi.formats.files import Notify
from amlsi.formats.names import one_name
from amlsi.formats.states.facts import Facts
from amlsi.formats.states.labels import Json, Labeller
from amlsi.formats.states.numbering import Snapshot, is_whole
from amlsi.formats.states.reader import StateReader
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.headings import ACTION_COLUMNS, OUTCOMES, squashed
from amlsi.formats.traces.tables.json_cells import (
    FactColumns,
    States,
    json_states,
    with_a_column_for_each_key,
    with_facts,
)
from amlsi.formats.traces.tables.records import flat_cells
from amlsi.formats.traces.tables.walks import Rows
from amlsi.model.signature import Signature
from amlsi.model.trace import Attempt

_MOST_STEPS = 2_000
_BY_CHANCE = 1 / 3
"""If the actions fail to foretell such a share of the times that keys come or go, those are just not always seen."""


class _Seen(NamedTuple):
    """A state, by its column and spelling, with the attempt that led to it."""

    column: int
    code: int
    attempt: Attempt | None = None


def with_states_as_facts(
    table: Table, layout: Layout, read: Callable[[Table], Rows], notify: Notify
) -> tuple[Table, frozenset[str]]:
    """The table, and the predicates that have one value at a time. `read` says how the rows of a table are meant."""
    if not (states := json_states(table, layout)):
        return table, frozenset()
    if _are_plain(states):
        return with_a_column_for_each_key(table, states), frozenset()
    everything = [_Seen(column, code) for column, own in states.items() for code in range(len(own))]
    draft, _ = _facts_of(table, states, everything, _words_beside(table, states), layout)
    if layout.signature and _is_for_columns(layout.signature, states, draft):
        return with_a_column_for_each_key(table, states), frozenset()
    rows = read(with_facts(table, _known_only(draft, layout.signature)[0]))
    seen = list(_in_order(table, states, rows))
    if _lack_keys_by_chance(states, seen[:_MOST_STEPS], rows.objects):
        return with_a_column_for_each_key(table, states), frozenset()
    facts, reader = _facts_of(table, states, seen, rows.objects, layout)
    facts, unknown = _known_only(facts, layout.signature)
    for field in reader.vocabulary.left_out:
        notify(f"{table.place.source}: {field}")
    if names := listed(unknown, quoted=True):
        notify(f"{table.place.source}: the domain lacks {names}, so that is left out, and no verdict covers it")
    return with_facts(table, facts), reader.vocabulary.single_valued


def _are_plain(states: States) -> bool:
    """Whether they are just rows: each has the same keys, and those hold truth values or numbers."""
    records = [state for own in states.values() for state in own if state is not None]
    are_flat = all(isinstance(r, dict) and all(isinstance(v, int | float) for v in r.values()) for r in records)
    return are_flat and len({frozenset(record) for record in records}) == 1


def _is_for_columns(signature: Signature, states: States, facts: FactColumns) -> bool:
    """Whether a key at the top is a name of the signature only if read as a column, as in `(doors d1 pos shut)`.

    Version 1.2 read all states so, and wrote such domains.
    """
    declared, shown = set(signature.fact_names), _names_in(facts)
    keys = {one_name(key) for own in states.values() for state in own if isinstance(state, dict) for key in state}
    return bool(shown - declared) and not keys.isdisjoint(declared - shown)


def _names_in(columns: FactColumns) -> set[str]:
    return {atom.predicate for own in columns.values() for seen in own if seen for atom in (*seen.true, *seen.values)}


def _words_beside(table: Table, states: States) -> set[str]:
    words = set()
    for index, (heading, column) in enumerate(zip(table.header, table.columns, strict=True)):
        for cell in () if index in states or squashed(heading) in OUTCOMES else column.examples:
            words.update(re.findall(r"""[^\s(),\[\]"']+""", cell.lower())[squashed(heading) in ACTION_COLUMNS :])
    return words


def _in_order(table: Table, states: States, rows: Rows) -> Iterator[_Seen]:
    """Walk by walk. With two columns, the second has the state after the row's action."""
    for walk in rows.walks:
        previous = None
        for row in walk:
            own = rows.attempts[row]
            led_to = [None, own] if len(states) > 1 else [previous if rows.reading.moment == "before" else own]
            for column, attempt in zip(states, [*led_to, *[None] * len(states)], strict=False):
                yield _Seen(column, table.columns[column].codes[row], attempt)
            previous = own


def _facts_of(
    table: Table, states: States, seen: list[_Seen], objects: Collection[str], layout: Layout
) -> tuple[FactColumns, StateReader]:
    reader, index_of = StateReader(objects, layout.signature), {}
    numbers = {name: name for name in objects if is_whole(name)}
    numbered = {"object": numbers} if numbers or layout.signature else {}
    added = 0
    for step, (column, code, attempt) in enumerate(seen):
        if states[column][code] is not None and (step < _MOST_STEPS or (column, code) not in index_of):
            index_of[column, code], added = added, added + 1
            action = attempt.action if attempt and step < _MOST_STEPS else None
            reader.add(Snapshot(states[column][code], action, numbered))
    try:
        reader.catch_up()
    except InputError as error:
        raise InputError(error.cause, table.place) from None
    facts = {
        column: [
            reader.facts(index_of[column, code]) if (column, code) in index_of else None for code in range(len(own))
        ]
        for column, own in states.items()
    }
    return facts, reader


def _known_only(columns: FactColumns, signature: Signature | None) -> tuple[FactColumns, list[str]]:
    """With the names of the facts that the signature lacks, which the states of a changed system may have."""
    if signature is None:
        return columns, []
    unknown = _names_in(columns) - set(signature.fact_names)

    def known(seen: Facts) -> Facts:
        values = {quantity: value for quantity, value in seen.values.items() if quantity.predicate not in unknown}
        return Facts(frozenset(atom for atom in seen.true if atom.predicate not in unknown), values)

    return {index: [seen and known(seen) for seen in own] for index, own in columns.items()}, sorted(unknown)


def _lack_keys_by_chance(states: States, seen: list[_Seen], objects: Collection[str]) -> bool:
    """Whether a missing key means that nobody looked, and not that the thing is gone."""
    labeller, outcomes = Labeller(objects), Counter[tuple[object, bool, bool]]()
    keys = [_keys_of(states[column][code]) for column, code, _ in seen]
    every = set().union(*filter(None, keys))
    for before, after, (_, _, attempt) in zip(keys, keys[1:], seen[1:], strict=False):
        if attempt is None or before is None or after is None:
            continue
        for key in every:
            words, named = labeller.key(key)
            places = tuple(attempt.action.arguments.index(n) if n in attempt.action.arguments else None for n in named)
            outcomes[(attempt.action.name, attempt.ok, words, places), key in before, key in after] += 1
    flips = {(case, was): count for (case, was, now), count in outcomes.items() if was != now}
    missed = sum(min(count, outcomes[case, was, was]) for (case, was), count in flips.items())
    return missed > _BY_CHANCE * sum(flips.values())


def _keys_of(state: Json) -> set[str] | None:
    if not isinstance(state, dict):
        return None
    return {key for key, cell in flat_cells(state, depth=1) if cell != "null"}
