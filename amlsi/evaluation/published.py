"""The figures of Grand, Pellier and Fiorino, "AMLSI: A Novel and Accurate Action Model Learning Algorithm" (2020)."""

import csv
from pathlib import Path

from amlsi.errors import InputError, Place
from amlsi.evaluation.sweep import Row
from amlsi.formats import limits
from amlsi.formats.files import read_text

METRICS = ("precondition_error", "effect_error", "syntactic_error", "solved", "accuracy")

_KEYS = ("domain", "preset", "observed", "noise")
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


def read_published(data: Path) -> list[Row]:
    """Its results, from the data folder's published.csv if there is one."""
    path = next((p for p in (data / "published.csv", data / "paper" / "published.csv") if p.is_file()), None)
    if path is None:
        return []
    header, *lines = read_text(path, limits.PDDL_FILE_BYTES).content.lower().split("\n")
    separator = max(",;\t", key=header.count)
    table = csv.reader([header, *lines], delimiter=separator, skipinitialspace=True)
    try:
        names = ["_".join(cell.split()) for cell in next(table, [])]
        if missing := [key for key in (*_KEYS, *METRICS) if key not in names]:
            raise InputError(f"the header lacks {', '.join(missing)}; add these columns", Place(str(path)))
        return [_row(dict(zip(names, map(str.strip, cells), strict=False))) for cells in table if any(cells)]
    except (KeyError, ValueError, csv.Error):
        cause = f"expected a domain, a preset, and numbers in the columns {', '.join([*_KEYS[2:], *METRICS])}"
        raise InputError(cause, Place(str(path), table.line_num)) from None


def _row(cells: dict[str, str]) -> Row:
    """An empty measure was not published."""
    return (
        {key: cells[key] for key in ("domain", "preset")}
        | {key: int(cells[key]) for key in ("observed", "noise")}
        | {key: float(cells[key].replace(",", ".")) for key in METRICS if cells.get(key)}
    )
