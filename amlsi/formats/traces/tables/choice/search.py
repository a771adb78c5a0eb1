"""From the likeliest reading to rivals that are clearly better, until there is none."""

from collections.abc import Iterator
from typing import NamedTuple

from amlsi.formats.traces.layout import STATES
from amlsi.formats.traces.tables.candidates.readings import Candidates
from amlsi.formats.traces.tables.candidates.rivals import is_allowed, rivals
from amlsi.formats.traces.tables.facts import Kind
from amlsi.formats.traces.tables.headings import is_about_the_record
from amlsi.formats.traces.tables.measure.findings import ColumnCost
from amlsi.formats.traces.tables.measure.scores import Measure, Score
from amlsi.formats.traces.tables.reading import Reading

_FEW_ROWS, _MANY_ROWS, _MANY_CELLS = 300, 2_000, 150_000
MUCH = 0.08
"""The share of nats that overturns a heading. Any column that goes with the state saves a few on a noisy log."""


class Choice(NamedTuple):
    """A reading with its measure. On a noisy log there is a second one, which is smaller or larger.

    A `rough` one spares this one the rivals without a chance. A `closer` one only tells which columns are state.
    """

    measure: Measure
    reading: Reading
    rough: Measure | None = None
    closer: Measure | None = None

    @property
    def candidates(self) -> Candidates:
        return self.measure.candidates

    @property
    def score(self) -> Score:
        return self.measure.score(self.reading)

    @property
    def is_settled(self) -> bool:
        """Whether it explains nearly all changes. No other clock or split of the rows need then be tried."""
        return 2 * self.score.state < len(self.measure.changed(self.reading))

    def finding(self, index: int) -> ColumnCost:
        return (self.closer or self.measure).findings.of(self.reading, index)

    def of(self, reading: Reading) -> "Choice":
        """Another reading, at the moment that suits it best."""
        candidates = self.candidates
        moments = ["before"] if candidates.paired else [candidates.layout.state] if candidates.layout.state else STATES
        choices = (self._replace(reading=reading.at(moment)) for moment in moments)
        return min(choices, key=lambda choice: choice.score.nats)

    def rivals(self, *, allowed: bool = True) -> Iterator["Choice"]:
        """Those that agree with what the user said, or else those that do not."""
        for rival in rivals(self.candidates, self.reading, self.score.loose, near_only=self.is_settled):
            if is_allowed(self.candidates, rival) == allowed and self._has_a_chance(rival):
                yield self.of(rival)

    def _has_a_chance(self, rival: Reading) -> bool:
        if rival.walk != self.reading.walk:  # with few steps left, there is little to explain
            labels = self.measure.sample.steps(rival).labels
            if 2 * sum(label.is_start for label in labels) > len(labels):
                return False
        if self.rough is None:
            return True
        own, other = (Choice(self.rough, self.reading).of(reading) for reading in (self.reading, rival))
        return other.saves(own) > MUCH / 4 if _overturns(rival, self.reading) else not own.beats(other)

    def saves(self, other: "Choice") -> float:
        """The share of the other's nats for the state that this does without."""
        return (other.score.nats - self.score.nats) / max(1, other.score.state)

    def beats(self, other: "Choice") -> bool:
        """Most logs make sense backwards too, with each effect reversed. So the direction needs far more evidence."""
        is_reversed = self.reading.order.is_backwards != other.reading.order.is_backwards
        if is_reversed and 2 * self.saves(other) < 1:
            return False
        return self.score.beats(other.score)


def best_reading(candidates: Candidates) -> Choice:
    """A few rows tell for a clean log. It takes more to see through noise."""
    best = _climbed(Choice(Measure(candidates, _FEW_ROWS), candidates.first))
    if best.reading.walk != candidates.first.walk and any(candidates.clocks):
        candidates = candidates.with_walk(best.reading.walk)
        best = _climbed(Choice(Measure(candidates, _FEW_ROWS), candidates.first))
    if best.is_settled or len(best.measure.sample.rows) == len(candidates.table):
        return best
    rows = min(_MANY_ROWS, max(_FEW_ROWS, _MANY_CELLS // len(candidates.table.header)))
    larger, is_overturned = Measure(candidates, rows), _overturns(best.reading, candidates.first)
    shows_much = max(best.saves(best._replace(reading=best.reading.at(moment))) for moment in STATES) > 2 * MUCH
    if shows_much and not is_overturned:
        return best._replace(closer=larger)
    return _climbed(Choice(larger, candidates.first if is_overturned else best.reading, best.measure))


def _climbed(first: Choice) -> Choice:
    best = first.of(first.reading)
    visited = {best.reading}
    while winners := [rival for rival in best.rivals() if rival.reading not in visited and _wins(rival, best)]:
        cheapest = min(winners, key=lambda rival: rival.score.nats)
        best = next(rival for rival in winners if not cheapest.beats(rival))
        visited.add(best.reading)
    return _in_stretches(best)


def _wins(rival: Choice, best: Choice) -> bool:
    """It must be clearly better, unless it takes for state what was taken for an argument, and explains that well."""
    order = best.reading.order
    if rival.reading.order.is_backwards != order.is_backwards and (order.is_tidy or order.is_backwards):
        return False  # only the times can tell the direction
    if dropped := set(best.reading.arguments) - set(rival.reading.arguments):
        return not best.beats(rival) and rival.finding(min(dropped)).is_well_explained
    return rival.beats(best) and (not _overturns(rival.reading, best.reading) or rival.saves(best) > MUCH)


def _overturns(rival: Reading, reading: Reading) -> bool:
    """Whether it goes against a heading, or finds an outcome that nothing suggests."""
    columns = [one.outcome and one.outcome.column for one in (rival, reading)]
    is_reordered = bool(reading.order.columns) and rival.order.columns != reading.order.columns
    return columns[0] != columns[1] or is_reordered or (bool(reading.walk) and rival.walk != reading.walk)


def _in_stretches(best: Choice) -> Choice:
    """A column that is no state and whose values never come back cuts the walks, unless that explains the log worse.

    A wrong cut loses one step, but a missing one blames an action for the jump to the next start.
    """
    for index in best.candidates.in_stretches:
        rival = best.of(best.reading._replace(walk=(*best.reading.walk, index)))
        if not is_allowed(best.candidates, rival.reading):
            continue
        is_harmless = rival.score.nats < best.score.nats - 1 if best.reading.walk else not best.beats(rival)
        if index not in best.reading.taken and not _may_be_state(best, index) and is_harmless:
            return rival
    return best


def _may_be_state(choice: Choice, index: int) -> bool:
    """An id changes with the action that begins a case, but has more values than the operators could set."""
    table, finding = choice.candidates.table, choice.finding(index)
    if choice.candidates.kinds[index] is Kind.NUMBER and not is_about_the_record(table.header[index]):
        return finding.is_explained
    has_few_values = len(table.columns[index].values) <= len({move.label for move in finding.moves})
    return has_few_values and (finding.is_well_explained or finding.has_only_effects)
