"""What is believed of each atom's start value before any domain exists."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from amlsi.encodings.evidence import Evidence, Timeline
from amlsi.encodings.noise import Noise
from amlsi.encodings.prices import UNITS_PER_NAT, Prior, StartPrices, start_prices, vote_price
from amlsi.encodings.slots import Mask
from amlsi.model.atoms import EQUALITY, Atom, State

_DECISIVE = 14 * UNITS_PER_NAT
"""Looks that outvote the other value by this much are wrong once in a million."""
_RAREST = 0.02
_NEVER_SHOWN = Prior.from_rate(0.1, refundable=False)
_MISSED = 0.01


class Stage(NamedTuple):
    """One way for a start value to end: no slot in `earlier` has an effect, and one in `group` has.

    The last stage of a timeline has no group: the start lasts for the whole walk.
    """

    earlier: Mask
    group: Mask
    seen_true: int
    seen_false: int


def stages(evidence: Evidence, timeline: Timeline) -> Iterator[Stage]:
    earlier = true = false = 0
    for span, group in zip(timeline.spans, [*timeline.groups, 0], strict=True):
        true += evidence.seen_true[span]
        false += evidence.seen_false[span]
        if group & ~earlier or not group:
            yield Stage(earlier, group, true, false)
            earlier |= group


class Starts:
    """Each timeline has a `known` start value, or else a prior.

    A start is known from `:init`, or from looks before the first touch that leave no doubt. With `guess`, every other
    start is fixed to its likelier value too.
    """

    def __init__(self, evidence: Evidence, noise: Noise, *, guess: bool = False) -> None:
        self.evidence = evidence
        self.vote = vote_price(noise.rate)
        self.known = [timeline.start for timeline in evidence.timelines]
        self.priors: dict[int, Prior] = {}
        unknown = [index for index, start in enumerate(self.known) if start is None]
        priors = _Priors(evidence, noise, unknown) if unknown else None
        for index in unknown:
            assert priors is not None
            timeline = evidence.timelines[index]
            true, false = evidence.seen_true[timeline.spans[0]], evidence.seen_false[timeline.spans[0]]
            if (noise.absent and true != false) or abs(true - false) * self.vote >= _DECISIVE:
                self.known[index] = true > false
            elif guess:
                self.known[index] = start_prices(priors.of(timeline), self.vote, true, false).best
            else:
                self.priors[index] = priors.of(timeline)

    def prices(self, index: int, stage: Stage) -> StartPrices:
        return start_prices(self.priors[index], self.vote, stage.seen_true, stage.seen_false)

    def states(self, chosen: Mapping[int, bool]) -> list[State]:
        """Each walk's start state. An unknown start that is not `chosen` takes the value that its first looks favour."""
        true: list[list[Atom]] = [[] for _ in self.evidence.traces]
        for index, timeline in enumerate(self.evidence.timelines):
            value = chosen.get(index, self.known[index])
            if value is None:
                value = self.prices(index, next(stages(self.evidence, timeline))).best
            if value and timeline.atom.predicate != EQUALITY:
                true[timeline.walk].append(timeline.atom)
        return [frozenset(atoms) for atoms in true]


class _Priors:
    """Base rates of the predicates, corrected for noise."""

    def __init__(self, evidence: Evidence, noise: Noise, unknown: list[int]) -> None:
        self.evidence = evidence
        shares: dict[tuple[str, bool], list[float]] = {}
        votes: Counter[int] = Counter()
        shown: Counter[int] = Counter()
        for timeline in map(evidence.timelines.__getitem__, unknown):
            true, false = self.votes(timeline)
            if true + false:
                shares.setdefault(_kind(timeline.atom), []).append(true / (true + false))
                votes[timeline.walk] += true + false
                shown[timeline.walk] += 1
        self.base = {}
        for kind, seen in shares.items():
            rate = ((sum(seen) + 0.5) / (len(seen) + 1) - noise.rate) / (1 - 2 * noise.rate)
            self.base[kind] = Prior.from_rate(min(max(rate, _RAREST), 1 - _RAREST))
        self.thorough = set()
        for walk in shown:
            looks = sum(1 for _ in evidence.traces[walk].observations())
            if (1 - votes[walk] / (shown[walk] * looks)) ** looks < _MISSED:
                self.thorough.add(walk)

    def votes(self, timeline: Timeline) -> tuple[int, int]:
        seen_true, seen_false = self.evidence.seen_true, self.evidence.seen_false
        return sum(map(seen_true.__getitem__, timeline.spans)), sum(map(seen_false.__getitem__, timeline.spans))

    def of(self, timeline: Timeline) -> Prior:
        """An atom that the looks would have shown, but never do, is likely no part of the state."""
        if timeline.walk in self.thorough and self.votes(timeline) == (0, 0):
            return _NEVER_SHOWN
        return self.base.get(_kind(timeline.atom), _NEVER_SHOWN)


def _kind(atom: Atom) -> tuple[str, bool]:
    """(on a a) has a base rate of its own."""
    return atom.predicate, len(set(atom.arguments)) < len(atom.arguments)
