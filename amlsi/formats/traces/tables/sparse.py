"""A table from rows that each have keys of their own, as the events of XES and JSON records do."""

from array import array
from dataclasses import replace
from sys import intern

from amlsi.errors import Place
from amlsi.formats.traces.tables.columns import Table, table_of


class SparseRows:
    """`columns` has the cells under each key. A list may end early, and has `blank` where a row lacks the key."""

    def __init__(self, blank: str) -> None:
        self._blank = blank
        self.lines = array("I")
        self.columns: dict[str, list[str]] = {}

    def add(self, key: str, cell: str) -> None:
        """To the row whose line was last appended. If that has the key twice, the last cell counts."""
        if (cells := self.columns.get(key)) is None:
            cells = self.columns[key] = []
        if missing := len(self.lines) - 1 - len(cells):
            cells[len(self.lines) - 1 :] = [self._blank] * missing
        cells.append(intern(cell))

    def table(self, place: Place, roles: tuple[tuple[str, str], ...]) -> Table:
        for cells in self.columns.values():
            cells += [self._blank] * (len(self.lines) - len(cells))
        table = table_of(list(self.columns), place, [(self.lines, list(self.columns.values()))])
        return replace(table, may_have_totals=False, roles=roles)
