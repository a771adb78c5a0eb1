"""From the likeliest reading to rivals that are clearly better, until there is none."""

from collections.abc import Iterator
from typing import NamedTuple

from amlsi.formats.traces.layout import STATES
from amlsi.formats.traces.tables.candidates.readings import Candidates
from amlsi.formats.traces.tables.facts import Kind
from amlsi.formats.traces.tables.headings import is_about_the_record
from amlsi.formats.traces.tables.measure.scores import Measure, Score
from amlsi.formats.traces.tables.reading import Reading


class Choice(NamedTuple):
    measure: Measure
    reading: Reading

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

    def of(self, reading: Reading) -> "Choice":
        """Another reading, at the moment that suits it best."""
        candidates = self.candidates
        moments = ["before"] if candidates.paired else [candidates.layout.state] if candidates.layout.state else STATES
        return min(
            (Choice(self.measure, reading.at(moment)) for moment in moments), key=lambda choice: choice.score.nats
        )

    def rivals(self, *, allowed: bool = True) -> Iterator["Choice"]:
        """Those that agree with what the user said, or else those that do not."""
        for rival in self.candidates.rivals(self.reading, self.score.loose, near_only=self.is_settled):
            if self.candidates.is_allowed(rival) == allowed:
                yield self.of(rival)

    def beats(self, other: "Choice") -> bool:
        """Most logs make sense backwards too, with each effect reversed. So the direction needs far more evidence."""
        is_reversed = self.reading.order.is_backwards != other.reading.order.is_backwards
        return self.score.beats(other.score) and not (
            is_reversed and other.score.nats - self.score.nats < self.score.state
        )


def best_reading(candidates: Candidates) -> Choice:
    best = _climbed(candidates)
    if best.reading.walk != candidates.first.walk and any(candidates.clocks):
        return _climbed(candidates.with_walk(best.reading.walk))
    return best


def _climbed(candidates: Candidates) -> Choice:
    first = Choice(Measure(candidates), candidates.first)
    best = first.of(first.reading)
    visited = {best.reading}
    while winners := [rival for rival in best.rivals() if rival.reading not in visited and _wins(rival, best)]:
        cheapest = min(winners, key=lambda rival: rival.score.nats)
        best = next(rival for rival in winners if not cheapest.beats(rival))
        visited.add(best.reading)
    return _in_stretches(best)


def _wins(rival: Choice, best: Choice) -> bool:
    """It must be clearly better, unless it takes for state what was taken for an argument, and explains that well."""
    for index in set(best.reading.arguments) - set(rival.reading.arguments):
        return not best.beats(rival) and rival.measure.finding(rival.reading, index).is_well_explained
    return rival.beats(best)


def _in_stretches(best: Choice) -> Choice:
    """Without walks, a column that is no state and whose values never come back is taken to name them.

    A wrong cut loses one step, but a missing one blames an action for the jump to the next start.
    """
    for index in () if best.reading.walk else best.candidates.in_stretches:
        rival = best.of(best.reading._replace(walk=(index,)))
        if index not in best.reading.taken and not _may_be_state(best, index) and not best.beats(rival):
            return rival
    return best


def _may_be_state(choice: Choice, index: int) -> bool:
    """An id changes with the action that begins a case, but has more values than the operators could set."""
    table, finding = choice.candidates.table, choice.measure.finding(choice.reading, index)
    if choice.candidates.kinds[index] is Kind.NUMBER and not is_about_the_record(table.header[index]):
        return finding.is_explained
    has_few_values = len(table.columns[index].values) <= len({move.label for move in finding.moves})
    return has_few_values and (finding.is_explained or finding.has_only_effects)
