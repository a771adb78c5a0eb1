"""From the likeliest reading to rivals that are clearly better, until there is none."""

from collections.abc import Iterator
from typing import NamedTuple

from amlsi.formats.traces.layout import STATES
from amlsi.formats.traces.tables.candidates.readings import Candidates
from amlsi.formats.traces.tables.facts import Kind
from amlsi.formats.traces.tables.headings import is_about_the_record
from amlsi.formats.traces.tables.measure.scores import Measure, Score
from amlsi.formats.traces.tables.reading import Reading

_SLIGHT = 1.0
"""In nats. The file's own order needs no more than this to win."""


class Choice(NamedTuple):
    measure: Measure
    reading: Reading

    @property
    def candidates(self) -> Candidates:
        return self.measure.candidates

    @property
    def score(self) -> Score:
        return self.measure.score(self.reading)

    def of(self, reading: Reading) -> "Choice":
        """Another reading, at the moment that suits it best."""
        candidates = self.candidates
        moments = ["before"] if candidates.paired else [candidates.layout.state] if candidates.layout.state else STATES
        return min(
            (Choice(self.measure, reading.at(moment)) for moment in moments), key=lambda choice: choice.score.nats
        )

    def rivals(self, *, allowed: bool = True) -> Iterator["Choice"]:
        """Those that agree with what the user said, or else those that do not."""
        for rival in self.candidates.rivals(self.reading, self.score.loose):
            if self.candidates.is_allowed(rival) == allowed:
                yield self.of(rival)

    def beats(self, other: "Choice") -> bool:
        return self.score.beats(other.score)


def best_reading(candidates: Candidates) -> Choice:
    first = Choice(Measure(candidates), candidates.first)
    best = first.of(first.reading)
    visited = {best.reading}
    while winners := [rival for rival in best.rivals() if rival.reading not in visited and _wins(rival, best)]:
        cheapest = min(winners, key=lambda rival: rival.score.nats)
        best = next(rival for rival in winners if not cheapest.beats(rival))
        visited.add(best.reading)
    return _in_stretches(best)


def _wins(rival: Choice, best: Choice) -> bool:
    """It must be clearly better, unless it is the plainer one: the file's own order, or state in place of an argument."""
    if not rival.reading.order.columns and not isinstance(best.reading.order.rows, range):
        return rival.score.nats < best.score.nats - _SLIGHT
    for index in set(best.reading.arguments) - set(rival.reading.arguments):
        return not best.beats(rival) and rival.measure.finding(rival.reading, index).is_well_explained
    return rival.beats(best)


def _in_stretches(best: Choice) -> Choice:
    """Without walks, a column that is no state and whose values never come back is taken to name them.

    A wrong cut loses one step, but a missing one blames an action for the jump to the next start.
    """
    candidates = best.candidates
    for rival in () if best.reading.walk else best.rivals():
        for index in rival.reading.walk:
            is_id = is_about_the_record(candidates.table.header[index]) or candidates.kinds.get(index) is Kind.NAMED
            is_state = best.measure.finding(best.reading, index).is_explained
            is_state &= not is_id or len(candidates.table.columns[index].values) <= len(
                set(best.measure.sample.steps(best.reading, False).labels)
            )
            if candidates.is_in_stretches(index) and not is_state and not best.beats(rival):
                return rival
    return best
