"""CSV and TSV as spreadsheets save them: any separator, and maybe a title above the header."""

import csv
from collections.abc import Callable, Collection, Iterator
from itertools import islice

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
    lines = islice(text.lines(), skipped, None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = skipped + 1
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if any(cells) and not cells[0].startswith("# "):
                yield Place(text.source, line), cells
            elif line == skipped + 1:
                raise InputError("the header row is a comment; remove its #", Place(text.source, line))
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"broken table: {error}; is a quote left open?", Place(text.source, line)) from None
