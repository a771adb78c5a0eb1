"""Putting the rows in the order of their times."""

from array import array
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate, islice, pairwise
from operator import and_, eq, gt, lt
from typing import Any

from amlsi.formats.traces.tables.cells import is_number
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.reading import Order
from amlsi.formats.traces.tables.times import Times

_NEARLY_ALWAYS = 4
"""So many falls for each rise."""

_Keys = Sequence[Any]
"""Seconds, or tuples of them where several columns decide."""


class Sorter:
    """`walks` has the key of each row's walk. Which way the times run is judged within walks."""

    def __init__(self, table: Table, walks: Sequence[int]) -> None:
        self._table, self._walks = table, walks

    def order(self, times: Mapping[int, Times], first: str | None) -> Order:
        """By these columns, each in one format. The later ones decide among rows of one time."""
        columns, size = tuple(times), len(self._table)
        main, *more = (self._seconds(index, of_column) for index, of_column in times.items())
        if period := times[columns[0]].period:
            main = self._unrolled(main, period)
        keys: _Keys = list(zip(main, *more, strict=True)) if more else main
        rises, falls = self._trend(keys)
        notice = None
        if not (rises or falls) and sum(map(gt, keys, keys[1:])) > sum(map(lt, keys, keys[1:])):
            name, falls = self._table.header[columns[0]], 1
            notice = (
                f'"{name}" is the same in all rows of a walk. It falls from walk to walk, so the newest row is '
                f'taken to come first; if it does not, pass --column ignore="{name}"'
            )
        step = -1 if falls > rises else 1
        if not (rises and falls):
            return Order(range(size)[::step], columns, first, notice=notice, is_backwards=step < 0)
        if is_number(self._table.columns[columns[0]][0]) and (rounds := self._rounds(keys, step)):
            return Order(range(size)[::step], columns, first, rounds, is_backwards=step < 0)
        of_row: Any = keys if isinstance(self._grouped, range) else dict(zip(self._grouped, keys, strict=True))
        rows = array("I", sorted(range(size)[::step], key=of_row.__getitem__))
        return Order(rows, columns, first, is_backwards=falls > _NEARLY_ALWAYS * rises)

    @cached_property
    def _grouped(self) -> Sequence[int]:
        """The rows, walk after walk."""
        rows = range(len(self._table))
        is_grouped = not any(map(gt, self._walks, islice(self._walks, 1, None)))
        return rows if is_grouped else array("I", sorted(rows, key=self._walks.__getitem__))

    @cached_property
    def _goes_on(self) -> list[bool]:
        """For each but the first of those, whether it is in the walk of the one before."""
        walks = list(map(self._walks.__getitem__, self._grouped))
        return list(map(eq, walks, islice(walks, 1, None)))

    def _trend(self, keys: _Keys) -> tuple[int, int]:
        """How often the keys rise from one row of a walk to the next, and how often they fall."""
        rises, falls = (sum(map(and_, map(goes, keys, islice(keys, 1, None)), self._goes_on)) for goes in (lt, gt))
        return rises, falls

    def _seconds(self, index: int, times: Times) -> list[float]:
        """In the order of `_grouped`. A row without a time stays beside its neighbour."""
        codes = self._table.columns[index].codes
        seconds: list[Any] = list(map(times.seconds.__getitem__, map(codes.__getitem__, self._grouped)))
        if None not in times.seconds:
            return seconds
        first = next((value for value in seconds if value is not None), 0.0)
        return list(accumulate(seconds, lambda last, value: last if value is None else value, initial=first))[1:]

    def _unrolled(self, seconds: list[float], period: float) -> list[float]:
        """Count the midnights or new years, if rows are in order but for those; or start after the longest pause."""
        turns = accumulate((round((last - now) / period) for last, now in pairwise(seconds)), initial=0)
        counted = [value + turn * period for value, turn in zip(seconds, turns, strict=False)]
        if not all(self._trend(counted)):
            return counted
        pause, start = max(((now - last, now) for last, now in pairwise(sorted(seconds))), default=(0, 0))
        return [(value - start) % period for value in seconds] if 2 * pause > period else seconds

    def _rounds(self, keys: _Keys, step: int) -> list[int] | None:
        """If a count always begins again at the same value, and otherwise rises: how often it has, for each row."""
        rows, ordered, goes_on = self._grouped[::step], keys[::step], self._goes_on[::step]
        rounds, count, start = [0] * len(rows), 0, ordered[0]
        for row, (last, key), is_same_walk in zip(rows[1:], pairwise(ordered), goes_on, strict=True):
            if not is_same_walk:
                start = key
            elif key < last:
                if key != start:
                    return None
                count += 1
            rounds[row] = count
        return rounds
