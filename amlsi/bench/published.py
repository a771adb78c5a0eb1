"""The figures of Grand, Pellier and Fiorino, "AMLSI: A Novel and Accurate Action Model Learning Algorithm" (2020)."""

import re
from pathlib import Path

from amlsi.bench.sweep import Row
from amlsi.errors import InputError, Place
from amlsi.formats import limits
from amlsi.formats.files import Notify, ignore, read_text
from amlsi.formats.traces.delimited import UNKNOWN, column_key, header_with, table_rows

METRICS = ("precondition_error", "effect_error", "syntactic_error", "solved", "accuracy")

_SCENARIO = ("observed", "noise")
_COLUMNS = (
    *("objects", "actions", "atoms", "negatives", "positive_length", "negative_length", "test_length"),
    *("states", "nodes", "transitions", "compression"),
)
SIZES = {
    domain: dict(zip(_COLUMNS, figures, strict=True))
    for domain, figures in {
        "blocksworld": (3, 18, 16, 2421.3, 15, 8.3, 49, 449.7, 23, 43.4, 19.7),
        "elevator": (5, 8, 13, 1050.7, 15.1, 8.6, 51, 451.5, 24.5, 44.4, 18.9),
        "gripper": (5, 10, 8, 1168.1, 15.2, 8.3, 50.7, 455, 8, 16, 58.9),
        "parking": (6, 60, 24, 5729.5, 15, 8.5, 50.6, 450.4, 78.7, 175.3, 6.1),
        "peg": (9, 38, 45, 4486.8, 7.1, 5.4, 6.9, 212, 34.6, 46.7, 8.1),
        "sokoban": (14, 36, 51, 4634.3, 15, 8.2, 51.3, 450.7, 31.3, 64.1, 16.8),
        "zenotravel": (7, 14, 10, 1631.4, 15.1, 8.4, 49.7, 453.1, 24.1, 53, 19.5),
    }.items()
}
"""Its tables of data set and automaton sizes. They are only ever printed beside ours."""


def read_published(data: Path, notify: Notify = ignore) -> list[Row]:
    """Its results, from the data folder's published.csv if there is one."""
    path = next((p for p in (data / "published.csv", data / "paper" / "published.csv") if p.is_file()), None)
    if path is None:
        return []
    text = read_text(path, limits.PDDL_FILE_BYTES, notify)
    found = header_with(text, ["domain"])
    if found is None:
        raise InputError('no header row has a column named "domain"', Place(text.source))
    (place, header), *rows = table_rows(text, *found)
    keys = list(map(column_key, header))
    if missing := [key for key in ("domain", "preset", *_SCENARIO, *METRICS) if key not in keys]:
        raise InputError(f"the header lacks {', '.join(missing)}; add these columns", place)
    return [_row(dict(zip(keys, map(str.lower, cells), strict=False)), place) for place, cells in rows]


def _row(cells: dict[str, str], place: Place) -> Row:
    """A measure without a value was not published."""
    row: Row = {key: cells.get(key, "") for key in ("domain", "preset")}
    for key in (*_SCENARIO, *METRICS):
        cell = cells.get(key, "")
        if re.fullmatch(r"\d+([.,]\d*)?(e[-+]?\d+)?", cell):
            row[key] = float(cell.replace(",", "."))
        elif key in _SCENARIO or cell not in UNKNOWN:
            raise InputError(f'column "{key}" holds "{cell[:40]}"; write a number of percent, such as 20', place)
    return row
