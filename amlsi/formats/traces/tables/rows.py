"""The rows of a table, read under given roles, and sorted into walks."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from amlsi.errors import InputError, Place, listed
from amlsi.formats.files import Notify
from amlsi.formats.names import spelled
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.sharing import AtomSets
from amlsi.formats.traces.tables import times
from amlsi.formats.traces.tables.cells import TRUTH, is_blank, is_number, named_value, normal, outcome_word
from amlsi.formats.traces.tables.facts import (
    Fact,
    Kind,
    Observer,
    has_types,
    heading_atoms,
    split_by_moment,
    unjoined,
    with_counts,
    with_long_names,
)
from amlsi.formats.traces.tables.quantities import cell_number, decimal_marks
from amlsi.formats.traces.tables.roles import Roles
from amlsi.formats.traces.tables.sheets import Cells, Sample, squashed
from amlsi.model.atoms import Action, Atom
from amlsi.model.expressions import number_text
from amlsi.model.trace import Attempt, Observation


class Row(NamedTuple):
    """`later` is the state of the `next_` columns. `notes` are the cells of the doubtful columns."""

    place: Place
    attempt: Attempt | None
    seen: Observation
    later: Observation | None
    when: tuple[str, ...]
    notes: tuple[str, ...]


Walk = list[Row]


class RowReader:
    """`reordered` says whether sorting by time moved any row."""

    def __init__(self, sample: Sample, roles: Roles, layout: Layout) -> None:
        self._header, self._roles = sample.header, roles
        self._clocks = [*roles.times, *([] if roles.counter is None else [roles.counter])]
        self._actions: dict[tuple[str, ...], Action] = {}
        self.reordered = False
        headings = {index: sample.header[index] for index in sorted(roles.facts)}
        if len(ends := {i: f"{h} state" for i, h in headings.items() if squashed(h) in ("from", "to")}) == 2:
            headings |= ends
        moments = split_by_moment(headings)
        atoms = [heading_atoms(headings, sample.place) for headings in moments]
        plain = [atom for index, atom in atoms[0].items() if roles.facts[index] is Kind.TRUTH]
        self._macq = has_types(plain, macq_header=squashed(sample.header[roles.action]) == "actions")
        objects = {name for place, cells in sample.rows for name in (self._action(cells, place) or ("", ()))[1]}
        self.facts = [
            unjoined(
                [Fact(i, sample.header[i], roles.facts[i], self._untyped(atom)) for i, atom in of_moment.items()],
                objects,
                layout.signature,
            )
            for of_moment in atoms
        ]
        self.facts = [with_long_names(facts, objects, layout.signature) for facts in self.facts]
        self.facts = [with_counts(facts, sample.values, layout.signature) for facts in self.facts]
        rivals: dict[Atom, set[Atom]] = {}
        sets = layout.sets or AtomSets()
        self.unclear_numbers: list[str] = []
        marks = self._decimal_marks(sample)
        self._first, self._second = (Observer(facts, sets, rivals, marks) for facts in self.facts)

    def _decimal_marks(self, sample: Sample) -> dict[int, str]:
        """A column that could have either follows the others. Failing that, it has a point, and is noted."""
        columns = [fact.column for facts in self.facts for fact in facts if fact.kind is Kind.NUMBER]
        shared, marks = decimal_marks(cell for index in columns for cell in sample.columns[index]), {}
        for index in columns:
            cells = sample.columns[index]
            own = decimal_marks(cells)
            is_plain = own == ["."] and not any("." in cell or "," in cell for cell in cells)
            marks[index] = (shared if own[1:] or is_plain else own)[0]
            if own[1:] and shared[1:]:
                cell = next(cell for cell in cells if cell_number(cell, ".") != cell_number(cell, ","))
                value = number_text(cell_number(cell, ".") or 0)
                self.unclear_numbers.append(f'"{cell}" in column "{self._header[index]}" is read as {value}')
        return marks

    def _untyped(self, atom: Atom) -> Atom:
        return Atom(atom.predicate, atom.arguments[1::2]) if self._macq else atom

    def walks(self, rows: Iterable[Cells], notify: Notify, deadline: Deadline | None = None) -> list[Walk]:
        """At the deadline, the walks so far without the one that is being read."""
        roles, walks = self._roles, dict[tuple[str, ...], Walk]()
        key: tuple[str, ...] = ("",) * (1 + len(roles.walk))
        for place, cells in rows:
            if deadline and not deadline.allows(len(cells) + len("".join(cells))):
                walks.pop(key, None)
                break
            # A merged cell is blank below its first row.
            key = (
                place.source,
                *(old if is_blank(cells[i]) else normal(cells[i]) for i, old in zip(roles.walk, key[1:], strict=True)),
            )
            action = self._action(cells, place)
            row = Row(
                place,
                action and Attempt(action, self._succeeded(cells, action, place), place.line),
                self._first.observe(cells, place),
                self._second.observe(cells, place) if self.facts[1] else None,
                tuple([cells[index] for index in self._clocks]),
                tuple([cells[index] for index in roles.doubtful]),
            )
            walks.setdefault(key, []).append(row)
        found = list(walks.values())
        if Kind.NAMED in roles.facts.values():
            found = [[self._closed(row) for row in walk] for walk in found]
        return self._in_order(found, notify) if self._clocks and found else found

    def _closed(self, row: Row) -> Row:
        return row._replace(seen=self._first.closed(row.seen), later=row.later and self._second.closed(row.later))

    def _action(self, cells: Sequence[str], place: Place) -> Action | None:
        key = (cells[self._roles.action], *[cells[index] for index in self._roles.arguments])
        if key not in self._actions:
            name, *more = key
            if is_blank(name):
                return None
            words = spelled("-".join(name.split()) if self._roles.has_long_names else name)
            if words is None or (self._macq and len(words.arguments) % 2):
                raise InputError(f'"{name[:60]}" is not an action; write it like "stack a b"', place)
            arguments = list(self._untyped(words).arguments)
            for index, cell in zip(self._roles.arguments, more, strict=True):
                arguments += self._arguments(cell, self._header[index], place)
            self._actions[key] = Action(words.predicate, tuple(arguments))
        return self._actions[key]

    @staticmethod
    def _arguments(cell: str, heading: str, place: Place) -> list[str]:
        """A column such as `args` holds several."""
        several = squashed(heading) in ("args", "arguments", "params", "parameters", "objects")
        parts = cell.translate(str.maketrans(dict.fromkeys("[](){}'\",;|", " "))).split() if several else [cell]
        names = [named_value(part) for part in parts if not is_blank(part)]
        if None in names:
            raise InputError(f'column "{heading}" holds "{cell[:40]}", which cannot be an argument', place)
        return list(filter(None, names))

    def _succeeded(self, cells: Sequence[str], action: Action, place: Place) -> bool:
        if (outcome := self._roles.outcome) is None:
            return True
        cell, heading = cells[outcome.column], self._header[outcome.column]
        value, word = TRUTH.get(normal(cell)), None if is_number(cell) and outcome.failed else outcome_word(cell)
        if value is not None:
            return value != outcome.failed
        if word is not None:
            return word
        if outcome.failed:
            return is_blank(cell)
        if outcome.lenient and not is_blank(cell):
            return False
        holds = f', since it holds "{cell[:40]}"' if cell else ""
        raise InputError(f'column "{heading}" does not say whether {action} succeeded{holds}; write 1 or 0', place)

    def _in_order(self, walks: list[Walk], notify: Notify) -> list[Walk]:
        choices = times.day_first_choices([cell for walk in walks for row in walk for cell in row.when])
        readings = [self._orders(walks, day_first=day_first) for day_first in choices]
        orders = readings[0]
        if orders != readings[-1]:
            tidy = [all(times.is_monotonic(order) for _, order in reading) for reading in readings]
            names = listed([self._header[index] for index in self._roles.times], quoted=True)
            doubt = f"in {names}, day and month could be swapped, and the order of the rows depends on it"
            if tidy.count(True) != 1:
                raise InputError(f"{doubt}; write dates like 2024-03-01", walks[0][0].place)
            orders = readings[tidy.index(True)]
            first = "day" if choices[tidy.index(True)] else "month"
            notify(
                f"{walks[0][0].place.source}: {doubt}; the {first} is taken to come first, as the rows' order suggests"
            )
        self.reordered = any(order != sorted(order) for _, order in orders)
        if self.reordered and all(len({row.when for row in walk}) == 1 for walk in walks):
            name = self._header[self._clocks[0]]
            notify(
                f'{walks[0][0].place.source}: "{name}" is the same in all rows of a walk. It falls from walk to walk, '
                f'so the newest row is taken to come first; if it does not, pass --column ignore="{name}"'
            )
        return [[walks[walk][index] for index in order] for walk, order in orders]

    def _orders(self, walks: Sequence[Walk], *, day_first: bool) -> list[tuple[int, list[int]]]:
        """Each walk's rows by their indices. A count that begins again begins a new walk."""
        read = cache(lambda cell: times.seconds(cell, day_first=day_first))
        keys = []
        for walk in walks:
            columns = []
            for place, index in enumerate(self._clocks):
                values = [None if is_blank(row.when[place]) else read(row.when[place]) for row in walk]
                for row, value in zip(walk, values, strict=True):
                    if value is None and not is_blank(row.when[place]):
                        cause = f'column "{self._header[index]}" holds "{row.when[place][:40]}", which is no time'
                        raise InputError(f"{cause}; mend it, or pass --column ignore=NAME", row.place)
                columns.append(_filled(values))
            of_walk = list(zip(*columns, strict=True))
            keys.append(times.past_midnights(of_walk) if times.is_clock(walk[0].when[0]) else of_walk)
        newest_first = (sum(map(times.trend, keys)) or times.trend([of_walk[0] for of_walk in keys])) < 0
        orders = []
        for number, of_walk in enumerate(keys):
            rows = list(range(len(of_walk)))[:: -1 if newest_first else 1]
            counts = is_number(walks[number][0].when[0])
            cuts = times.restarts([of_walk[row] for row in rows]) if counts else []
            for start, end in pairwise([0, *cuts, len(rows)]):
                orders.append((number, sorted(rows[start:end], key=of_walk.__getitem__)))
        return orders


def _filled(values: list[float | None]) -> list[float]:
    """A row without a time stays beside its neighbour."""
    last, filled = next((value for value in values if value is not None), 0.0), []
    for value in values:
        last = last if value is None else value
        filled.append(last)
    return filled
