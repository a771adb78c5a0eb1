"""What the user says with `--column`."""

from collections.abc import Iterable, Sequence

from amlsi.errors import InputError, suggestion
from amlsi.formats.traces.layout import ROLES
from amlsi.formats.traces.tables.cells import normal
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.headings import squashed

Setting = tuple[str, str]
"""A role, and the name of a column."""


def settings_for(table: Table, others: Sequence[Table], settings: Iterable[Setting]) -> tuple[Setting, ...]:
    """Without those that name a column which only other tables have. One that no table has stays, and is an error."""
    return tuple(one for one in settings if _fits(table, one) or not any(_fits(other, one) for other in others))


def _fits(table: Table, setting: Setting) -> bool:
    try:
        Said(table, [setting])
    except InputError:
        return False
    return True


class Said(dict[str, tuple[int, ...]]):
    """The columns of each role. `words` are those listed for the outcome, as in `failed=result=timeout,busy`."""

    def __init__(self, table: Table, settings: Iterable[Setting]) -> None:
        super().__init__(dict.fromkeys(ROLES, ()))
        self.words: set[str] = set()
        self._table = table
        for role, name in settings:
            index = self._outcome_column(name) if role in ("ok", "failed") else self._column_named(name)
            if not (self.words and index in self[role]):
                self[role] += (index,)
        outcomes = self["ok"] + self["failed"]
        self.columns = [
            index for role, own in self.items() for index in own if role != "reply" or index not in outcomes
        ]
        if len(set(self.columns)) < len(self.columns) or self["action"][1:] or outcomes[1:] or self["reply"][1:]:
            raise InputError("--column may give a column one role, and name one action, outcome and reply", table.place)

    def _column_named(self, name: str) -> int:
        header = self._table.header
        for key_of in (normal, squashed):
            if key_of(name) in (keys := list(map(key_of, header))):
                return keys.index(key_of(name))
        cause = f'--column names "{name}", which is no column{suggestion(name, map(normal, header))}'
        raise InputError(cause, self._table.place)

    def _outcome_column(self, setting: str) -> int:
        name, has_values, listed = setting.partition("=")
        if not has_values or normal(setting) in map(normal, self._table.header):
            return self._column_named(setting)
        index = self._column_named(name.strip())
        known = set(map(normal, self._table.columns[index].spellings))
        whole = normal(listed.strip())
        self.words |= {whole} if whole in known else {normal(word.strip()) for word in listed.split(",")}
        return index
