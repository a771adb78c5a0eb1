"""Which columns may say how an action went, and which of their cells mean a refusal."""

import re
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

from amlsi.formats.traces.tables import headings
from amlsi.formats.traces.tables.cells import TICKS, TRUTH, is_blank, is_number, normal
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.headings import squashed
from amlsi.formats.traces.tables.reading import OutcomeColumn, Phases

_SUCCESSES = (
    *("ok", "okay", "success", "successful", "succeeded", "done", "complete", "completed", "pass", "passed"),
    *("accepted", "allowed", "executed", "no error", "no errors"),
)
_FAILURES = (
    *("fail", "failed", "failure", "err", "error", "exception", "refused", "rejected", "denied", "blocked"),
    *("forbidden", "invalid", "illegal", "nok", "ko", "not ok", "not allowed", "unsuccessful"),
)
WORDS = dict.fromkeys(_SUCCESSES, True) | dict.fromkeys(_FAILURES, False)
"""The closed list, with whether each means a success. HTTP codes and truth values belong to it too."""
_CROSSES = frozenset("\u2717\u2718\u274c")
_STARTS = frozenset(["start", "started", "starting", "begin", "began", "begun"])
_ENDS = frozenset(["complete", "completed", "end", "ended", "finish", "finished", "done", "stop"])
_BETWEEN = frozenset(
    [
        "schedule",
        "scheduled",
        "assign",
        "assigned",
        "reassign",
        "suspend",
        "resume",
        "withdraw",
        "ate_abort",
        "pi_abort",
    ]
)
_MOST_VALUES = 6


@cache
def _status_lines() -> set[str]:
    from http import HTTPStatus

    return {f"{status.value} {status.phrase.lower()}" for status in HTTPStatus}


def listed_meaning(cell: str) -> bool | None:
    """Whether the whole cell means a success. None if it is not in the list."""
    text = " ".join(normal(cell).replace("_", " ").replace("-", " ").split())
    if re.match(r"[245]\d\d\b", text) and (len(text) == 3 or text in _status_lines()):
        return text[0] == "2"
    if (flag := re.fullmatch(r"(\w+) ?[=:] ?(\w+)", text)) and flag[1] in WORDS and TRUTH.get(flag[2]) is not None:
        return WORDS[flag[1]] == TRUTH[flag[2]] if WORDS[flag[1]] or not flag[2].isdigit() else None
    return WORDS.get(text)


def _likely_meaning(cell: str) -> bool | None:
    """Going by the first word, as of `error: no power` or `OK (cached)`."""
    return listed_meaning(re.split(r"\W", normal(cell))[0])


class Attempts(NamedTuple):
    """The rows that need an outcome: those with a cell in the column `action`, but for the `silent` ones."""

    table: Table
    action: int
    silent: Collection[int]


def outcome_in(attempts: Attempts, index: int, *, failed: bool, is_said: bool = False) -> OutcomeColumn:
    """If `failed`, the column marks refusals, so any message in it is one. If it `is_said`, so is any other word."""
    column, actions = attempts.table.columns[index], attempts.table.columns[attempts.action]
    words = {listed_meaning(value) for value in column.values}
    marks_successes = bool(column.values) and column.values <= TICKS and not failed
    refusals, guessed, unclear = set(), set(), set()
    for cell in column.spellings:
        value = normal(cell)
        if value in TICKS or TRUTH.get(value) is not None:
            ok = TRUTH.get(value, True) != failed
        elif value in _CROSSES or (failed and is_number(cell)):
            ok = False
        elif (meaning := listed_meaning(cell)) is not None:
            ok = meaning
        elif is_blank(cell) and value != "unknown" and (failed or marks_successes or words == {False}):
            ok = not marks_successes
        elif (likely := _likely_meaning(cell)) is not None or failed:
            ok = bool(likely)
            guessed.add(cell)
        else:
            ok = False
            if is_blank(cell) or not is_said:
                unclear.add(cell)
        if not ok:
            refusals.add(cell)
    if unclear:  # a row without an action needs no outcome
        rows = enumerate(zip(actions.codes, column.codes, strict=True))
        pairs = {pair for row, pair in rows if row not in attempts.silent}
        unclear &= {column.spellings[cell] for name, cell in pairs if not is_blank(actions.spellings[name])}
    return OutcomeColumn(index, frozenset(refusals), frozenset(guessed), frozenset(unclear))


def outcome_by_values(table: Table, index: int, values: Collection[str], *, failed: bool) -> OutcomeColumn:
    """The user has listed all successes, or all refusals."""
    cells = table.columns[index].spellings
    return OutcomeColumn(index, frozenset(cell for cell in cells if (normal(cell) in values) == failed))


def outcomes_in(attempts: Attempts, index: int) -> Iterator[OutcomeColumn]:
    """The ways in which a column could be the outcome. Under `status`, 1 may be a success or an exit code."""
    column, key = attempts.table.columns[index], squashed(attempts.table.header[index])
    is_named = key in headings.OUTCOMES
    if key in headings.FAILED or key in headings.SUCCEEDED:
        yield outcome_in(attempts, index, failed=key in headings.FAILED)
    elif is_named and column.values <= {"0", "1"}:
        polarities = [column.values == {"0"}] if len(column.values) < 2 else [False, True]
        yield from (outcome_in(attempts, index, failed=failed) for failed in polarities)
    elif (is_named and column.values <= TRUTH.keys()) or (
        key not in headings.REMARKS and _has_outcome_words(column.values, is_named=is_named)
    ):
        yield outcome_in(attempts, index, failed=False)
    elif "" in column.spellings and not column.values <= TRUTH.keys():  # it may hold the reason for each refusal
        yield OutcomeColumn(index, frozenset(column.spellings) - {""}, unclear=frozenset(column.spellings))
    elif 1 < len(column.spellings) <= _MOST_VALUES:  # nothing is known of its words
        cells, usual = frozenset(column.spellings), column.counts.most_common(2)
        yield from (OutcomeColumn(index, cells - {cell}, unclear=cells) for cell, _ in usual)


def _has_outcome_words(values: Collection[str], *, is_named: bool) -> bool:
    if not _CROSSES.isdisjoint(values):
        return True
    if not is_named and any(map(is_number, values)):
        return False
    meanings = set(map(_likely_meaning, values)) | set(map(listed_meaning, values)) - {None}
    return bool(meanings - {None}) if is_named else meanings >= {True, False}


def is_likely(table: Table, outcome: OutcomeColumn) -> bool:
    """Whether its heading and words speak for it, and some action succeeds under it."""
    key, column = squashed(table.header[outcome.column]), table.columns[outcome.column]
    is_named = key in headings.OUTCOMES or len(headings.words_of(table.header[outcome.column])) == 1
    return is_named and not outcome.unclear and len(outcome.refusals) < len(column.spellings)


def phases_in(table: Table, action: int, index: int) -> list[Phases]:
    """If the column tells an action's start from its end: the end takes effect, or else the start does."""
    column, actions = table.columns[index], table.columns[action]
    others = column.values - _STARTS - _ENDS - _BETWEEN
    if column.values.isdisjoint(_STARTS) or any(listed_meaning(value) is None for value in others):
        return []
    pairs = {
        (name, normal(column.spellings[cell])) for name, cell in set(zip(actions.codes, column.codes, strict=True))
    }
    started = {name for name, phase in pairs if phase in _STARTS}
    ended = {name for name, phase in pairs if phase in _ENDS or phase in others}
    starts = frozenset(column.rows_where(lambda cell: normal(cell) in _STARTS))
    ends = frozenset(
        row for row in column.rows_where(lambda cell: normal(cell) in _ENDS | others) if actions.codes[row] in started
    )
    # As state, `started` would be the work of some actions, and `completed` that of others.
    if 2 * len(started & ended) <= len(started) or len(starts) > 2 * len(ends):
        return []
    between = frozenset(column.rows_where(lambda cell: normal(cell) in _BETWEEN))
    return [Phases(index, starts | between), Phases(index, ends | between)]
