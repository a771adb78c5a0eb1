"""The nats of a whole reading, and which of its doubtful columns the actions explain."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import cache
from math import sqrt
from typing import Any, NamedTuple

from amlsi.formats.traces.tables.candidates.readings import Candidates
from amlsi.formats.traces.tables.facts import Kind, split_by_moment
from amlsi.formats.traces.tables.headings import around_objects, is_about_the_record
from amlsi.formats.traces.tables.measure import nats
from amlsi.formats.traces.tables.measure.nats import Nats
from amlsi.formats.traces.tables.measure.series import Series, series_in
from amlsi.formats.traces.tables.measure.steps import Label, Sample, Steps, labels_for
from amlsi.formats.traces.tables.reading import Reading

CLEAR = 3.0
"""In nats, which are odds of 20 to 1."""
_LEAST_SAVED = 2.0
"""The nats that the actions must save on a column to explain it."""
_WELL_EXPLAINED = 0.35
"""The share of a column's nats that may be left."""
_FEWEST_REFUSALS = 5
_NEARLY_ALWAYS = 0.95


class Move(NamedTuple):
    label: Label
    old: Any
    new: Any


class Finding(NamedTuple):
    """Of one column: its nats if the actions are known, and if they are not. `moves` are those within walks."""

    informed: Nats
    blind: Nats
    moves: list[Move]
    ignores_refusals: bool = False

    @property
    def is_explained(self) -> bool:
        ways = zip(self.blind, self.informed, strict=True)
        saves = any(blind - informed > max(_LEAST_SAVED, sqrt(blind) / 3) for blind, informed in ways)
        return saves and not self.ignores_refusals

    @property
    def has_only_effects(self) -> bool:
        """Whether it changes, and only by operators that always leave one value. That tells where changes are few."""
        labels = {move.label for move in self.moves if move.old != move.new}
        results = {(move.label, move.new) for move in self.moves if move.label in labels}
        return 0 < len(labels) == len(results) and all(label.operator and not label.is_refusal for label in labels)

    @property
    def is_well_explained(self) -> bool:
        return self.is_explained and self.informed.least < _WELL_EXPLAINED * self.blind.plain


class Score(NamedTuple):
    """Of all the `nats`, so many go to the `state`. `loose` columns may have another role than state."""

    nats: float
    state: float
    loose: tuple[int, ...]

    def beats(self, other: "Score") -> bool:
        """Whether it is clearly better. The more noise there is, the more two scores differ by chance."""
        return other.nats - self.nats > max(CLEAR, sqrt(self.state) / 3)


class Measure:
    def __init__(self, candidates: Candidates, rows: int) -> None:
        self.candidates, self._table = candidates, candidates.table
        self.sample = Sample(candidates, rows)
        headings = {index: self._table.header[index] for index in candidates.kinds if index not in candidates.paired}
        self._later = split_by_moment(self._table, sorted(candidates.paired))[1]
        self._headings = headings = headings | self._later
        self._series = {index: self._series_in(index, candidates.objects | {"none"}) for index in headings}
        self._doubtful = [index for index in headings if index not in candidates.sure]
        self._new_values = cache(lambda index, series: series.values(self._table.columns[index], self.sample.rows))
        self.changed = cache(self._changed)
        self.score, self.finding, self._idle = cache(self._score), cache(self._finding), cache(self._idle_nats)

    def _series_in(self, index: int, names: Collection[str]) -> list[Series]:
        column, kind = self._table.columns[index], self.candidates.kinds[index]
        return list(series_in(column, self._headings[index], kind, self.sample.rows, names))

    def _score(self, reading: Reading) -> Score:
        state = self._sure_nats(reading)
        others, loose = 0.0, []
        for index in self._doubtful:
            if reading.outcome and index == reading.outcome.column:
                others += self._outcome_nats(reading, index)
            elif index in reading.arguments:  # it may well repeat the state, so only the other columns can speak for it
                others += self._own_nats(self._among_first_arguments(reading, index).without_argument(index), index)
            elif index in reading.taken or index in reading.order.columns:
                others += self._idle(index)
            elif self._counts_as_state(reading, index):
                state += self._own_nats(reading, index)
            else:
                others += self._idle(index)
            if index not in reading.taken and not self.finding(reading, index).is_well_explained:
                loose.append(index)
        return Score(state + others, state, tuple(loose))

    def _among_first_arguments(self, reading: Reading, index: int) -> Reading:
        first = self.candidates.first.arguments
        return reading._replace(arguments=first) if index in first else reading

    def _counts_as_state(self, reading: Reading, index: int) -> bool:
        kind = self.candidates.kinds[index]
        if kind in (Kind.TRUTH, Kind.TICK):
            return True
        return not is_about_the_record(self._table.header[index]) and self.finding(reading, index).is_explained

    def _own_nats(self, reading: Reading, index: int) -> float:
        if not self._counts_as_state(reading, index):
            return self._idle(index)
        informed = self.finding(reading, index).informed.least
        return informed if self.candidates.kinds[index] in (Kind.TRUTH, Kind.TICK) else min(informed, self._idle(index))

    def _idle_nats(self, index: int) -> float:
        """Of a column that is no state. They are the same under each reading, and few if it has one value a walk."""
        first = self.candidates.first
        own = () if index in first.walk else first.walk
        walks = {(), own, tuple(self.candidates.in_stretches[:1])}
        readings = (first._replace(walk=walk, order=self.candidates.orders.as_written) for walk in walks)
        return min(self.finding(reading, index).blind.least for reading in (*readings, first._replace(walk=own)))

    def _outcome_nats(self, reading: Reading, index: int) -> float:
        """An outcome is told in part by whether anything changed.

        It is more likely state if the actions explain it well, or if some operator would never run.
        """
        without = reading._replace(outcome=None)
        if self.finding(without, index).is_well_explained:
            return self._idle(index) + CLEAR
        steps, column = self.sample.steps(without, bool(self._later)), self._table.columns[index]
        changed = self.changed(without, index)
        by_operator: dict[Hashable, Counter[int]] = defaultdict(Counter)
        by_change: dict[Hashable, Counter[int]] = defaultdict(Counter)
        for number, (label, actor) in enumerate(zip(steps.labels, steps.actors, strict=True)):
            if label.operator:
                by_operator[label.operator][column.codes[actor]] += 1
                by_change[label.operator, number in changed][column.codes[actor]] += 1
        choices = max(2, len(column.values))
        told, untold = (
            sum(nats.of_symbols(c.values(), choices) for c in by.values()) for by in (by_change, by_operator)
        )
        refusals = {code for code, cell in enumerate(column.spellings) if cell in reading.outcome.refusals}  # type: ignore[union-attr]
        never_run = sum(counts.keys() <= refusals and counts.total() > 1 for counts in by_operator.values())
        return self._own_nats(without, index) * min(1, told / untold if untold else 1) + CLEAR * min(never_run, 2)

    def _changed(self, reading: Reading, besides: int | None = None) -> set[int]:
        """The steps in which some state changes."""
        changed: set[int] = set()
        for index, of_column in self._series.items():
            is_state = index in self.candidates.sure or (
                index not in reading.taken and self._counts_as_state(reading, index)
            )
            for series in of_column if is_state and index != besides else ():
                steps, olds, news = self._values(reading, index, series)
                pairs = enumerate(zip(olds, news, strict=True))
                changed.update(
                    n for n, pair in pairs if pair[0] != pair[1] and None not in pair and not steps.labels[n].is_start
                )
        return changed

    def _values(self, reading: Reading, index: int, series: Series) -> tuple[Steps, list[Hashable], list[Hashable]]:
        steps = self.sample.steps(reading, index in self._later)
        earlier = self._table.columns[self.candidates.paired.get(index, index)]
        return steps, series.values(earlier, steps.before), self._new_values(index, series)

    def _moves(
        self, reading: Reading, index: int, series: Series
    ) -> tuple[tuple[str, ...], Iterable[tuple[Label, Any, Any]]]:
        """Lifted: the heading's words without its objects, and each name as the argument that it is, if it is one."""
        steps, olds, news = self._values(reading, index, series)
        words = around_objects(series.heading, steps.naming)
        objects = [word for word in words if word in steps.naming] if words[1:] else []
        if series.kind is Kind.NAMED and steps.naming:
            arguments = [action.arguments if action else () for action in steps.actions]
            olds, news = (
                [a.index(v) if v in a else v for v, a in zip(vs, arguments, strict=True)] for vs in (olds, news)
            )
        family = tuple("?" if word in objects else word for word in words)
        return family, zip(labels_for(steps, objects), olds, news, strict=True)

    def _sure_nats(self, reading: Reading) -> float:
        """The atoms of one predicate share their effects."""
        moves: dict[Hashable, Counter[tuple[Label, Any, Any]]] = defaultdict(Counter)
        of_family: dict[Hashable, Series] = {}
        for index in self._series.keys() & self.candidates.sure:
            for series in self._series[index]:
                words, found = self._moves(reading, index, series)
                family = (words, series.kind, index if series.kind is Kind.NUMBER else None)
                moves[family].update(found)
                of_family[family] = series
        return sum(_nats(of_family[family], counts).least for family, counts in moves.items())

    def _finding(self, reading: Reading, index: int, series: Series | None = None) -> Finding:
        series = series or self._series[index][0]
        steps, olds, news = self._values(reading, index, series)
        blind = Counter(zip(map(_without_action, steps.labels), olds, news, strict=True))
        moves = list(map(Move._make, self._moves(reading, index, series)[1]))
        within = [move for move in moves if not move.label.is_start and None not in move]
        informed = _nats(series, Counter(moves))
        return Finding(informed, _nats(series, blind), within, _ignores_refusals(series.kind, within))

    def finding_with(self, reading: Reading, index: int, names: Collection[str]) -> Finding:
        """If these words are names, and not blanks."""
        return self._finding(reading, index, self._series_in(index, names)[0])

    def is_measured(self, index: int) -> bool:
        return index in self._series


@cache
def _without_action(label: Label) -> Label:
    return Label("some", is_start=label.is_start) if label.operator else label


def _nats(series: Series, counts: Mapping[tuple[Label, Any, Any], int]) -> Nats:
    """The steps that have no effect share one rate of errors, if that takes fewer nats."""
    of_label: dict[Label, Counter[tuple[Any, Any]]] = defaultdict(Counter)
    for (label, old, new), count in counts.items():
        if new is not None:
            of_label[label][old, new] = count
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


def goes_one_way(moves: Sequence[Move]) -> bool:
    """Whether a number nearly always rises, or nearly always falls."""
    ways = Counter(move.new > move.old for move in moves if move.new != move.old)
    return max(ways.values(), default=0) > _NEARLY_ALWAYS * ways.total()


def _ignores_refusals(kind: Kind, moves: Sequence[Move]) -> bool:
    """Whether it changes in most of them, as a clerk or a count of requests does. A reading may just waver."""
    refusals = [move for move in moves if move.label.is_refusal and move.label.operator]
    if len(refusals) < _FEWEST_REFUSALS or 2 * sum(move.old != move.new for move in refusals) <= len(refusals):
        return False
    return kind is not Kind.NUMBER or goes_one_way(refusals)
