"""Putting the rows of a table in the order in which they happened."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import accumulate, pairwise

from amlsi.formats.traces.tables.cells import is_number, normal

_DAY = 86_400
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?", re.IGNORECASE)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2\d{2,4}(?![\d.])")
_LIKE_A_TIME = re.compile(
    r"\d:\d\d|\d([/.-])\d{1,2}\1\d|\d[ /-][a-z]{3,9}[ /-]\d|[a-z]{3} \d{1,2},? \d{4}|^\d{8}t\d", re.I
)

Key = tuple[float, ...]


def seconds(cell: str, *, day_first: bool = False) -> float | None:
    """A number as it is, or a date or time in a usual spelling. A time without a zone is taken as UTC."""
    if is_number(cell):
        return float(normal(cell).replace(",", "."))
    if not _LIKE_A_TIME.search(cell):
        return None
    moment = None
    with suppress(ValueError):
        moment = datetime.fromisoformat(cell.upper())
    if moment is None:
        from dateutil.parser import parse

        cell = re.sub(r"(?<=/\d{4}):", " ", cell.upper())  # as web servers write it
        day_first &= _DAY_AND_MONTH.match(cell) is not None
        try:
            moment = parse(
                cell, dayfirst=day_first, default=datetime(2000, 1, 1), tzinfos=lambda _, offset: offset or 0
            )
        except (ValueError, OverflowError):
            return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def is_clock(cell: str) -> bool:
    return _CLOCK.fullmatch(cell) is not None


def day_first_choices(cells: Sequence[str]) -> list[bool]:
    """Whether the day may come before the month, and whether it may come after it. Dots always put the day first."""
    dates = list(filter(None, map(_DAY_AND_MONTH.match, cells)))
    if any(int(date[1]) > 12 for date in dates):
        return [True]
    if not dates or any(int(date[3]) > 12 for date in dates):
        return [False]
    return [True] if dates[0][2] == "." else [True, False]


def past_midnights(keys: Sequence[Key]) -> list[Key]:
    """Times of day have no date. If the rows are in order but for jumps at midnight, days are counted."""
    days = accumulate((round((first[0] - second[0]) / _DAY) for first, second in pairwise(keys)), initial=0)
    counted = [(key[0] + day * _DAY, *key[1:]) for key, day in zip(keys, days, strict=False)]
    return counted if is_monotonic(counted) else list(keys)


def is_monotonic(items: Sequence[Key] | Sequence[float]) -> bool:
    return list(items) in (sorted(items), sorted(items, reverse=True))


def trend(keys: Sequence[Key]) -> int:
    """Positive if the times mostly rise."""
    return sum((first < second) - (first > second) for first, second in pairwise(keys))


def restarts(keys: Sequence[Key]) -> list[int]:
    """Where a count begins again, if it always begins at the same value and otherwise rises."""
    falls = [index for index in range(1, len(keys)) if keys[index] < keys[index - 1]]
    return falls if all(keys[index] == keys[0] for index in falls) else []
