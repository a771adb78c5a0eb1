"""What a sample shows of each column under a reading: how its values move, and whether the actions explain that."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import cache
from itertools import compress, count
from math import sqrt
from operator import ne
from typing import Any, NamedTuple

from amlsi.formats.traces.tables.candidates.readings import Candidates
from amlsi.formats.traces.tables.facts import Kind, split_by_moment
from amlsi.formats.traces.tables.headings import around_objects
from amlsi.formats.traces.tables.measure import nats
from amlsi.formats.traces.tables.measure.nats import Nats
from amlsi.formats.traces.tables.measure.series import Series, series_in
from amlsi.formats.traces.tables.measure.steps import Label, Sample, Steps, labels_for
from amlsi.formats.traces.tables.reading import Reading
from amlsi.model.atoms import Action

_LEAST_SAVED = 2.0
"""The nats that the actions must save on a column to explain it."""
_WELL_EXPLAINED = 0.35
"""The share of a column's nats that may be left."""
_FEWEST_EFFECTS = 0.08
"""The share of a name's changes that effects must account for. The rest may be noise."""
_FEWEST_REFUSALS = 5
_NEARLY_ALWAYS = 0.95


_Labelled = tuple[Label, Any, Any]


class Shift(NamedTuple):
    label: Label
    old: Any
    new: Any


class ColumnCost(NamedTuple):
    """Of one column: its nats if the actions are known, and if they are not. `moves` are those within walks."""

    informed: Nats
    blind: Nats
    moves: list[Shift]
    ignores_refusals: bool
    lacks_effects: bool

    @property
    def is_explained(self) -> bool:
        ways = zip(self.blind, self.informed, strict=True)
        saves = any(blind - informed > max(_LEAST_SAVED, sqrt(blind) / 3) for blind, informed in ways)
        return saves and not (self.ignores_refusals or self.lacks_effects)

    @property
    def has_only_effects(self) -> bool:
        """Whether it changes, and only by operators that always leave one value. That tells where changes are few."""
        labels = {move.label for move in self.moves if move.old != move.new}
        results = {(move.label, move.new) for move in self.moves if move.label in labels}
        return 0 < len(labels) == len(results) and all(label.operator and not label.is_refusal for label in labels)

    @property
    def is_well_explained(self) -> bool:
        return self.is_explained and self.informed.least < _WELL_EXPLAINED * self.blind.plain


class Findings:
    """Of the columns that may be state. Of a pair such as `lit a` and `next_lit a`, only the second is `measured`."""

    def __init__(self, candidates: Candidates, sample: Sample) -> None:
        self._candidates, self._table, self._sample = candidates, candidates.table, sample
        self._later = split_by_moment(self._table, sorted(candidates.paired))[1]
        unpaired = {index: self._table.header[index] for index in candidates.kinds if index not in candidates.paired}
        self._headings = unpaired | self._later
        self._series = {index: self._series_in(index, candidates.objects | {"none"}) for index in self._headings}
        self._new_values = cache(lambda index, series: series.values(self._table.columns[index], sample.rows))
        self.measured = self._series.keys()
        self.of = cache(self._finding)

    def with_names(self, reading: Reading, index: int, names: Collection[str]) -> ColumnCost:
        """If these words are names, and not blanks."""
        return self._finding(reading, index, self._series_in(index, names)[0])

    def nats_of(self, reading: Reading, columns: Iterable[int]) -> float:
        """If the actions are known. The atoms of one predicate share their effects."""
        moves: dict[Hashable, Counter[_Labelled]] = defaultdict(Counter)
        of_family: dict[Hashable, Series] = {}
        for index in columns:
            for series in self._series[index]:
                words, steps = self._lifted(reading, index, series)
                family = (words, series.kind, index if series.kind is Kind.NUMBER else None)
                moves[family].update(steps)
                of_family[family] = series
        return sum(_nats(of_family[family], counts).least for family, counts in moves.items())

    def changes(self, reading: Reading, columns: Iterable[int]) -> set[int]:
        """The steps within walks in which one of these changes."""
        changed: set[int] = set()
        for index in columns:
            for series in self._series[index]:
                steps, olds, news = self._values(reading, index, series)
                differing = compress(count(), map(ne, olds, news))
                changed.update(n for n in differing if None not in (olds[n], news[n]) and not steps.labels[n].is_start)
        return changed

    def _series_in(self, index: int, names: Collection[str]) -> list[Series]:
        column, kind = self._table.columns[index], self._candidates.kinds[index]
        return list(series_in(column, self._headings[index], kind, self._sample.rows, names))

    def _values(self, reading: Reading, index: int, series: Series) -> tuple[Steps, list[Hashable], list[Hashable]]:
        """Before each step and after it."""
        steps = self._sample.steps(reading, within_rows=index in self._later)
        earlier = self._table.columns[self._candidates.paired.get(index, index)]
        return steps, series.values(earlier, steps.before), self._new_values(index, series)

    def _lifted(self, reading: Reading, index: int, series: Series) -> tuple[tuple[str, ...], Iterable[_Labelled]]:
        """The heading's words without its objects, and the moves, in which a name that is an argument is its number."""
        steps, olds, news = self._values(reading, index, series)
        words = around_objects(series.heading, steps.naming)
        objects = [word for word in words if word in steps.naming] if words[1:] else []
        if series.kind is Kind.NAMED and steps.naming:
            olds, news = (list(map(_as_argument, names, steps.actions)) for names in (olds, news))
        family = tuple("?" if word in objects else word for word in words)
        return family, zip(labels_for(steps, objects), olds, news, strict=True)

    def _finding(self, reading: Reading, index: int, series: Series | None = None) -> ColumnCost:
        series = series or self._series[index][0]
        steps, olds, news = self._values(reading, index, series)
        blind = Counter(zip(map(_without_action, steps.labels), olds, news, strict=True))
        moves = list(map(Shift._make, self._lifted(reading, index, series)[1]))
        within = [move for move in moves if not move.label.is_start and None not in move]
        informed = _nats(series, Counter[_Labelled](moves))
        lacks_effects = series.kind is Kind.NAMED and _lacks_effects(within)
        return ColumnCost(informed, _nats(series, blind), within, _ignores_refusals(series.kind, within), lacks_effects)


def _as_argument(name: Hashable, action: Action | None) -> Hashable:
    return action.arguments.index(name) if action and name in action.arguments else name


@cache
def _without_action(label: Label) -> Label:
    return Label("some", is_start=label.is_start) if label.operator else label


def _nats(series: Series, counts: Mapping[_Labelled, int]) -> Nats:
    """The steps that have no effect share one rate of errors, if that takes fewer nats."""
    of_label: dict[Label, Counter[tuple[Any, Any]]] = defaultdict(Counter)
    for (label, old, new), steps in counts.items():
        if new is not None:
            of_label[label][old, new] = steps
    of_moves = nats.of_numbers if series.kind is Kind.NUMBER else nats.of_names
    own = {label: of_moves(moves, series.choices, is_refusal=label.is_refusal) for label, moves in of_label.items()}
    quiet = [
        label for label, moves in of_label.items() if label.operator and not label.is_start and nats.is_quiet(moves)
    ]
    if not quiet[1:]:
        return nats.total(own.values())
    shared: Counter[tuple[Any, Any]] = Counter()
    for label in quiet:
        shared.update(of_label[label])
    apart = nats.total(own.pop(label) for label in quiet)
    return nats.total([*own.values(), min(apart, of_moves(shared, series.choices, is_refusal=True))])


def _lacks_effects(moves: Sequence[Shift]) -> bool:
    """Whether no action tells the new name, though some may favour one, as they do a clerk."""
    changes = sum(move.old != move.new for move in moves)
    for uses_old_value in (False, True):
        results: dict[Hashable, Counter[tuple[Any, bool]]] = defaultdict(Counter)
        for label, old, new in moves:
            results[label, uses_old_value and old][new, old != new] += 1
        # An effect is right where it makes a change, and wrong wherever another name follows.
        gains = (
            max(2 * steps[new, True] + steps[new, False] for new, _ in list(steps)) - steps.total() - uses_old_value
            for steps in results.values()
        )
        if sum(gain for gain in gains if gain > uses_old_value) >= _FEWEST_EFFECTS * changes:
            return False
    return True


def goes_one_way(moves: Sequence[Shift]) -> bool:
    """Whether a number nearly always rises, or nearly always falls."""
    ways = Counter(move.new > move.old for move in moves if move.new != move.old)
    return max(ways.values(), default=0) > _NEARLY_ALWAYS * ways.total()


def _ignores_refusals(kind: Kind, moves: Sequence[Shift]) -> bool:
    """Whether it changes in most of them, as a clerk or a count of requests does. A reading may just waver."""
    refusals = [move for move in moves if move.label.is_refusal and move.label.operator]
    if len(refusals) < _FEWEST_REFUSALS or 2 * sum(move.old != move.new for move in refusals) <= len(refusals):
        return False
    return kind is not Kind.NUMBER or goes_one_way(refusals)
