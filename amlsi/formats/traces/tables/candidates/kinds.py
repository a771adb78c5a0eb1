"""What kind of state a column would hold, if it is state."""

import re
from collections.abc import Collection

from amlsi.formats.names import spelled
from amlsi.formats.traces.tables import headings
from amlsi.formats.traces.tables.cells import TICKS, TRUTH, is_blank, named_value, normal
from amlsi.formats.traces.tables.columns import Table, spread
from amlsi.formats.traces.tables.facts import Kind
from amlsi.formats.traces.tables.headings import squashed, words_of
from amlsi.formats.traces.tables.quantities import is_failed_reading, number_format
from amlsi.model.signature import Signature

_SAMPLED_ROWS = 500
_NEARLY_ALL = 0.9


def is_ticked(table: Table, index: int) -> bool:
    values = table.columns[index].values
    return len(values) == 1 and values <= TICKS and not headings.ARGUMENT.fullmatch(squashed(table.header[index]))


def holds_truths(table: Table, index: int) -> bool:
    return table.columns[index].values <= TRUTH.keys() or is_ticked(table, index)


def holds_lists(table: Table, index: int) -> bool:
    values, key = table.columns[index].values, squashed(table.header[index])
    if key in headings.LISTS or not set(words_of(table.header[index])).isdisjoint(headings.LISTS):
        is_plural = key in headings.LISTS[1:] and not holds_truths(table, index)
        return is_plural or any(re.search(r"[(\[,;|]", value) for value in values)
    is_atoms = (value.endswith(")") and " (" not in value[: value.find(")")] for value in values)
    return bool(values) and all(is_atoms)


def is_function(heading: str, signature: Signature | None) -> bool:
    declared = signature.function_named if signature else {}
    return squashed(heading) == "totalcost" or (spelled(heading) or ("",))[0] in declared


def is_declared(heading: str, signature: Signature | None) -> bool:
    return signature is not None and normal(heading).lstrip("( ").startswith(tuple(signature.predicate_named))


def kind_of(table: Table, index: int, heading: str, objects: Collection[str], signature: Signature | None) -> Kind:
    """A few odd cells do not change the kind. Reading the column then names the first of them."""
    column, atom = table.columns[index], spelled(heading)
    declared = signature.predicate_named.get(atom.predicate) if signature and atom else None
    if holds_lists(table, index):
        return Kind.LIST
    if holds_truths(table, index):
        return Kind.TICK if is_ticked(table, index) else Kind.TRUTH
    if is_function(heading, signature):
        return Kind.NUMBER
    if declared and atom:
        return Kind.TRUTH if len(declared.parameters) == len(atom.arguments) else Kind.NAMED
    cells = [cell for row in spread(range(len(table)), _SAMPLED_ROWS) if not is_blank(cell := column[row])]
    if _holds_numbers(table, index, cells or column.examples, objects):
        return Kind.NUMBER
    # Single letters such as y and n are also the names of objects.
    truths = sum(normal(cell) in TRUTH and not (len(cell) == 1 and cell.isalpha()) for cell in cells)
    return Kind.TRUTH if 2 * truths >= len(cells) > 0 else Kind.NAMED


def _holds_numbers(table: Table, index: int, cells: list[str], objects: Collection[str]) -> bool:
    """A single other number among 0 and 1 is more likely a slip, unless `stock b` is beside a `stock a` of numbers."""
    column = table.columns[index]
    if (written := number_format(column.examples)) is None or (any(written.units) and column.values <= set(objects)):
        return False
    cells = [cell for cell in cells if not is_failed_reading(cell)]
    if sum(written.value(cell) is not None for cell in cells) < _NEARLY_ALL * len(cells):
        return False
    others = [cell for cell in column.examples if normal(cell) not in TRUTH]
    if others[1:] or column.counts[others[0]] >= min(2, len(cells)):
        return True
    first = words_of(table.header[index])[0]
    siblings = (i for i, heading in enumerate(table.header) if i != index and words_of(heading)[0] == first)
    return any(not holds_truths(table, i) and number_format(table.columns[i].examples) for i in siblings)


def could_be_names(table: Table, index: int) -> bool:
    """Whether its cells are short, and not nearly all different as ids are."""
    column = table.columns[index]
    are_short = all(named_value(value) and len(value.split()) <= 3 for value in column.values)
    is_remark = normal(table.header[index]) in headings.REMARKS
    return are_short and not is_remark and len(column.spellings) <= len(table) / 2 + 2
