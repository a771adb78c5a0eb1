"""The opening of the default search: each predicate on its own, on the observations alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import NamedTuple

from amlsi.encodings import prices
from amlsi.encodings.evidence import Evidence
from amlsi.encodings.slots import Mask
from amlsi.search.landscape import Landscape
from amlsi.search.valley import Effects, Valley, alternatives, replaced, within
from amlsi.watch import Watch

_NO_EFFECTS = (0, 0)
_CLEAR = 0.25
_TENURE = 3
_PATIENCE = 4
_CLOSE = 8 * prices.UNITS_PER_NAT
"""A move that costs no more than this is one on which the observations leave doubt."""
_FEWEST_KICKS = 3
_RANDOM_KICKS_PER_CLOSE_MOVE = 6
_SHAKEN_SLOTS = 4
_KICK_WORK = 24_000
"""Tabu steps times slots, for all the kicks of one predicate. A step prices every slot, so many slots get few steps."""


class LocalOptima(NamedTuple):
    """The cheapest effects found, and others that differ from them in one predicate and that no move improves."""

    best: Effects
    others: list[Effects]


class _Move(NamedTuple):
    cost: int
    slot: int
    effects: Effects


class _Kick(NamedTuple):
    """Effects to search from, and the slots that were changed to get them. Those start out tabu."""

    effects: Effects
    slots: list[int]


def counted_effects(evidence: Evidence) -> Effects:
    """The slots whose atoms look clearly truer, or falser, after their executions than before.

    Effects that only pay together, such as all the adds and deletes of one predicate, come in at once this way.
    """
    votes: dict[Mask, list[int]] = defaultdict(lambda: [0, 0, 0, 0])
    for timeline in evidence.touched:
        for group, before, after in zip(timeline.groups, timeline.spans, timeline.spans[1:], strict=False):
            counts = votes[group]
            counts[0] += evidence.seen_true[before]
            counts[1] += evidence.seen_false[before]
            counts[2] += evidence.seen_true[after]
            counts[3] += evidence.seen_false[after]
    adds = deletes = 0
    for group, (true_before, false_before, true_after, false_after) in votes.items():
        rise = (true_after + 1) / (true_after + false_after + 2) - (true_before + 1) / (true_before + false_before + 2)
        if group.bit_count() == 1:
            adds |= group if rise > _CLEAR else 0
            deletes |= group if rise < -_CLEAR else 0
    return adds, deletes


def descend(landscape: Landscape, starts: Sequence[Effects], seed: int, watch: Watch, *, kicks: bool) -> LocalOptima:
    """Search each predicate's effects from the given starts, and with `kicks` from changed copies of its best."""
    random = Random(seed)
    best = _NO_EFFECTS
    others: list[tuple[Valley, Effects]] = []
    for valley in landscape.valleys:
        if valley.cost(_NO_EFFECTS) <= prices.FLUENT + prices.EFFECT:  # any effect would cost as much by itself
            continue
        search = _IteratedTabuSearch(valley, random, watch)
        part = search.best_from([within(start, valley) for start in starts])
        # Only a single effect could beat the bare price of two, and the search from nothing has tried each.
        if kicks and valley.cost(part) > prices.FLUENT + 2 * prices.EFFECT:
            part = search.best_after_kicks(part)
        best = replaced(best, valley, part)
        others += [(valley, other) for other in sorted(search.local_optima - {part})]
    return LocalOptima(best, [replaced(best, valley, other) for valley, other in others])


class _IteratedTabuSearch:
    """Over the effects of one predicate."""

    def __init__(self, valley: Valley, random: Random, watch: Watch) -> None:
        self.local_optima: set[Effects] = set()
        self._valley = valley
        self._random = random
        self._watch = watch
        self._ends: set[Effects] = set()
        self._moves_from: dict[Effects, list[_Move]] = {}

    def best_from(self, starts: Iterable[Effects]) -> Effects:
        """The cheapest start goes first, so that the others can stop where it ended."""
        cost = self._valley.cost
        ordered = sorted(set(starts), key=lambda start: (cost(start), start))
        return min((self._tabu(self._hill_climb(start)) for start in ordered), key=cost)

    def best_after_kicks(self, best: Effects) -> Effects:
        """Some gains need several changes at once. A kick forces the first, and the tabu search finds the others."""
        cost = self._valley.cost
        most_steps = len(self._moves_from) + _KICK_WORK // len(self._valley.slots)
        kicks = self._kicks(best)
        while len(self._moves_from) < most_steps and (kick := next(kicks, None)):
            found = self._tabu(kick.effects, kick.slots)
            if cost(found) < cost(best):
                best, kicks = found, self._kicks(found)
        return best

    def _kicks(self, best: Effects) -> Iterator[_Kick]:
        """The cheapest moves, then random ones. Few moves are close where observations are plenty, so few are tried."""
        valley, moves = self._valley, self._moves(best)
        ceiling = valley.cost(best) + _CLOSE + (prices.FLUENT if best == _NO_EFFECTS else 0)
        close = sum(move.cost <= ceiling for move in moves)
        for move in moves[: _FEWEST_KICKS + close]:
            yield _Kick(move.effects, [move.slot])
        for _ in range(_FEWEST_KICKS + _RANDOM_KICKS_PER_CLOSE_MOVE * close):
            shaken, slots = best, self._random.sample(valley.slots, min(_SHAKEN_SLOTS, len(valley.slots)))
            for slot in slots:
                shaken = self._random.choice(alternatives(shaken, slot))
            yield _Kick(shaken, slots)

    def _moves(self, current: Effects) -> list[_Move]:
        """Cheapest first. Idle effects are left out: they cost least, and the search would do nothing but add them."""
        self._watch.check()
        if current not in self._moves_from:
            valley = self._valley
            moves = sorted(
                _Move(valley.cost(changed), slot, changed)
                for slot, changed in valley.moves(current)
                if not valley.is_idle(current, changed)
            )
            self._moves_from[current] = moves
            if not moves or moves[0].cost >= valley.cost(current):
                self.local_optima.add(current)
        return self._moves_from[current]

    def _hill_climb(self, current: Effects) -> Effects:
        """A pass makes every move that still gains when its turn comes, so many wrong effects take few passes."""
        cost = self._valley.cost
        while gains := [move for move in self._moves(current) if move.cost < cost(current)]:
            for _, slot, (adds, deletes) in gains:
                self._watch.check()
                bit = 1 << slot
                changed = current[0] & ~bit | adds & bit, current[1] & ~bit | deletes & bit
                current = min(current, changed, key=cost)
        return current

    def _tabu(self, start: Effects, tabu: Sequence[int] = ()) -> Effects:
        """It stops early where an earlier search ended, since what lies around that has been seen."""
        best = current = start
        recent = list(tabu)
        stalled = 0
        while stalled < _PATIENCE and best not in self._ends:
            record = self._valley.cost(best)
            allowed = (
                move
                for move in self._moves(current)
                # Aspiration must not simply undo a kick.
                if move.slot not in recent or (move.cost < record and move.effects not in self._ends)
            )
            move = next(allowed, None)
            if move is None:
                break
            current, recent = move.effects, [move.slot, *recent[: _TENURE - 1]]
            best, stalled = (current, 0) if move.cost < record else (best, stalled + 1)
        self._ends.add(best)
        return best
