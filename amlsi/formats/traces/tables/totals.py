"""Rows that sum up other rows, and so are no part of the log."""

import re
from collections import Counter
from itertools import takewhile

from amlsi.formats.traces.tables.cells import is_blank, normal
from amlsi.formats.traces.tables.columns import Column, Table
from amlsi.formats.traces.tables.quantities import number_format
from amlsi.model.expressions import Number

_WORDS = "(sub|grand)?[ -]?totals?|sum|count|average|avg|mean|median|min|max|minimum|maximum|(zwischen)?summe|gesamt"
_LABEL = re.compile(rf"({_WORDS})\b.*|.* (sub)?total")


def totals_rows(table: Table, action: int) -> list[int]:
    """Those with a label such as `Total` in place of an action, and a last row whose numbers are the sums above it."""
    actions = table.columns[action]
    idle = set(actions.rows_where(is_blank))
    found = {row for column in table.columns for row in _labelled(column, idle)}
    labelled = set(actions.rows_where(_is_label))
    for rows in table.rows_by_file():
        ending = list(takewhile(lambda row: row in found or row in labelled, reversed(rows)))
        last = rows.stop - 1 - len(ending)
        if not any(rows.start <= row <= last for row in labelled):
            found.update(ending)
        is_odd = last in rows and (last in idle or actions.counts[actions[last]] == 1)
        if is_odd and _adds_up(table, range(rows.start, last), last):
            found.add(last)
    # An action may be called `total` too, so a label in the middle of the log must be beside sums.
    if (first := min(labelled - found, default=None)) and _adds_up(table, range(first), first):
        found |= labelled
    return sorted(found)


def _is_label(cell: str) -> bool:
    return _LABEL.fullmatch(normal(cell)) is not None


def _labelled(column: Column, idle: set[int]) -> list[int]:
    """A word that is also in rows with an action is a value, as `average` may be."""
    if len(column.spellings) <= len(idle) and not any(map(_is_label, column.spellings)):
        return []
    labels = {column.codes[row] for row, cell in zip(idle, column.at(idle), strict=True) if _is_label(cell)}
    if labels:
        labels -= {code for row, code in enumerate(column.codes) if code in labels and row not in idle}
    return [row for row in idle if column.codes[row] in labels] if labels else []


def _adds_up(table: Table, above: range, row: int) -> bool:
    """Whether each number that is new in its column is the sum above it, and some sum has several parts."""
    new = [
        c
        for c in table.columns
        if not is_blank(c[row]) and c.between(row, row + 1)[0] not in c.between(above.start, above.stop)
    ]
    sums = 0
    for column in new:
        if (written := number_format(column.examples)) and (total := written.value(column[row])) is not None:
            parts: Counter[Number] = Counter()
            for code, rows in Counter(column.codes[above.start : above.stop]).items():
                parts[written.value(column.spellings[code]) or 0] += rows
            if total != sum(part * rows for part, rows in parts.items()):
                return False
            sums += parts.total() - parts[0] > 2
    return sums > 0
