"""How likely an unknown start value is to be true, from the observations alone."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache, cached_property, lru_cache

from amlsi.model.atoms import Atom
from amlsi.problem.evidence.noise import Noise
from amlsi.problem.evidence.shared_starts import SharedStarts
from amlsi.problem.evidence.timelines import Evidence, Timeline
from amlsi.problem.prices import Prior
from amlsi.problem.slots import Mask

_RAREST = 0.02
_LEFT_OUT = Prior(0.1, refundable=False)
_MISSED = 0.01
"""A walk's observations are thorough if they miss a watched atom so rarely."""
_OFTEN = 0.1

_Family = tuple[str, bool]


@lru_cache(1 << 16)
def _family(atom: Atom) -> _Family:
    """(on a a) has a base rate of its own."""
    return atom.predicate, len(set(atom.arguments)) < len(atom.arguments)


class Priors:
    """Each predicate's base rate, corrected for noise and by the starts of the other walks, with two exceptions.

    An atom is unlikely if a slot first touches it that never finds its atom true: otherwise a needless delete would pay
    for itself by explaining those false values. So is one that the sensor seems not to watch at all.
    """

    def __init__(self, evidence: Evidence, noise: Noise, unknown: list[int]) -> None:
        self._evidence = evidence
        self._vote = cache(lambda predicate: math.log((1 - noise.rate_of(predicate)) / noise.rate_of(predicate)))
        self._timelines = [timeline for timeline in evidence.touched if timeline.start is None]
        self._rarest = 0.5 / (len(unknown) + 1)  # half a start among them all, so it costs no more as they multiply
        self._shown: set[Atom] = set()
        shares: dict[_Family, list[float]] = defaultdict(list)
        votes, shown = [0] * len(evidence.traces), [0] * len(evidence.traces)
        seen_true, seen_false = evidence.seen_true, evidence.seen_false
        for walk, atom, _, spans, _, _ in map(evidence.timelines.__getitem__, unknown):
            true = seen = 0
            for span in spans:
                true += seen_true[span]
                seen += seen_true[span] + seen_false[span]
            if seen:
                shares[_family(atom)].append(true / seen)
                votes[walk] += seen
                shown[walk] += 1
                self._shown.add(atom)
        self._base: dict[_Family, float] = {}
        for family, true_shares in shares.items():
            flips = noise.rate_of(family[0])
            rate = ((sum(true_shares) + 0.5) / (len(true_shares) + 1) - flips) / (1 - 2 * flips)
            self._base[family] = min(max(rate, _RAREST), 1 - _RAREST)
        observations = {
            walk: sum(1 for _ in evidence.traces[walk].observations()) for walk, atoms in enumerate(shown) if atoms
        }
        self._thorough = {
            walk for walk, n in observations.items() if (1 - votes[walk] / (shown[walk] * n)) ** n < _MISSED
        }

    def of(self, timeline: Timeline) -> Prior:
        family = _family(timeline.atom)
        if family not in self._base or (timeline.atom not in self._shown and family in self._partly_watched):
            return _LEFT_OUT
        rate = self._base[family]
        if timeline.groups:
            rate = self._shared[family].rate(timeline.atom, self._first_lead(timeline))
            rate *= self.can_be_true.get(timeline.groups[0], 0.5)
        return Prior(min(max(rate, self._rarest), 1 - self._rarest))

    def base_rate(self, atom: Atom) -> float | None:
        """None if no atom like it was observed."""
        return self._base.get(_family(atom))

    def leads(self, timeline: Timeline) -> Iterator[tuple[Mask, float]]:
        """For each touch, its group and by how many nats the observations just before it favour `true`, if not 0."""
        vote = self._vote(timeline.atom.predicate)
        for span, group in zip(timeline.spans, timeline.groups, strict=False):
            if lead := self._evidence.seen_true[span] - self._evidence.seen_false[span]:
                yield group, vote * lead

    def _first_lead(self, timeline: Timeline) -> float:
        """Of the observations before the first touch.

        If the log shows a state only after an action, some atoms never have any. Those just after the touch then stand
        in, or an effect that changes nothing would be rewarded in every walk for explaining a start that never varies.
        """
        stands_in = timeline.steps[:1] == [0] and timeline.walk in self._late and timeline.atom not in self._seen_first
        span, evidence = timeline.spans[stands_in], self._evidence
        return self._vote(timeline.atom.predicate) * (evidence.seen_true[span] - evidence.seen_false[span])

    @cached_property
    def _late(self) -> set[int]:
        """The walks that have no observation before their first action."""
        traces = self._evidence.traces
        return {
            n
            for n, walk in enumerate(traces)
            if next(walk.observations(), None) is next(walk.later_observations(), None)
        }

    @cached_property
    def _seen_first(self) -> set[Atom]:
        """The atoms that some walk shows before it touches them."""
        true, false = self._evidence.seen_true, self._evidence.seen_false
        return {t.atom for t in self._evidence.timelines if t.start is None and (true[t.spans[0]] or false[t.spans[0]])}

    @cached_property
    def _shared(self) -> dict[_Family, SharedStarts]:
        """From the atoms that some action touches, in any walk."""
        touched = {timeline.atom for timeline in self._timelines}
        leads: dict[_Family, list[tuple[Atom, float]]] = defaultdict(list)
        for timeline in self._evidence.timelines:
            if timeline.atom in touched and timeline.start is None and (lead := self._first_lead(timeline)):
                leads[_family(timeline.atom)].append((timeline.atom, lead))
        return {family: SharedStarts(rate, leads[family]) for family, rate in self._base.items()}

    @cached_property
    def _partly_watched(self) -> set[_Family]:
        """The families of which thorough observations miss many atoms, as if the false ones were omitted."""
        counts: Counter[tuple[_Family, bool]] = Counter(
            (_family(timeline.atom), timeline.atom not in self._shown)
            for timeline in self._timelines
            if timeline.walk in self._thorough
        )
        return {family for family in self._base if counts[family, True] > 2 + _OFTEN * counts[family, False]}

    @cached_property
    def can_be_true(self) -> dict[Mask, float]:
        """For each observed group of slots, the probability that its atom is not always false at executions."""
        log_odds: dict[Mask, float] = defaultdict(float)
        for timeline in self._timelines:
            rate = self._base.get(_family(timeline.atom), _RAREST)
            for group, lead in self.leads(timeline):
                log_odds[group] += math.log(1 - rate + rate * math.exp(min(lead, 50)))
        return {group: 1 / (1 + math.exp(min(-odds, 50))) for group, odds in log_odds.items()}
