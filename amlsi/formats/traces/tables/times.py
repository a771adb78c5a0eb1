"""Columns of times. All cells of one have the same format, so `13/03/24` settles what `11/03/24` means.

Libraries decide cell by cell, fill in what is missing, and know no zone by its name, so the spellings are read here.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from itertools import repeat
from operator import sub
from typing import NamedTuple

from amlsi.formats.traces.tables.cells import is_blank, is_number, normal

DAY = 86_400
_MONTHS = (
    *("january januar janvier enero gennaio", "february februar f\u00e9vrier febrero febbraio"),
    *(
        "march m\u00e4rz mrz mars marzo",
        "april avril abril aprile",
        "may mai mayo maggio",
        "june juni juin junio giugno",
    ),
    *("july juli juillet julio luglio", "august ao\u00fbt agosto", "september septembre septiembre settembre"),
    *("october oktober octobre octubre ottobre", "november novembre noviembre"),
    "december dezember d\u00e9cembre diciembre dicembre",
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTH_OF, _WEEKDAY_OF = (
    {name[:end]: n for n, names in enumerate(of) for name in names.split() for end in range(3, len(name) + 1)}
    for of in (_MONTHS, _WEEKDAYS)
)
_ZONES: dict[str, float] = {
    name: float(hours) * 3_600
    for hours, *names in map(
        str.split,
        (
            *("0 z ut utc gmt wet", "1 cet mez bst west wat", "2 cest mesz eet sast", "3 eest msk", "5.5 ist"),
            *("8 awst sgt hkt", "9 jst kst", "9.5 acst", "10 aest", "10.5 acdt", "11 aedt", "12 nzst", "13 nzdt"),
            *("-3 adt brt", "-4 ast edt", "-5 est cdt", "-6 cst mdt", "-7 mst pdt", "-8 pst akdt", "-9 akst"),
        ),
    )
    for name in names
}
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_FILLERS = ("t", "at", "of", "st", "nd", "rd", "th", "de", "um", "\u00e0", "\u5e74", "\u6708", "\u65e5")
_SECONDS_IN = {"d": DAY, "h": 3_600, "m": 60, "s": 1, "ms": 0.001}

_ISO = re.compile(r"\d{4}-\d\d-\d\d|\d{8}[tT]\d")
_DATE = re.compile(r"(?<![\d:.])(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)(?!\d)|^(\d{4})(\d\d)(\d\d)(?=[t_ -]\d)")
_CLOCK = (
    r"(?<!\d)(?P<h>\d\d?)(?:{0}(?P<m>\d\d)(?:{0}(?P<s>\d\d))?(?:[.,:](?P<part>\d+))?|(?= ?[ap]\.?m))"
    r" *(?:(?P<half>[ap])\.?m\b\.?|uhr|h\b)? *(?P<zone>(?<= )(?!{1})[a-z]{{2,5}}|z\b|utc|gmt)?"
    r" *(?:(?P<sign>[-+])(?P<zone_h>\d\d?):?(?P<zone_m>\d\d)?(?!\d))?(?: *[(\[].*)?"
)
_NAMES = "|".join(name for name in (*_MONTH_OF, *_WEEKDAY_OF) if len(name) == 3)
_CLOCK_ALONE = re.compile(_CLOCK.format("[:h]", _NAMES))
_CLOCK_AFTER_DATE = re.compile(_CLOCK.format("[-:.h]?", _NAMES))
_ELAPSED = re.compile(r"\+?(?:(\d+)(?: ?days?,? | ?d ?|[.-](?=\d\d:\d\d:)))?(\d+):(\d\d)(?::(\d\d))?(?:[.,](\d+))?")
_SPAN = re.compile(r"(\d+(?:[.,]\d+)?) ?(ms|d(?=ays?|\b|\d|t)|h|m|s)[a-z]*,? ?")


class Times(NamedTuple):
    """One way to read a column: the `seconds` of each cell, and which of day, month and year comes `first`.

    Times without a year, or without a date, come round again after a `period`.
    """

    seconds: list[float | None]
    first: str = "year"
    period: float | None = None


class _Parts(NamedTuple):
    """A cell, before it is known which of its `numbers` is the day."""

    seconds: float
    numbers: tuple[str, ...] = ()
    month: int | None = None
    weekday: int | None = None
    period: float | None = None


def is_time(cell: str) -> bool:
    """Whether it is a date or a time of day in some format. A number is neither."""
    return not is_number(cell) and any(times.seconds[0] is not None for times in time_formats([cell]))


def time_formats(cells: Sequence[str]) -> list[Times]:
    """The different readings under which most cells are times. A number counts as it is."""
    with suppress(ValueError, TypeError):
        return [Times(_as_programs_write(cells))]
    parts = list(map(_parts, cells))
    dates = {part[1:4] for part in parts if isinstance(part, _Parts)}
    periods = {part.period if isinstance(part, _Parts) else None for part in parts if part is not None}
    has_dots = any(re.match(r"\d\d?\.\d\d?\.", cell) for cell in (cells[0], cells[-1]))
    orders = [order for order in _FIRST if not (has_dots and order == "mdy")]  # nobody writes the month first with dots
    readings = [{key: _midnight(*key, order) for key in dates} for order in orders]
    most = max(sum(midnight is not None for midnight in days.values()) for days in readings)
    found = []
    for index, (order, days) in enumerate(zip(orders, readings, strict=True)):
        if sum(midnight is not None for midnight in days.values()) == most and days not in readings[:index]:
            seconds = [_seconds(part, days[part[1:4]]) if isinstance(part, _Parts) else part for part in parts]
            found.append(Times(seconds, _FIRST[order], next(iter(periods)) if len(periods) == 1 else None))
    return found


def _as_programs_write(cells: Sequence[str]) -> list[float | None]:
    """All at once, for a large log. It raises unless all are whole numbers, or all ISO times with a zone or without."""
    if all(map(str.isdecimal, cells)):
        return list(map(float, cells))
    if not _ISO.match(cells[0]):
        raise ValueError
    start = datetime(1970, 1, 1, tzinfo=UTC if datetime.fromisoformat(cells[0]).tzinfo else None)
    return list(map(timedelta.total_seconds, map(sub, map(datetime.fromisoformat, cells), repeat(start))))


def _seconds(parts: _Parts, midnight: float | None) -> float | None:
    return None if midnight is None else midnight + parts.seconds


def _parts(cell: str) -> _Parts | float | None:
    """A float if the cell can mean only that. A time without a zone is taken as UTC."""
    if _ISO.match(cell):
        with suppress(ValueError):
            moment = datetime.fromisoformat(cell)
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    if cell.isdecimal() or is_number(cell):
        return float(cell if cell.isdecimal() else normal(cell).replace(",", "."))
    if is_blank(cell) or len(text := normal(cell).strip("[]")) > 100:
        return None
    if elapsed := _ELAPSED.fullmatch(text):
        days, hours, minutes, seconds = (int(number or 0) for number in elapsed.groups()[:4])
        total = days * DAY + hours * 3_600 + minutes * 60 + seconds + float(f"0.{elapsed[5] or 0}")
        return _Parts(total, period=DAY if total < DAY else None)
    if (spans := _SPAN.findall(text)) and _SPAN.sub("", text) in ("", "p", "pt") and "mar" not in text:
        return sum(float(amount.replace(",", ".")) * _SECONDS_IN[unit] for amount, unit in spans)
    return _date_and_clock(text)


def _date_and_clock(text: str) -> _Parts | None:
    numbers: tuple[str, ...] = ()
    if written := _DATE.search(text):
        numbers = tuple(number for number in written.groups() if number and number.isdigit())
        text = f"{text[: written.start()]} {text[written.end() :]}"
    if clock := (_CLOCK_AFTER_DATE if written else _CLOCK_ALONE).search(text):
        text = f"{text[: clock.start()]} {text[clock.end() :]}"
    day = _day_parts(numbers, text)
    if day is None or (clock and (int(clock["h"]) > 24 or int(clock["m"] or 0) > 59)):
        return None
    if not clock:
        return day if len(day.numbers) + bool(day.month) == 3 or (day.month and day.numbers) else None
    hours = int(clock["h"]) % 12 + 12 * (clock["half"] == "p") if clock["half"] else int(clock["h"])
    seconds = hours * 3_600 + int(clock["m"] or 0) * 60 + int(clock["s"] or 0) + float(f"0.{clock['part'] or 0}")
    if clock["sign"]:
        offset = int(clock["sign"] + "1") * (int(clock["zone_h"]) * 3_600 + int(clock["zone_m"] or 0) * 60)
        return day._replace(seconds=seconds - offset)
    return day._replace(seconds=seconds - _ZONES.get(clock["zone"], 0))


@lru_cache(1 << 14)
def _day_parts(numbers: tuple[str, ...], rest: str) -> _Parts | None:
    """None if the rest of the cell has anything but parts of a date."""
    month = weekday = None
    for word in re.findall(r"\d+|[^\W\d_]+", rest):
        if word.isdigit():
            numbers += (word,)
        elif word in _MONTH_OF:
            month = _MONTH_OF[word] + 1
        elif word in _WEEKDAY_OF:
            weekday = _WEEKDAY_OF[word]
        elif word not in _FILLERS:
            return None
    periods = {0: DAY if weekday is None else 7 * DAY, 2: 366 * DAY, 3: None}
    fields = len(numbers) + bool(month)
    return _Parts(0, numbers, month, weekday, periods[fields]) if fields in periods else None


def _midnight(numbers: tuple[str, ...], month: int | None, weekday: int | None, order: str) -> float | None:
    if not numbers:
        return (weekday or 0) * DAY
    if len(numbers[0]) == 4:
        order = "ymd"
    letters = order.replace("m", "") if month else order
    field = dict(zip(letters if len(numbers) == len(letters) else letters.replace("y", ""), numbers, strict=True))
    written = field.get("y", "2000")  # a leap year
    year = int(written) + (0 if written[2:] else 2000 if int(written) < 69 else 1900)
    try:
        day = date(year, month or int(field["m"]), int(field["d"]))
    except (ValueError, OverflowError):
        return None
    if len(written) not in (2, 4) or ("y" in field and weekday not in (None, day.weekday())):
        return None
    return (day - date(1970, 1, 1)).days * DAY
