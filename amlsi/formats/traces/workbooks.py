"""The sheets of an .xlsx workbook as CSV, with one line for each row."""

import datetime
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from io import BytesIO
from zipfile import ZipFile

from amlsi.errors import InputError, Place, counted, listed
from amlsi.formats.files import Notify, Text
from amlsi.formats.traces.archives import Allowance

_FORMULA_WITHOUT_VALUE = re.compile(rb'<c (?![^<>]*t="str")[^<>]*+><f[^<>]*+>[^<]*+</f>(?:<v ?/>|<v></v>)?</c>')
_STRICT = b"http://purl.oclc.org/ooxml/"
_STRICT_NAMESPACE = re.compile(re.escape(_STRICT) + rb"(\w+)/")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NEEDS_QUOTES = re.compile(r'[",]')
_EXCEL_ROWS = 1 << 20


def is_workbook(members: Mapping[str, bytes]) -> bool:
    return "xl/workbook.xml" in members


def warn_of_missing_values(members: Mapping[str, bytes], source: str, notify: Notify) -> None:
    """A spreadsheet program saves each formula with its value. A script that writes a workbook does not."""
    if any(b"</f>" in content and _FORMULA_WITHOUT_VALUE.search(content) for content in members.values()):
        notify(f"{source}: some formulas have no saved value and count as empty; open the workbook and save it again")


def sheets(data: bytes, members: Mapping[str, bytes], source: str, allowance: Allowance, notify: Notify) -> list[Text]:
    """Those that are neither hidden nor empty, each named like `log.xlsx[Monday]`."""
    import openpyxl  # late, since it takes longer to load than a small log takes to learn

    texts, hidden = [], []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about styles and extensions, which are not read
            file = _as_ordinary(members) if _STRICT in members["xl/workbook.xml"] else BytesIO(data)
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as workbook:
                for sheet in workbook.worksheets:
                    if sheet.sheet_state != "visible":
                        hidden.append(sheet.title)
                        continue
                    sheet.reset_dimensions()  # some programs state a wrong size
                    rows = _unmerged(sheet.iter_rows(values_only=True), members[sheet._worksheet_path])
                    texts.append(Text(_as_csv(rows, allowance), f"{source}[{sheet.title}]"))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its XML parser and its conversions raise
        raise InputError("the workbook is damaged; save it again, or as CSV", Place(source)) from None
    if hidden:
        notify(f"{source}: skipped {counted(len(hidden), 'hidden sheet')}: {listed(hidden, most=5)}")
    return [text for text in texts if text.content.strip()]


def _as_ordinary(members: Mapping[str, bytes]) -> BytesIO:
    """Strict Open XML differs in its namespaces, under which openpyxl finds no sheet."""
    file = BytesIO()
    with ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, _STRICT_NAMESPACE.sub(rb"http://schemas.openxmlformats.org/\1/2006/", content))
    return file


def _unmerged(rows: Iterable[Sequence[object]], xml: bytes) -> Iterator[Sequence[object]]:
    """A merged range has its value in its first cell only. It is copied to the others, as far as any row reaches."""
    from openpyxl.utils import range_boundaries

    starting = defaultdict(list)
    for reference in _MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        starting[top].append((left - 1, right, bottom))
    ranges: dict[int, tuple[int, int, object]] = {}
    width = 0
    for number, row in enumerate(rows, 1):
        width = max(width, len(row))
        ranges = {left: rest for left, rest in ranges.items() if rest[1] >= number}
        ranges |= {left: (right, bottom, row[left]) for left, right, bottom in starting[number] if left < len(row)}
        cells = [*row, *[None] * (width - len(row))] if ranges else list(row)
        for left, (right, _, value) in ranges.items():
            cells[left:right] = [value] * (min(right, width) - left)
        yield cells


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
