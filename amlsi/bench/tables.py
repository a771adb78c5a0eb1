"""Rows of a sweep as CSV, and summaries of them as Markdown."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from statistics import fmean, median
from typing import Any

from amlsi.bench.sweep import Row


def format_csv(rows: Sequence[Row]) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {k: f"'{v}" if isinstance(v, str) and re.match(r"\s*[-=+@\t\r]", v) else v for k, v in row.items()}
        )
    return text.getvalue()


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def column(rows: Iterable[Row], key: str) -> list[float]:
    return [row[key] for row in rows if row.get(key) is not None]


def mean_of(rows: Iterable[Row], key: str) -> float | None:
    values = column(rows, key)
    return fmean(values) if values else None


def median_of(rows: Iterable[Row], key: str) -> float | None:
    values = column(rows, key)
    return median(values) if values else None


def how_many(rows: Iterable[Row], key: str) -> str:
    flags = column(rows, key)
    return f"{sum(flags)} of {len(flags)}" if flags else "-"


def number(value: float | None, digits: int = 1) -> str:
    return "-" if value is None else f"{value:,.{digits}f}".removesuffix(".0")


def scenario_name(observed: int, noise: int) -> str:
    return f"{observed}% seen, {noise}% noise"


def markdown(title: str, header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    """A titled table, or nothing if it has no lines."""

    def formatted(cells: Sequence[object]) -> str:
        return "| " + " | ".join(re.sub(r"([|<\[\\])", r"\\\1", " ".join(str(c).split())) for c in cells) + " |\n"

    body = "".join(map(formatted, lines))
    return f"## {title}\n\n{formatted(header)}{'|---' * len(header)}|\n{body}\n" if body else ""
