"""The opening of the default search: each predicate on its own, on the observations alone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from random import Random

from amlsi.encodings.evidence import Evidence
from amlsi.encodings.slots import Mask
from amlsi.search.landscape import Landscape
from amlsi.search.valley import Effects, Valley, alternatives, within
from amlsi.watch import Watch

_TENURE = 3
_PATIENCE = 4
_SHAKEN_SLOTS = 3
_CLEAR = 0.25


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


def descend(landscape: Landscape, starts: Sequence[Effects], restarts: int, seed: int, watch: Watch) -> Effects:
    """The best effects found for each predicate, from the given starts."""
    random = Random(seed)
    parts = [
        _Descent(v, watch).run([within(start, v) for start in starts], restarts, random) for v in landscape.valleys
    ]
    return sum(adds for adds, _ in parts), sum(deletes for _, deletes in parts)


class _Descent:
    def __init__(self, valley: Valley, watch: Watch) -> None:
        self._valley = valley
        self._watch = watch
        self._ends: set[Effects] = set()

    def run(self, starts: Iterable[Effects], restarts: int, random: Random) -> Effects:
        """Tabu search from each start, then from shaken copies of the best, since some gains need two changes at once.

        A predicate on which every start ends without effects is static, and not worth shaking.
        """
        valley = self._valley
        # The cheapest start goes first, so that the others can stop where it ended.
        best = min(map(self._tabu, sorted(set(starts), key=lambda start: (valley.cost(start), start))), key=valley.cost)
        failures = 0
        while failures < restarts and self._ends != {(0, 0)}:
            shaken = best
            for slot in random.sample(valley.slots, min(_SHAKEN_SLOTS, len(valley.slots))):
                shaken = random.choice(alternatives(shaken, slot))
            found = self._tabu(shaken)
            best, failures = (found, 0) if valley.cost(found) < valley.cost(best) else (best, failures + 1)
        return best

    def _tabu(self, start: Effects) -> Effects:
        """It stops early where an earlier search ended, since what lies around that has been seen.

        It also spends no patience around having no effects, where every move pays for a predicate that changes.
        """
        cost_of = self._valley.cost
        best = current = start
        recent: list[int] = []
        stalled = 0
        while stalled < (_PATIENCE if best != (0, 0) else 1) and best not in self._ends:
            self._watch.check()
            record = cost_of(best)
            priced = [(cost_of(effects), slot, effects) for slot, effects in self._valley.moves(current)]
            allowed = [move for move in priced if move[1] not in recent or move[0] < record]
            if not allowed:
                break
            cost, slot, current = min(allowed)
            recent = [slot, *recent[: _TENURE - 1]]
            best, stalled = (current, 0) if cost < record else (best, stalled + 1)
        self._ends.add(best)
        return best
