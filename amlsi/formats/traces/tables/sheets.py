"""From delimited text to a table: its header, which may take two rows, and its rows a page at a time."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, islice, repeat, takewhile
from string import digits

from amlsi.errors import InputError, Place
from amlsi.formats.files import Text
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.delimited import header_with, numbered_rows, table_rows
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.cells import is_number, normal
from amlsi.formats.traces.tables.columns import PAGE_ROWS, Page, Table, table_of
from amlsi.formats.traces.tables.headings import (
    ACTION_COLUMNS,
    OUR_ACTION_COLUMNS,
    TOOL_COLUMNS,
    instance_columns,
    squashed,
    words_of,
)

_PAGE_CHARACTERS = 1 << 18
_ROW_COUNT = re.compile(r"\(\d+ rows?( affected)?\)")
"""The last line that a database writes."""
_UNIT = re.compile(r"\[[^\s\d\[\]()'\"]+\]")
"""A row of these below the header, such as `[kg]`, belongs to it."""

_Rows = Iterator[tuple[int, list[str]]]


def find_header(text: Text, layout: Layout) -> tuple[int, str] | None:
    chosen = [squashed(name) for role, name in layout.columns if role == "action"]
    return (
        header_with(text, chosen, squashed)
        or header_with(text, OUR_ACTION_COLUMNS)
        or header_with(text, ACTION_COLUMNS, squashed, fewest_cells=2)
        or header_with(text, TOOL_COLUMNS, squashed, fewest_cells=2)
        or _header_with_instances(text)
    )


def _header_with_instances(text: Text) -> tuple[int, str] | None:
    found = header_with(text, ["time", "timestamp"], squashed, fewest_cells=4)
    return (
        found
        if found and instance_columns(next(table_rows(Text(text.content[:_PAGE_CHARACTERS]), *found))[1])
        else None
    )


def delimited_table(text: Text, header_line: int, separator: str, deadline: Deadline) -> Table:
    """At the deadline, the rows so far."""
    (place, header), *rows = islice(table_rows(text, header_line, separator), PAGE_ROWS // 4)
    above = next(islice(text.lines(), header_line - 1, None)) if header_line else ""
    headings, repeated = header, [header]
    if rows and _continues_header(header, rows[0][1]):
        repeated.append(lower := rows.pop(0)[1])
        headings = _joined(header, lower, range(len(header)))
    for _, upper in numbered_rows([above], Place(text.source, header_line), separator):
        if headings is header and len(upper) == len(header):
            headings = _joined(upper, header, _grouped(upper, header, [row for _, row in rows]))
    if rows and all(_UNIT.fullmatch(cell) for cell in rows[0][1] if cell):
        repeated.append(rows.pop(0)[1])
    start = rows[0][0] if rows else None
    return table_of(headings, place, _pages(text, start, separator, repeated, deadline) if start else ())


def _groups(upper: list[str]) -> list[str]:
    """A heading that is merged over several columns is only in the first."""
    group = ""
    return [group := cell or group for cell in upper]


def _joined(upper: list[str], lower: list[str], columns: Collection[int]) -> list[str]:
    """Two header rows as one: `open` over `ann` and `bob` gives `open ann` and `open bob`."""
    return [
        f"{group} {cell}" if index in columns and cell not in ("", group) else cell or upper[index] * bool(columns)
        for index, (group, cell) in enumerate(zip(_groups(upper), lower, strict=True))
    ]


def _action_column(header: list[str]) -> int:
    return next((index for index, heading in enumerate(header) if squashed(heading) in ACTION_COLUMNS), 0)


def _continues_header(header: list[str], row: list[str]) -> bool:
    """Whether it has no action and no number, but several words under one heading."""
    action = _action_column(header)
    if len(row) != len(header) or row[action] not in ("", header[action]) or any(map(is_number, row)):
        return False
    under = Counter(group for group, cell in zip(_groups(header), row, strict=True) if cell not in ("", group))
    return max(under.values(), default=0) > 1


def _grouped(upper: list[str], header: list[str], rows: Sequence[list[str]]) -> set[int]:
    """The columns whose heading needs the one above, since it comes twice, or is an object that the rows name.

    Otherwise the row above is a title.
    """
    named = {word for cell in {cell for row in rows for cell in row} if not is_number(cell) for word in words_of(cell)}
    twice = {cell for cell, count in Counter(header).items() if count > 1}
    groups, found = _groups(upper), set[int]()
    for group, run in groupby(range(len(header)), groups.__getitem__):
        columns = list(run)
        needing = [index for index in columns if header[index] in twice or normal(header[index]) in named]
        if (
            group
            and group != groups[_action_column(header)]
            and _stem(header[columns[0]]) in {_stem(header[i]) for i in needing}
        ):
            members = _members(columns, needing, upper, header)
            found.update(members if members[1:] or header[members[0]] in twice else ())
    return found


def _members(columns: list[int], needing: list[int], upper: list[str], header: list[str]) -> list[int]:
    """A blank above may also mean that the group has ended. `lamp9` still belongs with `lamp1`, and `d` with `a`."""
    stems = {_stem(header[index]) for index in needing}
    return list(takewhile(lambda i: i <= needing[-1] or upper[i] or _stem(header[i]) in stems, columns))


def _stem(heading: str) -> str:
    return heading[:-1].rstrip(digits)


def _pages(text: Text, start: Place, separator: str, headers: list[list[str]], deadline: Deadline) -> Iterator[Page]:
    content, line = text.content, start.line
    end = sum(map(len, islice(text.lines(), line - 1)))
    if content.find('"', end) >= 0:  # a quoted cell may run over several lines
        rows = numbered_rows(islice(text.lines(), line - 1, None), start, separator)
        while (page := _parsed_page(islice(rows, PAGE_ROWS), headers, text.source)) and deadline.allows(_size(page)):
            yield page
        return
    while end < len(content):
        first, end = end, content.find("\n", end + _PAGE_CHARACTERS) + 1 or len(content)
        if not deadline.allows(end - first):
            return
        lines = content[first:end].removesuffix("\n").split("\n")
        if columns := plain_columns(lines, separator, headers):
            yield range(line, line + len(lines)), columns
        elif page := _parsed_page(numbered_rows(lines, Place(text.source, line), separator), headers, text.source):
            yield page
        line += len(lines)


def _size(page: Page) -> int:
    return sum(len(cells) + len("".join(cells)) for cells in page[1])


def plain_columns(lines: list[str], separator: str, headers: list[list[str]]) -> list[Sequence[str]] | None:
    """A quick way through lines without quotes. None unless each is a whole row of the log."""
    width = len(headers[0])
    if set(map(str.count, lines, repeat(separator))) != {width - 1}:
        return None
    columns = _with_block(lines, separator) or list(zip(*map(str.split, lines, repeat(separator)), strict=True))
    firsts = {header[0] for header in headers}
    for first in map(str.strip, set(columns[0])):
        if first.startswith("# ") or first in firsts or (first.endswith(")") and _ROW_COUNT.fullmatch(first)):
            return None
        if not first and not all(line.replace(separator, "").strip() for line in lines):
            return None
    return columns


def _with_block(lines: list[str], separator: str) -> list[Sequence[str]] | None:
    """Most of a wide table is a block of single characters, whose columns can be cut out without splitting it."""
    shape = "".join("1" if len(cell) == 1 else " " for cell in lines[0].split(separator))
    size = max(map(len, shape.split()), default=0)
    if not size:
        return None
    *left, rests = zip(*map(str.split, lines, repeat(separator), repeat(shape.index("1" * size))), strict=True)
    block = separator.join([rest[: 2 * size - 1] for rest in rests])
    cells = size * len(lines)
    is_regular = len(block) == 2 * cells - 1 and block[1::2] == separator * (cells - 1) and separator not in block[::2]
    if not (is_regular and block.isascii() and {rest[2 * size - 1 : 2 * size] for rest in rests} <= {"", separator}):
        return None
    right = (
        zip(*(rest[2 * size :].split(separator) for rest in rests), strict=True) if shape[len(left) + size :] else ()
    )
    return [*left, *(block[2 * index :: 2 * size] for index in range(size)), *right]


def _parsed_page(rows: _Rows, headers: list[list[str]], source: str) -> Page | None:
    """None if there are no rows. A header that comes again is left out."""
    width, starts_with_action = len(headers[0]), squashed(headers[0][0]) in ACTION_COLUMNS
    lines, kept, has_rows = [], [], False
    for line, row in rows:
        has_rows = True
        if _ROW_COUNT.fullmatch(row[0]) and not any(row[1:]):
            continue
        if len(row) != width:
            if any(row[width:]):
                cause = f"this row has more cells than the header's {width}; quote cells with commas"
                raise InputError(cause, Place(source, line))
            if len(row) == 1 and not starts_with_action:
                cause = f"this row has one cell, and the header {width}; remove it, or complete it"
                raise InputError(cause, Place(source, line))
            row = row[:width] + [""] * (width - len(row))
        if row not in headers:
            lines.append(line)
            kept.append(row)
    return (lines, list(zip(*kept, strict=True)) or [()] * width) if has_rows else None
