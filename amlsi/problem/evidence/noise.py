"""The noise rate, estimated before any domain exists, in a way that a system beyond STRIPS does not inflate.

Two observations of one true value differ with probability 2e(1-e), where e is the noise rate. There are two ways to
know that they are of one value:

- Under STRIPS, an atom's value depends only on its start and on the slots that have touched it. That compares
  nearly all observations, but takes every change that STRIPS cannot say for noise.
- Some operator leaves the predicate alone. That compares only neighbouring observations, but assumes nothing else.

Each predicate gets the first estimate, unless the second refutes it.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from amlsi.problem.evidence.rates import Count, clearly_above, excess, total, with_lowest_rate
from amlsi.problem.evidence.sheets import Cause, Moments
from amlsi.problem.evidence.timelines import UNORDERED, Evidence

LOWEST_RATE = 0.001
HIGHEST_RATE = 0.45

_PRIOR_DISAGREEMENT = 0.1
_IF_ALL_AGREE = 0.005
"""Low enough that one observed change pays for its effect, in a log that gives no sign of noise."""
_CONVINCING = 100
_REFUTED = 3.0
"""In nats. It may be lenient, since the estimate that then takes over is sound too."""


@dataclass(frozen=True)
class Noise:
    """The rate of most predicates, and `own_rates` for the clearly less reliable ones.

    `sample` is what the rate's comparisons are worth as observations of a known value. `absent` says that
    observations can be taken at their word: many were compared and all agreed, or the user says that they are `exact`.
    """

    rate: float
    own_rates: Mapping[str, float] = field(default_factory=dict)
    comparisons: int = 0
    sample: Count = field(default_factory=Count)
    absent: bool = False
    like_chance: bool = False
    assumed: bool = False
    exact: bool = False

    def rate_of(self, predicate: str) -> float:
        return self.own_rates.get(predicate, self.rate)


class _Comparisons(NamedTuple):
    """Observations that contradict a known start, and pairs of observations that differ."""

    with_start: Count = Count()
    in_pairs: Count = Count()

    @property
    def both(self) -> Count:
        return self.with_start.plus(self.in_pairs)

    def sample(self, prior: Count = Count()) -> Count:  # noqa: B008 (a tuple)
        """As many observations of a known value as would say the same about the rate."""
        pairs = self.in_pairs.plus(prior)
        rate = (1 - math.sqrt(max(0.0, 1 - 2 * pairs.rate))) / 2
        # Pairs say less and less as the rate nears one half, where observations of a known start stay as good.
        weight = pairs.of * max(0.01, (1 - 2 * rate) ** 2) / 2
        return self.with_start.plus(Count(rate * weight, weight))

    def as_pairs(self) -> Count:
        """As independent pairs, of which there are half as many, since one error spoils two."""
        rate, pairs = self.sample().rate, self.both.of / 2
        return Count(2 * rate * (1 - rate) * pairs, pairs)

    def rate(self) -> float:
        return _bounded(self.sample(Count(_PRIOR_DISAGREEMENT, 1)).rate)


def estimate_noise(evidence: Evidence) -> Noise:
    comparisons = _compare_under_strips(evidence)
    all_agree = not _pooled(comparisons.values()).both.errors
    if not all_agree:
        for predicate, steps in _steps(evidence).items():
            comparisons[predicate] = _without_misfit(comparisons[predicate], steps)
    samples = {predicate: compared.sample() for predicate, compared in sorted(comparisons.items())}
    reliable = with_lowest_rate(samples)
    usual = _pooled(comparisons[predicate] for predicate in reliable)
    count = round(usual.both.of)
    return Noise(
        min(usual.rate(), _IF_ALL_AGREE) if all_agree else usual.rate(),
        {name: comparisons[name].rate() for name, sample in samples.items() if sample.of and name not in reliable},
        count,
        usual.sample(),
        absent=count >= _CONVINCING and (all_agree or _only_misfit(comparisons.values())),
        like_chance=count >= _CONVINCING and usual.both.rate > 0.5 - 1 / math.sqrt(count),
    )


def _only_misfit(comparisons: Iterable[_Comparisons]) -> bool:
    """Whether a great many comparisons all agree, once those that a wrong model spoils are set aside."""
    both = _pooled(comparisons).both
    return not both.errors and both.of >= 20 * _CONVINCING


def assumed_noise(rate: float, estimate: Noise) -> Noise:
    absent = rate == 0 or (rate <= LOWEST_RATE and estimate.absent)
    given = replace(estimate, rate=_bounded(rate), own_rates={}, absent=absent, like_chance=False)
    return replace(given, assumed=True, exact=rate == 0)


def _bounded(rate: float) -> float:
    return min(max(rate, LOWEST_RATE), HIGHEST_RATE)


def _pooled(parts: Iterable[_Comparisons]) -> _Comparisons:
    return _Comparisons(*map(total, zip(*parts, strict=True)))


def _compare_under_strips(evidence: Evidence) -> dict[str, _Comparisons]:
    """Spans with the same start and the same order of touches have one value under every STRIPS domain."""
    with_start: dict[str, list[int]] = defaultdict(lambda: [0, 0])
    pools: dict[str, dict[tuple[int, int], list[int]]] = defaultdict(dict)
    spans = zip(evidence.seen_true, evidence.seen_false, evidence.timeline_of, evidence.order_of, strict=True)
    for span, (true, false, index, order) in enumerate(spans):
        if not true and not false:
            continue
        timeline = evidence.timelines[index]
        if timeline.start is not None and not order:
            count = with_start[timeline.atom.predicate]
            count[0] += false if timeline.start else true
            count[1] += true + false
        else:
            start = ~index if timeline.start is None else timeline.start  # an unknown start equals only itself
            votes = pools[timeline.atom.predicate].setdefault((span if order == UNORDERED else start, order), [0, 0])
            votes[0] += true
            votes[1] += false
    comparisons: dict[str, _Comparisons] = defaultdict(_Comparisons)
    for predicate in sorted(with_start.keys() | pools.keys()):
        # n observations make n - 1 independent pairs, each as likely to differ as any two of them.
        differing = sum(2 * true * false / (true + false) for true, false in pools[predicate].values())
        pairs = sum(true + false - 1 for true, false in pools[predicate].values())
        comparisons[predicate] = _Comparisons(Count(*with_start[predicate]), Count(differing, pairs))
    return comparisons


@dataclass
class _Changes:
    """Pairs of neighbouring observations of an atom: how many of the false ones rose, and of the true ones fell."""

    rises: Count = field(default_factory=Count)
    falls: Count = field(default_factory=Count)

    def add(self, pairs: Moments, true: Moments) -> None:
        """A pair is given by its second moment."""
        if pairs:
            was_true, was_false = pairs & (true << 1), pairs & ~(true << 1)
            self.rises = self.rises.plus(Count((was_false & true).bit_count(), was_false.bit_count()))
            self.falls = self.falls.plus(Count((was_true & ~true).bit_count(), was_true.bit_count()))

    @property
    def differing(self) -> Count:
        return self.rises.plus(self.falls)

    @property
    def alternate(self) -> bool:
        """Whether true follows false more often than it follows true. Neither noise nor a STRIPS effect does that."""
        return clearly_above(self.rises, Count(self.falls.of - self.falls.errors, self.falls.of))


class _SeemingEffect(NamedTuple):
    """What one operator seems to do to the atoms of one predicate: those that its slots name, and the others."""

    named: _Changes
    others: _Changes


def _steps(evidence: Evidence) -> dict[str, dict[Cause, _SeemingEffect]]:
    steps: dict[str, dict[Cause, _SeemingEffect]] = defaultdict(
        lambda: defaultdict(lambda: _SeemingEffect(_Changes(), _Changes()))
    )
    for sheet in evidence.sheets:
        for predicate, group in groupby(sheet.atoms, key=lambda atom: atom.predicate):
            atoms = list(group)
            seen, touched = (sheet.side_by_side(map(of, atoms)) for of in (sheet.seen, sheet.touched))
            true = sheet.side_by_side([sheet.true.get(atom, 0) for atom in atoms])
            pairs = seen & (seen << 1) & ~sheet.repeated(sheet.firsts, len(atoms))
            for cause, moments in sheet.after.items():
                if after_cause := pairs & sheet.repeated(moments, len(atoms)):
                    step = steps[predicate][cause]
                    step.named.add(after_cause & touched, true)
                    step.others.add(after_cause & ~touched, true)
    return steps


def _without_misfit(under_strips: _Comparisons, steps: Mapping[Cause, _SeemingEffect]) -> _Comparisons:
    """The comparisons of one predicate. Where they are refuted, those around the operators that change it least.

    Say `lit` differs across 2% of the steps of `on` for the lamps that it does not name, and across 40% of those of
    `reset`. Then `reset` does something that STRIPS cannot say, and the 2% is the noise.
    """
    # An operator may well change the atoms that it names, so those count only if it has no others.
    quietest = {cause: others if others.differing.of else named for cause, (named, others) in steps.items()}
    differing = {cause: changes.differing for cause, changes in quietest.items() if not changes.alternate}
    idle = with_lowest_rate(differing)
    local = _Comparisons(in_pairs=total(differing[cause] for cause in idle))
    beyond_strips = any(
        named.alternate or (others.differing.of and cause not in idle) for cause, (named, others) in steps.items()
    )
    return local if beyond_strips or excess(under_strips.as_pairs(), local.as_pairs()) > _REFUTED else under_strips
