"""What a row says was tried, and which walk it belongs to."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from itertools import chain, count, repeat

from amlsi.errors import InputError
from amlsi.formats.names import one_name, spelled
from amlsi.formats.traces.tables.cells import BLANK_WORDS, is_blank, named_value, normal
from amlsi.formats.traces.tables.columns import Column, Table
from amlsi.formats.traces.tables.headings import SEVERAL_ARGUMENTS, squashed
from amlsi.formats.traces.tables.reading import Reading
from amlsi.model.atoms import Action

_REMEMBERED = 4
_PUNCTUATION = str.maketrans(dict.fromkeys("[](){}'\",;|", " "))


class Actions(dict[tuple[int, ...], Action | InputError | None]):
    """The action for each combination of codes in its columns. A cell that cannot be read gives the error to raise.

    With `long_names`, `Record Payment` is one name. With `types`, every other word is a type, as macq writes them.
    """

    def __init__(self, table: Table, action: int, arguments: Sequence[int], *, long_names: bool, types: bool) -> None:
        self._columns = [table.columns[index] for index in (action, *arguments)]
        self._headings = [table.header[index] for index in arguments]
        self._long_names, self._types = long_names, types

    def of(self, row: int) -> Action | None:
        action = self[tuple([column.codes[row] for column in self._columns])]
        return None if isinstance(action, InputError) else action

    def of_all_rows(self) -> list[Action | InputError | None]:
        return list(map(self.__getitem__, zip(*(column.codes for column in self._columns), strict=True)))

    def __missing__(self, codes: tuple[int, ...]) -> Action | InputError | None:
        name, *cells = (column.spellings[code] for column, code in zip(self._columns, codes, strict=True))
        try:
            self[codes] = None if is_blank(name) else self._action(name, cells)
        except InputError as error:
            self[codes] = error
        return self[codes]

    def _action(self, name: str, cells: Sequence[str]) -> Action:
        words = spelled(one_name(name) if self._long_names else name)
        if words is None or (self._types and len(words.arguments) % 2):
            raise InputError(f'"{name[:60]}" is not an action; write it like "stack a b"')
        arguments = list(words.arguments[1::2] if self._types else words.arguments)
        for cell, heading, odd_names in zip(cells, self._headings, self._odd_names, strict=True):
            parts = cell.translate(_PUNCTUATION).split() if squashed(heading) in SEVERAL_ARGUMENTS else [cell]
            is_name = (normal(name), normal(cell)) in odd_names
            names = [named_value(part) for part in parts if is_name or parts[1:] or not is_blank(part)]
            if None in names:
                raise InputError(f'column "{heading}" holds "{cell[:40]}", which cannot be an argument')
            arguments += filter(None, names)
        return Action(words.predicate, tuple(arguments))

    @cached_property
    def _odd_names(self) -> list[set[tuple[str, str]]]:
        """For each column, the actions for which `NA` is an object, since they have other objects in that place."""
        actions, found = self._columns[0], []
        for column in self._columns[1:]:
            pairs: set[tuple[str, str]] = set()
            if any(normal(cell) in BLANK_WORDS for cell in column.spellings):
                pairs = set(zip(actions.read(normal), column.read(normal), strict=True))
            with_objects = {action for action, cell in pairs if not is_blank(cell)}
            found.append({(action, cell) for action, cell in pairs if cell in BLANK_WORDS and action in with_objects})
        return found


class WalkKeys:
    """For each row, a number that the rows of its walk share."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._keys, self._codes = lru_cache(_REMEMBERED)(self._keys_by), cache(self._codes_in)

    def of(self, reading: Reading) -> Sequence[int]:
        keys = self._keys(reading.walk)
        return _combined(keys, reading.order.rounds) if reading.order.rounds else keys

    def _keys_by(self, columns: tuple[int, ...]) -> Sequence[int]:
        if not columns:
            return array(
                "I", chain.from_iterable(repeat(n, len(rows)) for n, rows in enumerate(self._table.rows_by_file()))
            )
        if not (columns[1:] or self._table.files[1:]):
            return self._codes(columns[0])
        return _combined(self._keys(columns[:-1]), self._codes(columns[-1]))

    def _codes_in(self, index: int) -> Sequence[int]:
        names: defaultdict[str, int] = defaultdict(count().__next__)
        return array("I", _walk_names(self._table.columns[index]).read(lambda cell: names[normal(cell)]))


def _combined(first: Sequence[int], second: Sequence[int]) -> Sequence[int]:
    numbers: defaultdict[tuple[int, int], int] = defaultdict(count().__next__)
    return array("I", map(numbers.__getitem__, zip(first, second, strict=True)))


def _walk_names(column: Column) -> Column:
    """A blank cell continues the walk above. Where names are repeated in each row, `NA` is one of them."""
    if not any(map(is_blank, column.spellings)):
        return column
    repeats = any(rows > 1 for cell, rows in column.counts.items() if not is_blank(cell))
    return column.filled_down(lambda cell: is_blank(cell) and not (repeats and normal(cell) == "na"))
