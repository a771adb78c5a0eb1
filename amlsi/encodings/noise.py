"""The noise rate, estimated before any domain exists."""

import math
from typing import NamedTuple

from amlsi.encodings.evidence import Evidence

LOWEST_RATE = 0.001
HIGHEST_RATE = 0.45

_PRIOR_DISAGREEMENT = 0.1
_CONVINCING = 100


class Noise(NamedTuple):
    """A rate, with the number of comparisons behind it. `absent` says that many were made and all agreed."""

    rate: float
    comparisons: int = 0
    absent: bool = False
    like_chance: bool = False


def estimate_noise(evidence: Evidence) -> Noise:
    """Two looks at one node differ with probability 2e(1-e), and a look differs from a known start with e."""
    shared: dict[tuple[object, int], list[int]] = {}
    wrong = known = 0
    spans = zip(evidence.seen_true, evidence.seen_false, evidence.timeline_of, evidence.order_of, strict=True)
    differing, pairs = 0.0, 0
    for true, false, index, order in spans:
        if not true and not false:
            continue
        timeline = evidence.timelines[index]
        if timeline.start is not None and not order:
            wrong += false if timeline.start else true
            known += true + false
        elif not order:
            differing += 2 * true * false / (true + false)
            pairs += true + false - 1
        else:
            votes = shared.setdefault((~index if timeline.start is None else timeline.start, order), [0, 0])
            votes[0] += true
            votes[1] += false
    for true, false in shared.values():
        differing += 2 * true * false / (true + false)
        pairs += true + false - 1

    from_pairs = (1 - math.sqrt(max(0.0, 1 - 2 * (differing + _PRIOR_DISAGREEMENT) / (pairs + 1)))) / 2
    # Pairs say less and less as the rate nears one half, where looks against a known start stay as good.
    weight = (pairs + 1) * max(0.01, (1 - 2 * from_pairs) ** 2) / 2
    rate = (wrong + from_pairs * weight) / (known + weight)
    comparisons = known + pairs
    agreement = 1 - (wrong + differing) / max(1, comparisons)
    return Noise(
        min(max(rate, LOWEST_RATE), HIGHEST_RATE),
        comparisons,
        absent=comparisons >= _CONVINCING and not wrong and not differing,
        like_chance=comparisons >= _CONVINCING and agreement < 0.5 + 1 / math.sqrt(comparisons),
    )


def assumed_noise(rate: float, estimate: Noise) -> Noise:
    absent = rate <= LOWEST_RATE and estimate.absent
    return Noise(min(max(rate, LOWEST_RATE), HIGHEST_RATE), estimate.comparisons, absent)
