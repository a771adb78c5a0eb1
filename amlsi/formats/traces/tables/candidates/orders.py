"""The orders in which the rows may have happened."""

from collections.abc import Collection, Iterator, Sequence

from amlsi.errors import InputError
from amlsi.formats.traces.tables.candidates.clocks import Clocks, is_other_date, is_time_of_day
from amlsi.formats.traces.tables.candidates.sorting import Sorter
from amlsi.formats.traces.tables.cells import is_blank
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.headings import squashed
from amlsi.formats.traces.tables.reading import Order
from amlsi.formats.traces.tables.times import Times, time_formats


class Orders:
    """`walks` has the key of each row's walk, as far as the headings tell it."""

    def __init__(self, table: Table, clocks: Clocks, walks: Sequence[int]) -> None:
        self._table, self._clocks, self._sorter = table, clocks, Sorter(table, walks)
        self._formats: dict[int, list[Times]] = {}
        self._orders: dict[tuple[int, ...], list[Order]] = {}
        self.as_written = Order(range(len(table)))
        self.backwards = Order(self.as_written.rows[::-1], is_backwards=True)

    def by(self, *columns: int) -> list[Order]:
        """One for each format that the first column may have. Those that leave the rows in order come first."""
        if columns not in self._orders:
            formats, later = self._times(columns[0]), {index: self._times(index)[0] for index in columns[1:]}
            orders = (
                self._sorter.order({columns[0]: one} | later, one.first if formats[1:] else None) for one in formats
            )
            self._orders[columns] = sorted(orders, key=lambda order: not order.is_tidy)
        return self._orders[columns]

    def likeliest(self) -> Order:
        """By the time of a row, else by its number. Other dates can only tell that the newest row is first."""
        clocks = self._clocks
        for index in clocks.named:
            self.check(index)
        if clocks.named:
            return self.by(*self._completed(self._main_time()))[0]
        if clocks.counters:
            return self.by(clocks.counters[0])[0]
        for index in (index for index in clocks.dates if not is_other_date(self._table, index)):
            order = self.by(*self._completed(index))[0]
            if (order.is_tidy or order.is_backwards) and not order.notice:
                return order
        return self.as_written

    def near(self, order: Order, loose: Collection[int]) -> Iterator[Order]:
        """The file's own, this one's other formats, and those by numbers that fall as times may."""
        if order.is_backwards:
            yield self.backwards
        yield self.as_written
        yield from self.by(*order.columns) if order.columns else ()
        for index in self._clocks.numbers:
            examples = self._table.columns[index].examples
            if index in loose and examples[0] > examples[-1]:
                yield from self.by(index)

    def all(self, order: Order, loose: Collection[int]) -> Iterator[Order]:
        """Of the `numbers`, only those that are `loose`, and so no state."""
        named, dates, counters, numbers = self._clocks
        yield from self.near(order, ())
        for index in (*named, *dates):
            yield from self.by(*self._completed(index))
        for index in (*named, *counters, *(index for index in numbers if index in loose)):
            yield from self.by(index)

    def check(self, index: int) -> None:
        column = self._table.columns[index]
        for cell, seconds in zip(column.spellings, self._times(index)[0].seconds, strict=True):
            if seconds is None and not is_blank(cell):
                cause = f'column "{self._table.header[index]}" holds "{cell[:40]}", which is no time'
                place = self._table.place_of(next(column.rows_where(cell.__eq__)))
                raise InputError(f"{cause}; mend it, or pass --column ignore=NAME", place)

    def _times(self, index: int) -> list[Times]:
        if index not in self._formats:
            self._formats[index] = time_formats(self._table.columns[index].spellings)
        return self._formats[index]

    def _main_time(self) -> int:
        """A date comes before the time of day, if it is the day of each row and not some other date."""
        named, dates, _, _ = self._clocks
        main = max(
            named, key=lambda index: (not is_time_of_day(self._table, index), len(self._table.columns[index].spellings))
        )
        if is_time_of_day(self._table, main):
            for index in dates:
                is_days = not (is_other_date(self._table, index) or is_time_of_day(self._table, index))
                if is_days and (squashed(self._table.header[index]).endswith("day") or self.by(index)[0].is_tidy):
                    return index
        return main

    def _completed(self, index: int) -> tuple[int, ...]:
        """With the columns that decide among rows of one time: the time of day, and the row number."""
        named, dates, counters, _ = self._clocks
        others = [other for other in (*named, *dates) if other != index and is_time_of_day(self._table, other)]
        return index, *([] if is_time_of_day(self._table, index) else others[:1]), *counters[:1]
