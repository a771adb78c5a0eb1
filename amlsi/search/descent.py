"""The opening of the default search: each predicate on its own, on the observations alone."""

from collections import defaultdict
from collections.abc import Iterable
from random import Random

from amlsi.encodings.evidence import Evidence
from amlsi.encodings.slots import Mask
from amlsi.search.landscape import Effects, Valley, alternatives
from amlsi.watch import Watch

_TENURE = 3
_PATIENCE = 6
_SHAKEN_SLOTS = 3
_CLEAR = 0.25


def counted_effects(evidence: Evidence) -> Effects:
    """The slots whose atoms look clearly truer, or falser, after their executions than before.

    Effects that only pay together, such as all the adds and deletes of one predicate, come in at once this way.
    """
    votes: dict[Mask, list[int]] = defaultdict(lambda: [0, 0, 0, 0])
    for timeline in evidence.timelines:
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


def descend(valley: Valley, starts: Iterable[Effects], restarts: int, random: Random, watch: Watch) -> Effects:
    """Tabu search from each start, then from shaken copies of the best, since some gains need two changes at once."""
    best = min((_tabu(valley, start, watch) for start in dict.fromkeys(starts)), key=valley.cost)
    failures = 0
    while failures < restarts:
        shaken = best
        for slot in random.sample(valley.slots, min(_SHAKEN_SLOTS, len(valley.slots))):
            shaken = random.choice(alternatives(shaken, slot))
        found = _tabu(valley, shaken, watch)
        best, failures = (found, 0) if valley.cost(found) < valley.cost(best) else (best, failures + 1)
    return best


def _tabu(valley: Valley, start: Effects, watch: Watch) -> Effects:
    best = current = start
    record = valley.cost(best)
    recent: list[int] = []
    stalled = 0
    while stalled < _PATIENCE:
        watch.check()
        priced = [(valley.cost(effects), slot, effects) for slot, effects in valley.moves(current)]
        allowed = [move for move in priced if move[1] not in recent or move[0] < record]
        if not allowed:
            break
        cost, slot, current = min(allowed)
        recent = [slot, *recent[: _TENURE - 1]]
        stalled += 1
        if cost < record:
            best, record, stalled = current, cost, 0
    return best
