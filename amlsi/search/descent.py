"""The opening of the default search: each predicate on its own, on the observations alone."""

from random import Random

from amlsi.search.landscape import Effects, Valley, alternatives
from amlsi.watch import Watch

_TENURE = 3
_PATIENCE = 6
_RESTARTS = 6
_SHAKEN_SLOTS = 3


def descend(valley: Valley, start: Effects, random: Random, watch: Watch) -> Effects:
    """Tabu search from the start, then from shaken copies of its best, since some gains need two changes at once."""
    best = _tabu(valley, start, watch)
    if start != (0, 0):
        best = min(best, _tabu(valley, (0, 0), watch), key=valley.cost)
    failures = 0
    while failures < _RESTARTS:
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
