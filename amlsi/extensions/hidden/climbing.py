"""Finding the regions of one family that rule out most contrasts, by hill climbing.

A precondition *denies* the steps, and *blocks* the contrasts, at which its atom is known to have the other value. It
gains the log-likelihood of that split. It also leaves its value, as an effect does: the action's success shows it.
"""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.hidden import settings
from amlsi.extensions.hidden.histories import FALSE, START, TRUE, UNTOLD, Histories, Region

_LOOSE, _FIRM, _STRICT = 0.0, 1.0, 1e6
"""In nats, for each denied step past those that noise explains. Half-right predicates gain only while that is low."""
_NEEDS = np.array([TRUE, FALSE])
"""What a precondition needs, by the value that it rules out: false, then true."""
_DIGITS = 6
"""Gains are compared to so many, lest the last bit of a logarithm decide a tie."""


class Proposed(NamedTuple):
    """A region, with the value that each pattern needs or `UNTOLD`. Its `gain` is in nats, with its prices paid."""

    gain: float
    region: Region
    needs: tuple[int, ...]

    def ruled_out(self, histories: Histories) -> Array:
        """By history and pattern."""
        values, needs = histories.values(self.region)[:, None], np.array(self.needs)
        return np.asarray((values != UNTOLD) & (needs != UNTOLD) & (values != needs))

    def denials(self, histories: Histories) -> Array:
        """By pattern."""
        return np.asarray((histories.steps * self.ruled_out(histories)).sum(axis=0))

    def flipped(self) -> "Proposed":
        """The opposite predicate."""
        region, needs = (tuple(value and TRUE + FALSE - value for value in some) for some in self[1:])
        return self._replace(region=region, needs=needs)


def tolerated(steps: Array | float, noise: float) -> Array:
    """Of so many steps, how many wrong rows could make seem impossible: the mean, and two standard deviations."""
    return np.asarray(noise * steps + 2 * np.sqrt(noise * steps))


def _entropy(first: Array | float, second: Array | float) -> Array:
    """Of telling which of so many things are of the first kind, in nats."""

    def spread(counts: Array | float) -> Array:
        return np.asarray(counts * np.log(np.maximum(counts, 1)))

    return np.asarray(spread(first + second) - spread(first) - spread(second))


def _split_gain(denied: Array | float, steps: Array | float, blocked: Array | float, contrasts: Array | float) -> Array:
    """The log-likelihood of ruling out so many of each, against chance. It is 0 if steps are hit as often."""
    split = _entropy(denied, blocked) + _entropy(steps - denied, contrasts - blocked)
    return np.asarray((_entropy(steps, contrasts) - split) * (denied * contrasts < blocked * steps))


class RegionKind(Enum):
    """Which regions a climb is among, and what counts as blocked."""

    ANY = auto()
    LASTING = auto()
    """False at the start, made true by one effect, and never made false."""
    PLAIN = auto()
    """Only one effect leaves another value than the start does."""
    SPARSE = auto()
    """The start is open, but mostly false. So an untold atom blocks a precondition too, at the risk of each step that
    shows one to be true. That finds what never changes, such as a road, and where each thing lies at first.
    """


class RegionClimber:
    """On the contrasts that are `live`: those that nothing blocks yet.

    `noise` is the share of wrong rows, and `prices` is the share of the usual prices that is asked.
    """

    def __init__(
        self, histories: Histories, live: Array, noise: float, prices: float, kind: RegionKind = RegionKind.ANY
    ) -> None:
        self._kind = kind
        self.histories, self._noise, self._prices = histories, noise, prices
        self._counts = np.hstack([histories.steps, histories.contrasts(live)])
        self._totals = self._counts.sum(axis=0)
        self._steps, self._contrasts = np.split(self._totals.astype(float), 2)
        self._tolerated = tolerated(self._steps, noise)
        self._climbed: dict[tuple[Region, float], Region] = {}

    def proposals(self) -> list[Proposed]:
        seeds = list(self._from_pairs())
        if self._kind in (RegionKind.ANY, RegionKind.SPARSE):
            seeds += self._from_automaton() if self._kind is RegionKind.ANY else self._unchanging()
        tops = (self._climb(self._climb(region, _LOOSE), _FIRM) for region in seeds)
        return [self.improved(region) for region in dict.fromkeys(tops)]

    def improved(self, region: Region) -> Proposed:
        return self.judged(self._climb(region, _STRICT))

    def judged(self, region: Region) -> Proposed:
        gains, needs = self._totals_of(self.histories.values(region)[None, :], np.array([region]), _STRICT)
        return Proposed(float(gains[0]), region, tuple(needs[0].tolist()))

    def free_preconditions(self, proposed: Proposed, fewest: int) -> Iterator[tuple[float, Proposed]]:
        """Each further precondition that denies no step, with the number of contrasts that it blocks, if enough."""
        denied, blocked = np.split(self._found(self.histories.values(proposed.region)[None, :])[:, 0], 2, axis=1)
        is_free = (denied == 0) & (blocked >= fewest) & (np.array(proposed.needs) == UNTOLD)
        for side, pattern in np.argwhere(is_free).tolist():
            region, needs = list(proposed.region), list(proposed.needs)
            needs[pattern] = int(_NEEDS[side])
            region[pattern] = region[pattern] or needs[pattern]
            yield float(blocked[side, pattern]), proposed._replace(region=tuple(region), needs=tuple(needs))

    def _climb(self, region: Region, strictness: float) -> Region:
        """A move gives one pattern another value to leave. All moves are weighed at once."""
        way, size = [], len(region)
        while (region, strictness) not in self._climbed:
            way.append((region, strictness))
            regions = np.tile(region, (3, size, 1))
            regions[:, np.arange(size), np.arange(size)] = np.array([[UNTOLD], [FALSE], [TRUE]])
            regions = regions.reshape(3 * size, size)
            regions = regions[is_move := (regions != region).any(axis=1) | (np.arange(3 * size) == region[0] * size)]
            values = self.histories.values_nearby(region).reshape(3 * size, -1)[is_move]
            gains = self._totals_of(values, regions, strictness)[0]
            if gains.max() <= gains[(regions == region).all(axis=1)][0]:
                self._climbed[region, strictness] = region
            else:
                region = tuple(regions[gains.argmax()].tolist())
        self._climbed |= dict.fromkeys(way, self._climbed[region, strictness])
        return self._climbed[region, strictness]

    def _totals_of(self, values: Array, regions: Array, strictness: float) -> tuple[Array, Array]:
        """For each region: its gain, and what each pattern needs."""
        leaves, starts = regions[:, :START], regions[:, START:]
        nets, needs = self._nets(values, leaves, strictness)
        gains = nets.sum(axis=1) - self._prices * settings.PREDICATE
        if self._kind is RegionKind.SPARSE:
            gains -= _STRICT * (starts[:, 0] != UNTOLD)
        if self._kind is RegionKind.LASTING:
            gains -= _STRICT * (((leaves == FALSE) & (needs != FALSE)).sum(axis=1) + (starts[:, 0] != FALSE))
        if self._kind in (RegionKind.PLAIN, RegionKind.LASTING):
            turns = ((leaves != UNTOLD) & (leaves != starts) & (leaves != needs)).sum(axis=1)
            gains -= _STRICT * np.maximum(turns - 1, 0)
        return gains.round(_DIGITS), needs

    def _found(self, values: Array) -> Array:
        """Where the value is false, and where it is true: each pattern's steps, and then its contrasts."""
        true = (values == TRUE).astype(np.float32) @ self._counts
        false = self._totals - true if values.all() else (values == FALSE).astype(np.float32) @ self._counts
        return np.stack([false, true])

    def _nets(self, values: Array, leaves: Array, strictness: float) -> tuple[Array, Array]:
        """For each region and pattern: what it gains less its price, and what it needs."""
        effect = self._prices * settings.EFFECT
        found, untold = self._found(values), None
        if self._kind is RegionKind.SPARSE:
            untold = np.stack([self._totals - found.sum(axis=0), np.zeros_like(found[0])])
        gains = self._gains(found, strictness, untold) - self._prices * settings.PRECONDITION
        nets = np.where(gains > 0, gains - effect * (leaves != _NEEDS[:, None, None]), -np.inf)
        best = nets.max(axis=0)
        needs = np.where((leaves != UNTOLD) & (best > -np.inf), _NEEDS[nets.argmax(axis=0)], UNTOLD)
        return np.maximum(best, -effect) * (leaves != UNTOLD), needs

    def _gains(self, found: Array, strictness: float, untold: Array | None = None) -> Array:
        """What is `untold` counts towards the split, but denies nothing."""
        size, split = len(self._steps), (found if untold is None else found + untold).astype(float)
        denied, gains = (
            found[..., :size],
            _split_gain(split[..., :size], self._steps, split[..., size:], self._contrasts),
        )
        if strictness == _LOOSE:
            return gains
        return np.asarray(gains - settings.DENIAL * denied - strictness * np.maximum(denied - self._tolerated, 0))

    def _from_pairs(self) -> Iterator[Region]:
        """For the patterns that gain most by needing it: the best pair of one that adds and one that deletes."""
        is_later = self.histories.is_later
        size = len(is_later)
        gains = self._gains(is_later.reshape(size * size, -1) @ self._counts, _LOOSE).round(_DIGITS)
        for reader in np.argsort(-gains.max(axis=0), kind="stable")[: settings.SEEDS]:
            pair = int(gains[:, reader].argmax())
            if gains[pair, reader] > self._prices * settings.PRECONDITION:
                region = [UNTOLD] * size
                region[reader] = TRUE
                region[START] = FALSE if self._kind in (RegionKind.PLAIN, RegionKind.LASTING) else UNTOLD
                region[pair // size], region[pair % size] = TRUE, FALSE
                yield tuple(region) if self._kind is not RegionKind.SPARSE else (*region[:START], UNTOLD)

    def _unchanging(self) -> Iterator[Region]:
        for reader in np.flatnonzero(self._contrasts).tolist():
            yield tuple(TRUE if index == reader else UNTOLD for index in range(len(self._steps) + 1))

    def _from_automaton(self) -> Iterator[Region]:
        """The paper's pairwise automaton has a node for each pattern, with an edge for each that directly follows it.

        The nodes that have an edge for one pattern are a region: it is true after those, and false after the others.
        """
        ranks = self.histories.ranks
        follows = (ranks == ranks.max(axis=0)).astype(np.float32) @ self._counts
        steps, contrasts = np.split(follows, 2, axis=1)
        has_edge = steps > tolerated(steps.sum(axis=1, keepdims=True), self._noise)
        gains = self._gains((follows * np.tile(~has_edge, 2)).sum(axis=0), _LOOSE).round(_DIGITS)
        if gains[reader := gains.argmax()] > self._prices * settings.PREDICATE:
            region = np.where(has_edge[:, reader], TRUE, FALSE * (contrasts[:, reader] > 0))
            region[reader] = region[reader] or TRUE
            yield tuple(region.tolist())
