"""CSV and TSV as spreadsheets save them: any separator, and maybe a title above the header."""

import csv
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, islice

from amlsi.errors import InputError, Place
from amlsi.formats.files import Text

UNKNOWN = ("", "?", "-", "na", "n/a", "#n/a", "nan", "null", "none", "unknown")
"""What a cell without a value may hold."""
_TITLE_LINES = 50


def column_key(cell: str) -> str:
    return "_".join(cell.lower().replace("-", " ").split())


def header_with(
    text: Text, keys: Collection[str], key_of: Callable[[str], str] = column_key, fewest_cells: int = 1
) -> tuple[int, str] | None:
    """The index of the first line that names one of these columns, and its separator."""
    for index, line in enumerate(islice(Text(text.content[:5_000_000]).lines(), _TITLE_LINES if keys else 0)):
        for separator in sorted(",;\t|", key=line.count, reverse=True):
            cells = line.split(separator)
            if len(cells) >= fewest_cells and any(key_of(cell.strip().strip("\"'")) in keys for cell in cells):
                return index, separator
    return None


def table_rows(text: Text, skipped: int, separator: str) -> Iterator[tuple[Place, list[str]]]:
    """The header, which is below so many lines, and the rows."""
    lines = islice(text.lines(), skipped, None)
    rows = numbered_rows(lines, Place(text.source, skipped + 1), separator)
    first = next(rows, None)
    if first is None or first[0] > skipped + 1:
        raise InputError("the header row is a comment; remove its #", Place(text.source, skipped + 1))
    return ((Place(text.source, line), cells) for line, cells in chain([first], rows))


def numbered_rows(lines: Iterable[str], start: Place, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line, without empty rows and comments."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = start.line
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if any(cells) and not cells[0].startswith("# "):
                yield line, cells
            line = start.line + reader.line_num
    except csv.Error as error:
        raise InputError(f"broken table: {error}; is a quote left open?", Place(start.source, line)) from None
