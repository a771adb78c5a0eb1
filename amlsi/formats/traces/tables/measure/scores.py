"""The nats of a whole reading. Each column counts once, in the role that the reading gives it."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from functools import cache
from math import sqrt
from typing import NamedTuple

from amlsi.formats.traces.layout import STATES
from amlsi.formats.traces.tables.candidates.kinds import could_be_names
from amlsi.formats.traces.tables.candidates.readings import Candidates
from amlsi.formats.traces.tables.facts import Kind
from amlsi.formats.traces.tables.headings import is_about_the_record
from amlsi.formats.traces.tables.measure import nats
from amlsi.formats.traces.tables.measure.findings import Findings
from amlsi.formats.traces.tables.measure.steps import Sample
from amlsi.formats.traces.tables.reading import OutcomeColumn, Reading

CLEAR = 3.0
"""In nats, which are odds of 20 to 1."""


class Score(NamedTuple):
    """Of all the `nats`, so many go to the `state`. `loose` columns may have another role than state."""

    nats: float
    state: float
    loose: tuple[int, ...]

    def beats(self, other: "Score") -> bool:
        """Whether it is clearly better. The more noise there is, the more two scores differ by chance."""
        return other.nats - self.nats > max(CLEAR, sqrt(self.state) / 3)


class Measure:
    """On a sample of about so many `rows`."""

    def __init__(self, candidates: Candidates, rows: int) -> None:
        self.candidates, self._table = candidates, candidates.table
        self.sample = Sample(candidates, rows)
        self.findings = Findings(candidates, self.sample)
        self.score, self.changed = cache(self._score), cache(self._changed)
        self._follows, self.describes_the_action = cache(self._follows_the_operator), cache(self._describes_the_action)
        self._could_be_state = cache(self._has_the_looks_of_state)
        self._as_idle, self._as_argument = cache(self._idle_nats), cache(self._argument_nats)

    def _score(self, reading: Reading) -> Score:
        """A column that follows the operator would speak against any outcome, so it is measured without one."""
        sure = self.candidates.sure
        state = self.findings.nats_of(reading, (index for index in self.findings.measured if index in sure))
        others, loose = 0.0, []
        for index in (index for index in self.findings.measured if index not in sure):
            if reading.outcome and index == reading.outcome.column:
                others += self._as_outcome(reading, reading.outcome)
            elif index in reading.arguments:
                others += self._as_argument(index)
            elif self._is_state(own := reading._replace(outcome=None) if self._follows(index) else reading, index):
                if_known, if_not = self._old_names(own, index)
                state += self._on_its_own(own, index) + if_known
                others -= if_not
            else:
                others += self._as_idle(index)
            is_tight = self._is_state(reading, index) and self.findings.of(reading, index).is_well_explained
            if index not in reading.taken and not is_tight:
                loose.append(index)
        return Score(state + others, state, tuple(loose))

    def _is_state(self, reading: Reading, index: int) -> bool:
        if index in reading.taken or index in reading.order.columns:
            return False
        if index in self.candidates.sure or self.candidates.kinds[index].is_truth:
            return True
        return self._could_be_state(index) and self.findings.of(reading, index).is_explained

    def _has_the_looks_of_state(self, index: int) -> bool:
        if is_about_the_record(self._table.header[index]) or self.describes_the_action(index):
            return False
        return self.candidates.kinds[index] is not Kind.NAMED or could_be_names(self._table, index)

    def _on_its_own(self, reading: Reading, index: int) -> float:
        """The nats of a column that has no role: as state if it is that, and else as idle."""
        if not self._is_state(reading, index):
            return self._as_idle(index)
        informed = self.findings.of(reading, index).informed.least
        return informed if self.candidates.kinds[index].is_truth else min(informed, self._as_idle(index))

    def _old_names(self, reading: Reading, index: int) -> tuple[float, float]:
        """The nats of the names that are replaced, if the action is known and if it is not.

        An action that only sets a name fits the rows in any order. That it needs one name tells which order is right.
        """
        if self.candidates.kinds[index] is not Kind.NAMED:
            return 0, 0
        replaced: dict[Hashable, Counter[Hashable]] = defaultdict(Counter)
        for label, old, new in self.findings.of(reading, index).moves:
            if old != new and label.operator and not label.is_refusal:
                replaced[label.operator][old] += 1
        choices = len(self._table.columns[index].values) + 1
        if_not = nats.of_symbols(sum(replaced.values(), Counter()).values(), choices)
        return min(if_not, sum(nats.of_symbols(olds.values(), choices) for olds in replaced.values())), if_not

    def _idle_nats(self, index: int) -> float:
        """Of a column that is no state. They are the same under each reading, and few if it has one value a walk."""
        first = self.candidates.first
        own = () if index in first.walk else first.walk
        walks = {(), own, tuple(self.candidates.in_stretches[:1])}
        readings = (first._replace(walk=walk, order=self.candidates.orders.as_written) for walk in walks)
        return min(self.findings.of(reading, index).blind.least for reading in (*readings, first._replace(walk=own)))

    def _argument_nats(self, index: int) -> float:
        """As if it were none. An argument may well repeat the state, so only the other columns can speak for it."""
        return min(self._on_its_own(self.candidates.first.without_argument(index).at(when), index) for when in STATES)

    def _as_outcome(self, reading: Reading, outcome: OutcomeColumn) -> float:
        """An outcome is told in part by whether anything changed.

        It is more likely state if the actions explain it well, or if some operators would never run under words such
        as `rejected` or `1`.
        """
        index, without = outcome.column, reading._replace(outcome=None)
        if self.findings.of(without, index).is_well_explained:
            return self._as_idle(index) + CLEAR
        steps, column = self.sample.steps(without, within_rows=bool(self.candidates.paired)), self._table.columns[index]
        changed = self.changed(without, index)
        by_operator: dict[Hashable, Counter[str]] = defaultdict(Counter)
        by_change: dict[Hashable, Counter[str]] = defaultdict(Counter)
        for number, (label, cell) in enumerate(zip(steps.labels, column.at(steps.actors), strict=True)):
            if label.operator:
                by_operator[label.operator][cell] += 1
                by_change[label.operator, number in changed][cell] += 1

        def told(groups: Iterable[Counter[str]]) -> float:
            return sum(nats.of_symbols(cells.values(), max(2, len(column.values))) for cells in groups)

        share_left = min(1, told(by_change.values()) / (told(by_operator.values()) or 1))
        never_run = sum(cells.keys() <= outcome.refusals and cells.total() > 1 for cells in by_operator.values())
        is_plain = not column.values.isdisjoint(("ok", "success"))
        own = self._on_its_own(without, index) * share_left
        return own + (0 if is_plain else CLEAR * min(never_run, 2))

    def _follows_the_operator(self, index: int) -> bool:
        """Whether it holds names, and each operator has its own in every row."""
        first, column = self.candidates.first, self._table.columns[index]
        actions = map(self.candidates.actions(first.arguments).of, self.sample.rows)
        cells = {(action.name, column[row]) for action, row in zip(actions, self.sample.rows, strict=True) if action}
        return self.candidates.kinds[index] is Kind.NAMED and len(dict(cells)) == len(cells)

    def _describes_the_action(self, index: int) -> bool:
        """Whether it follows the operator even into rows in which nothing can have changed, as a category does."""
        first = self.candidates.first.at("after")
        if not self._follows(index) or (first.outcome and first.outcome.column == index):
            return False
        labels = {move.label for move in self.findings.of(first, index).moves if move.old != move.new}
        in_both_outcomes = len({label.is_refusal for label in labels if label.operator}) == 2
        return in_both_outcomes or any(label.is_refusal and not label.operator for label in labels)

    def _changed(self, reading: Reading, besides: int | None = None) -> set[int]:
        """The steps in which some state changes."""
        state = (index for index in self.findings.measured if index != besides and self._is_state(reading, index))
        return self.findings.changes(reading, state)
