"""The opening of the default search: each predicate on its own, on the observations alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import NamedTuple

from amlsi.problem import prices
from amlsi.problem.evidence.timelines import Evidence
from amlsi.problem.slots import Effects, Mask, mask_of
from amlsi.search.effect_cost import EffectCost
from amlsi.search.predicate_cost import EffectChange, PredicateCost, alternatives
from amlsi.search.tabu import Move, TabuList, TabuSettings, tabu_search

_NO_EFFECTS = Effects()
_CLEAR, _FAINT = 0.25, 0.1
"""By how much the share of true observations must differ across a slot's executions to count as an effect."""

_SETTINGS = TabuSettings(tenure=3, patience=4)
_CLOSE = 8 * prices.UNITS_PER_NAT
"""A move that costs no more than this is one on which the observations leave doubt."""
_HOPELESS = 2 * _CLOSE
"""In a long log, the tabu search around a local optimum leaves out the slots whose every move costs more than this."""
_FEWEST_KICKS = 3
_RANDOM_KICKS_PER_CLOSE_MOVE = 6
_SHAKEN_SLOTS = 4
_KICK_WORK, _FRUITLESS_WORK = 24_000, 20
"""Tabu steps times the slots that each prices, for all the kicks of one predicate.

A long log gets only the second amount until a kick has found something better. Local optima abound only in short logs.
"""
_SHORT_LOG = 100
"""In steps."""


class LocalOptima(NamedTuple):
    """The cheapest effects, and others that differ from them in one predicate, where no move that was tried gains."""

    best: Effects
    others: list[Effects]


class _Position(NamedTuple):
    cost: int
    effects: Effects


class _Kick(NamedTuple):
    """Effects to search from, and the slots that were changed to get them. Those start out tabu."""

    effects: Effects
    slots: list[int]


def counted_effects(evidence: Evidence) -> tuple[Effects, Effects]:
    """The slots whose atoms look truer, or falser, after their executions than before: clearly, and at least faintly.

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
    rises = {
        group: (true_after + 1) / (true_after + false_after + 2) - (true_before + 1) / (true_before + false_before + 2)
        for group, (true_before, false_before, true_after, false_after) in votes.items()
        if group.bit_count() == 1
    }

    def beyond(least: float) -> Effects:
        return Effects(*(sum(slot for slot, rise in rises.items() if sign * rise > least) for sign in (1, -1)))

    return beyond(_CLEAR), beyond(_FAINT)


def search_each_predicate(costs: EffectCost, beginnings: Sequence[Effects], seed: int, *, kicks: bool) -> LocalOptima:
    """Search each predicate's effects from the given beginnings, and with `kicks` from changed copies of its best."""
    random = Random(seed)
    best = _NO_EFFECTS
    others: list[tuple[PredicateCost, Effects]] = []
    for predicate in costs.predicates:
        if predicate.cost(_NO_EFFECTS) <= prices.FLUENT + prices.EFFECT:  # any effect would cost as much by itself
            continue
        search = _IteratedTabuSearch(predicate, random, is_short=costs.steps <= _SHORT_LOG)
        part = search.best_from([predicate.own(start) for start in beginnings])
        # At this cost or below, only a single effect could be cheaper, and the search from nothing has tried each.
        if kicks and predicate.cost(part) > prices.FLUENT + 2 * prices.EFFECT:
            part = search.best_after_kicks(part)
        best = predicate.replaced(best, part)
        others += [(predicate, other) for other in sorted(search.local_optima - {part})]
    return LocalOptima(best, [predicate.replaced(best, other) for predicate, other in others])


class _IteratedTabuSearch:
    """Over the effects of one predicate."""

    def __init__(self, predicate: PredicateCost, random: Random, *, is_short: bool) -> None:
        self.local_optima: set[Effects] = set()
        self._predicate = predicate
        self._random = random
        self._is_short = is_short
        self._ends: set[Effects] = set()
        self._moves_from: dict[tuple[Effects, Mask], list[EffectChange]] = {}
        self._in_play = predicate.mask
        self._work = 0

    def best_from(self, beginnings: Iterable[Effects]) -> Effects:
        """The cheapest beginning goes first, so that the others can stop where it ended."""
        cost = self._predicate.cost
        optima = map(self._hill_climb, sorted(set(beginnings), key=lambda start: (cost(start), start)))
        return min((self._search_around(optimum, _Kick(optimum, [])) for optimum in optima), key=cost)

    def best_after_kicks(self, best: Effects) -> Effects:
        """Some gains need several changes at once. A kick forces the first, and the tabu search finds the others."""
        cost = self._predicate.cost
        self._work, most_work = 0, _KICK_WORK if self._is_short else _FRUITLESS_WORK
        kicks = self._kicks(best)
        while self._work < most_work and (kick := next(kicks, None)):
            found = self._search_around(best, kick)
            if cost(found) < cost(best):
                best, kicks, most_work = found, self._kicks(found), _KICK_WORK
        return best

    def _kicks(self, best: Effects) -> Iterator[_Kick]:
        """The cheapest moves, then random ones. Few moves are close where observations are plenty, so few are tried."""
        predicate, moves = self._predicate, self._moves(best, self._predicate.mask)
        ceiling = self._level(best) + _CLOSE
        close = sum(move.cost <= ceiling for move in moves)
        for move in moves[: _FEWEST_KICKS + close]:
            yield _Kick(move.effects, [move.slot])
        for _ in range(_FEWEST_KICKS + _RANDOM_KICKS_PER_CLOSE_MOVE * close):
            shaken, slots = best, self._random.sample(predicate.slots, min(_SHAKEN_SLOTS, len(predicate.slots)))
            for slot in slots:
                shaken = self._random.choice(alternatives(shaken, slot))
            yield _Kick(shaken, slots)

    def _level(self, effects: Effects) -> int:
        """The cost that moves are measured from. That of no effects is raised by what any first effect must pay."""
        return self._predicate.cost(effects) + (prices.FLUENT if effects == _NO_EFFECTS else 0)

    def _moves(self, current: Effects, among: Mask) -> list[EffectChange]:
        """Cheapest first. Idle effects are left out: they cost least, and the search would do nothing but add them."""
        if (current, among) not in self._moves_from:
            moves = self._moves_from[current, among] = sorted(self._predicate.changes(current, among))
            self._work += among.bit_count()
            if not moves or moves[0].cost >= self._predicate.cost(current):
                self.local_optima.add(current)
        return self._moves_from[current, among]

    def _hill_climb(self, current: Effects) -> Effects:
        """A pass makes every move that still gains when its turn comes, so many wrong effects take few passes."""
        cost = self._predicate.cost
        while gains := [move for move in self._moves(current, self._predicate.mask) if move.cost < cost(current)]:
            for _, slot, (adds, deletes) in gains:
                bit = 1 << slot
                changed = Effects(current.adds & ~bit | adds & bit, current.deletes & ~bit | deletes & bit)
                current = min(current, changed, key=cost)
        return current

    def _search_around(self, optimum: Effects, kick: _Kick) -> Effects:
        """If the tabu search gains, the slots that it left out get their turn too."""
        predicate = self._predicate
        if self._is_short:
            return self._tabu(*kick)
        ceiling = self._level(optimum) + _HOPELESS
        hopeful = [slot for slot in predicate.slots if min(map(predicate.cost, alternatives(optimum, slot))) <= ceiling]
        self._in_play = optimum.slots | mask_of(hopeful + kick.slots)
        found = self._tabu(*kick)
        return self._hill_climb(found) if predicate.cost(found) < predicate.cost(optimum) else found

    def _tabu(self, start: Effects, already_tabu: Sequence[int]) -> Effects:
        """It stops early where an earlier search ended, since what lies around that has been seen."""
        best = _Position(self._predicate.cost(start), start)
        way = tabu_search(best, self, _SETTINGS, already_tabu)
        while best.effects not in self._ends and (position := next(way, None)):
            if position.cost < best.cost:
                best = position
        self._ends.add(best.effects)
        return best.effects

    def moves(self, current: _Position, tabu: TabuList) -> Iterator[Move[Effects]]:
        for cost, slot, effects in self._moves(current.effects, self._in_play):
            undoes_a_kick = slot in tabu.recent and effects in self._ends
            if not undoes_a_kick:
                yield Move(cost, slot, effects)

    def judge(self, move: Move[Effects], ceiling: float) -> _Position:
        return _Position(move.bound, move.target)
