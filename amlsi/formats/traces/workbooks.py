"""The sheets of an .xlsx workbook as CSV, with one line for each row."""

import datetime
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from io import BytesIO

from amlsi.errors import InputError, Place
from amlsi.formats.files import Notify, Text
from amlsi.formats.traces.archives import Allowance

_FORMULA_WITHOUT_VALUE = re.compile(rb'<c (?![^<>]*t="str")[^<>]*+><f[^<>]*+>[^<]*+</f>(?:<v ?/>|<v></v>)?</c>')
_NEEDS_QUOTES = re.compile(r'[",]')
_EXCEL_ROWS = 1 << 20


def is_workbook(members: Mapping[str, bytes]) -> bool:
    return "xl/workbook.xml" in members


def warn_of_missing_values(members: Mapping[str, bytes], source: str, notify: Notify) -> None:
    """A spreadsheet program saves each formula with its value. A script that writes a workbook does not."""
    if any(b"</f>" in content and _FORMULA_WITHOUT_VALUE.search(content) for content in members.values()):
        notify(f"{source}: some formulas have no saved value and count as empty; open the workbook and save it again")


def sheets(data: bytes, source: str, allowance: Allowance) -> list[Text]:
    """Those that are not empty, each named like `log.xlsx[Monday]`."""
    import openpyxl  # late, since it takes longer to load than a small log takes to learn

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about styles and extensions, which are not read
            with closing(openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)) as workbook:
                texts = []
                for sheet in workbook.worksheets:
                    sheet.reset_dimensions()  # some programs state a wrong size
                    content = _as_csv(sheet.iter_rows(values_only=True), allowance)
                    texts.append(Text(content, f"{source}[{sheet.title}]"))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its XML parser and its conversions raise
        raise InputError("the workbook is damaged; save it again, or as CSV", Place(source)) from None
    return [text for text in texts if text.content.strip()]


def _as_csv(rows: Iterable[Sequence[object]], allowance: Allowance) -> str:
    lines: list[tuple[str, int]] = []
    width = 0
    for row in rows:
        if len(lines) == _EXCEL_ROWS:
            raise ValueError("more rows than a sheet can have")
        # A line break wraps a heading, but below the header it separates the items of a list.
        line_break = "; " if width > 1 else " "
        cells = ["" if value is None else _cell(value, line_break) for value in row]
        allowance.spend(len(cells) + sum(map(len, cells)))
        while cells and not cells[-1]:
            cells.pop()
        lines.append((",".join(cells), len(cells)))
        width = max(width, len(cells))
    allowance.spend(sum(width - count for _, count in lines if count))
    return "".join(f"{line}{',' * (width - count)}\n" if count else "\n" for line, count in lines)


def _cell(value: object, line_break: str) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    text = line_break.join(str(value).strip().splitlines())
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
