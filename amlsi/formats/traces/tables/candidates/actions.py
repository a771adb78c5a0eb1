"""Which column may hold the actions, and which may hold their arguments."""

import re
from collections.abc import Collection, Sequence

from amlsi.errors import InputError
from amlsi.formats.names import one_name, spelled
from amlsi.formats.traces.tables import headings
from amlsi.formats.traces.tables.candidates.kinds import holds_lists, holds_truths, is_function
from amlsi.formats.traces.tables.cells import is_blank, listed_atoms, normal
from amlsi.formats.traces.tables.columns import Column, Table, spread
from amlsi.formats.traces.tables.facts import paired_columns
from amlsi.formats.traces.tables.headings import squashed, words_of
from amlsi.model.signature import Signature

_SAMPLED_ROWS = 2_000


def action_columns(table: Table, free: Collection[int]) -> list[int]:
    """Of columns with the same cells, only the first."""

    def named(keys: Sequence[str]) -> list[int]:
        return [index for key in keys for index in free if squashed(table.header[index]) == key]

    if ours := named(headings.OUR_ACTION_COLUMNS[:2]):
        return ours[:1]
    found = named(headings.ACTION_COLUMNS) or named(headings.TOOL_COLUMNS)
    found = [index for index in found if not holds_truths(table, index)] or found
    found = [index for index in found if with_arguments(table.columns[index])] or found
    if not found:
        raise InputError('no column is named like "action"; say which is with --column action=NAME', table.place)
    return [index for n, index in enumerate(found) if not any(table.are_twins(index, other) for other in found[:n])]


def with_arguments(actions: Column) -> bool:
    return any(words and words.arguments for words in map(spelled, actions.values))


def mentioned_objects(table: Table, columns: Collection[int]) -> set[str]:
    """The words that may be objects, in these columns' headings or lists of atoms."""
    words: set[str] = set()
    for index in columns:
        heading = normal(table.header[index])
        if holds_lists(table, index):
            atoms = (atom for cell in table.columns[index].values for atom in listed_atoms(cell) or ())
            words.update(name for atom in atoms for name in atom.arguments)
        elif tails := [heading[joint.end() :] for joint in re.finditer(r"[\s_.:=(-]", heading)]:
            words.update(words_of(heading), re.split(r"[\s(),=]+", heading)[1:], tails)
    return words


def has_long_names(table: Table, action: int, free: Collection[int], signature: Signature | None) -> bool:
    """Whether an action such as `Record Payment` is one name, and not a name with an argument."""
    cells = table.columns[action].examples
    if signature is not None and any(one_name(cell) in signature.operator_named for cell in cells if " " in cell):
        return True
    if signature is None and headings.holds_activities(table.header, action):
        return not _has_objects(cells, mentioned_objects(table, free))
    if signature is not None or not all(cell.replace(" ", "").isalpha() for cell in cells):
        return False
    later_words = {word for cell in cells for word in normal(cell).split()[1:]}
    known = mentioned_objects(table, free).union(*(table.columns[index].values for index in free))
    if _is_prose(cells):  # in prose, "Closed" may well be a value too
        return len(later_words & known) < len(later_words) / 2 and all(word[1:] for word in later_words)
    is_ours = squashed(table.header[action]) in headings.OUR_ACTION_COLUMNS
    return bool(later_words) and not is_ours and later_words.isdisjoint(known)


def _has_objects(activities: Sequence[str], mentioned: Collection[str]) -> bool:
    """Each first word must have one number of later ones.

    Most of those must be in facts. Or all must be like `a` or `b1`, outside prose such as `Review 1`.
    """
    words = [atom for atom in map(spelled, activities) if atom]
    shapes = {(first, len(later)) for first, later in words}
    later_words = {word for _, later in words for word in later}
    in_facts = [word for word in later_words if word in mentioned]
    are_short = all(word in mentioned or len(word) == 1 or word[-1].isdigit() for word in later_words)
    has_objects = 2 * len(in_facts) >= len(later_words) or (are_short and not _is_prose(activities))
    return len(dict(shapes)) == len(shapes) and has_objects


def _is_prose(cells: Sequence[str]) -> bool:
    return all(cell[0].isupper() and not cell.isupper() for cell in cells)


def numbered_arguments(table: Table, free: Collection[int]) -> list[int]:
    """Those under headings such as `arg1`, which can be nothing else."""
    found = [index for index in free if headings.ARGUMENT.fullmatch(squashed(table.header[index]))]
    numbers = {index: re.search(r"\d+$", squashed(table.header[index])) for index in found}
    return sorted(found, key=lambda i: int(n[0]) if (n := numbers[i]) and all(numbers.values()) else 0)


def _but_from_and_to(table: Table, columns: Collection[int]) -> list[int]:
    """These two may be arguments, or the states before and after."""
    return [index for index in columns if squashed(table.header[index]) not in ("from", "to")]


def argument_columns(table: Table, action: int, free: Collection[int], signature: Signature | None) -> dict[int, bool]:
    """The columns that name objects or are filled for some actions only, and whether each is likely an argument."""
    mentioned, paired = mentioned_objects(table, free), paired_columns(table, _but_from_and_to(table, free))
    truths = {index for index in free if holds_truths(table, index)}
    names = [i for i in free if i not in truths and squashed(table.header[i]) not in headings.MAYBE_ARGUMENT]
    actions, rows = table.columns[action], spread(range(len(table)), _SAMPLED_ROWS)
    found = {}
    for index in free:
        heading, column, key = table.header[index], table.columns[index], squashed(table.header[index])
        if index in paired or holds_lists(table, index) or is_function(heading, signature):
            continue
        if index in truths and not (len(column.values) > 1 and column.values <= mentioned - {"0", "1"}):
            continue
        pairs = {(actions.codes[row], column.codes[row]) for row in rows}
        cells = {(normal(actions.spellings[name]), normal(column.spellings[cell])) for name, cell in pairs}
        is_na_a_name = any((name, "na") in cells for name, cell in cells if not is_blank(cell))
        filled = {(name, not is_blank(cell) or (is_na_a_name and cell == "na")) for name, cell in cells}
        is_regular = len(dict(filled)) == len(filled)
        has_gaps = not all(is_filled for name, is_filled in filled if not is_blank(name))
        others = (table.columns[other].values for other in names if other != index)
        is_known = not all(map(column.values.isdisjoint, [mentioned, *others]))
        if key in headings.MAYBE_ARGUMENT:
            is_likely = is_known or (is_regular and has_gaps)
        else:
            is_short = len(heading.split()) == 1 or key.endswith(("id", "name"))
            is_in_headings = 2 * len(column.values & mentioned) >= len(column.values) > 0
            is_likely = is_short and is_regular and (is_in_headings or (has_gaps and is_known))
        if is_likely or is_known:
            found[index] = is_likely and not any(is_filled and is_blank(name) for name, is_filled in filled)
    return found
