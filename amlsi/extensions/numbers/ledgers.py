"""The readings of one function, cut into *spans* by the actions that could change it.

A *site* is an operator with one of its quantities, such as `fly` with `(fuel ?plane)`. Where its update is known, the
spans on both sides of each execution join into one *stretch*, and all readings of a stretch vote on one value.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.numbers import settings
from amlsi.extensions.numbers.gauges import Gauge, estimate_gauge, exact_gauges, readings_of
from amlsi.extensions.numbers.terms import Sum, quantities_of
from amlsi.model.atoms import Atom
from amlsi.model.numbers import values_of
from amlsi.model.signature import Signature
from amlsi.model.trace import Attempt, Trace

_CERTAIN = 1_000.0
"""The votes of a value from `:init`."""


class NewValue(NamedTuple):
    """The new value is the amount, or without `assigns` the old value plus the amount."""

    amount: Sum = Sum()
    assigns: bool = False


@dataclass(eq=False)
class Site:
    """For each execution, the span that it begins, and the span that holds `before` the action."""

    operator: str
    quantity: Atom
    after: Array
    before: Array
    formula: NewValue | None = None


class Estimates(NamedTuple):
    """For each span: its value or NaN, the votes by which that leads, and its variance."""

    value: Array
    lead: Array
    variance: Array


class Votes(NamedTuple):
    span: Array
    value: Array
    weight: Array


@dataclass
class Ledger:
    """`undefined` marks the spans of quantities that `:init` leaves out, until their first reading."""

    gauge: Gauge
    votes: Votes
    undefined: Array
    is_first: Array
    sites: list[Site] = field(default_factory=list)

    def stretches(self, amounts: Mapping[Site, Array]) -> tuple[Array, Array, Votes]:
        """Each span's stretch and its offset from the start of that, and the votes with those of assignments."""
        change, votes = np.full(len(self.is_first), np.nan), [self.votes]
        for site, amount in amounts.items():
            if site.formula and site.formula.assigns:
                known = np.isfinite(amount)
                votes.append(Votes(site.after[known], amount[known], np.full(known.sum(), 2.0)))
            else:
                change[site.after] = amount
        begins = ~np.isfinite(change)
        stretch, running = np.cumsum(begins) - 1, np.cumsum(np.where(begins, 0, change))
        return stretch, running - running[begins][stretch], Votes(*map(np.concatenate, zip(*votes, strict=True)))

    def estimate(self, amounts: Mapping[Site, Array]) -> Estimates:
        stretch, offset, votes = self.stretches(amounts)
        starts = Votes(stretch[votes.span], votes.value - offset[votes.span], votes.weight)
        size = stretch[-1] + 1
        if self.gauge.is_exact:
            value, lead = _majority(starts, self.gauge.grain, size)
            return Estimates(value[stretch] + offset, lead[stretch], np.zeros(len(stretch)))
        value, variance = _mean(starts, self.deviations(votes), size)
        return Estimates(value[stretch] + offset, np.full(len(stretch), 2.0), variance[stretch])

    def is_static(self) -> bool:
        """Whether all readings of each quantity in a walk are equal."""
        timeline = np.cumsum(self.is_first)[self.votes.span]
        value = np.zeros(self.is_first.sum() + 1)
        value[timeline] = self.votes.value
        return not self.undefined[self.votes.span - 1][~self.is_first[self.votes.span]].any() and bool(
            (value[timeline] == self.votes.value).all()
        )

    @property
    def usual_value(self) -> float:
        return float(np.sort(self.votes.value)[len(self.votes.value) // 2])

    def varies(self, estimates: Estimates) -> bool:
        """Whether the readings of all quantities and walks differ by more than those of one value do."""
        span, value, weight = self.votes
        known = np.isfinite(estimates.value[span])
        reach = 2 * settings.DEVIATIONS * self.deviations(self.votes) if not self.gauge.is_exact else self.gauge.grain
        off_own_value = known & (np.abs(value - estimates.value[span]) > reach)
        off_usual_value = known & (np.abs(value - self.usual_value) > reach)
        # A lone reading cannot differ from its own value, so garbled ones are undercounted.
        readings = np.where(weight >= _CERTAIN, 1, weight)
        garbled = min(2 * readings[off_own_value].sum(), settings.MOST_GARBLED * readings.sum())
        return bool(weight[off_usual_value].sum() > garbled)

    def deviations(self, votes: Votes) -> Array:
        of_reading = self.gauge.absolute + self.gauge.relative * np.abs(votes.value) + self.gauge.grain
        return np.asarray(of_reading)

    def own_gauge(self) -> Gauge:
        """From readings within one span, and across each site. Most sites change nothing, or add a constant."""
        read = Votes(*(part[self.votes.weight < _CERTAIN] for part in self.votes))
        span, value = np.repeat(read.span, read.weight.astype(int)), np.repeat(read.value, read.weight.astype(int))
        order = np.lexsort((np.random.default_rng(0).random(len(span)), span))
        span, value = span[order], value[order]
        difference, size = np.diff(value), np.hypot(value[:-1], value[1:]) / np.sqrt(2)
        groups = [np.diff(span) == 0, *((np.diff(span) == 1) & np.isin(span[1:], p.after) for p in self.sites)]
        gauges = []
        for chosen in (group & (size > 0) for group in groups):
            if chosen.sum() >= 2 * settings.FEWEST_PAIRS:
                middle = np.sort(difference[chosen])[chosen.sum() // 2] if chosen is not groups[0] else 0
                pairs = zip((difference[chosen] - middle)[:500].tolist(), size[chosen].tolist(), strict=False)
                gauges.append(estimate_gauge(self.gauge, list(pairs)))
        blurred = sorted((g for g in gauges if not g.is_exact), key=lambda g: g.deviation(float(np.median(size))))
        return blurred[len(blurred) // 3] if 2 * len(blurred) > len(gauges) else self.gauge


def _majority(votes: Votes, grain: float, size: int) -> tuple[Array, Array]:
    """For each stretch, the value with the most votes, and its lead. A tie leaves it unknown."""
    value, lead = np.full(size, np.nan), np.zeros(size)
    if len(votes.span):
        key = np.round(votes.value / grain)
        order = np.lexsort((key, votes.span))
        stretch, key = votes.span[order], key[order]
        firsts = np.flatnonzero(np.r_[True, (np.diff(stretch) != 0) | (np.diff(key) != 0)])
        counts, stretch, voted = (
            np.add.reduceat(votes.weight[order], firsts),
            stretch[firsts],
            votes.value[order][firsts],
        )
        order = np.lexsort((-counts, stretch))
        counts, stretch, voted = counts[order], stretch[order], voted[order]
        is_best = np.r_[True, np.diff(stretch) != 0]
        runner_up = np.r_[np.where(is_best[1:], 0, counts[1:]), 0]
        lead[stretch[is_best]] = (counts - runner_up)[is_best]
        value[stretch[is_best]] = voted[is_best]
    return np.where(lead > 0, value, np.nan), lead


def _mean(votes: Votes, deviation: Array, size: int) -> tuple[Array, Array]:
    """For each stretch, the weighted mean of the votes near their median, and its variance."""
    middle = np.full(size, np.nan)
    order = np.lexsort((votes.value, votes.span))
    totals, running = np.bincount(votes.span, votes.weight, size), np.cumsum(votes.weight[order])
    half = np.searchsorted(running, (np.cumsum(totals) - totals / 2)[totals > 0])
    middle[totals > 0] = votes.value[order][half]
    is_near = np.abs(votes.value - middle[votes.span]) <= 7 * deviation
    weight = np.where(votes.weight >= _CERTAIN, _CERTAIN**2, votes.weight) * is_near / deviation**2
    weights = np.bincount(votes.span, weight, size)
    return np.bincount(votes.span, weight * votes.value, size) / weights, 1 / weights


def sampled(walks: Sequence[Trace]) -> list[Trace]:
    """Pieces of the walks that are enough to fit updates on. Those with a rare operator are all kept."""
    kept, runs = [], Counter[str]()
    for piece in (piece for walk in walks for piece in _pieces(walk)):
        names = [action.name for action in piece.actions()]
        if runs.total() < settings.ENOUGH_STEPS or any(runs[name] < settings.ENOUGH_RUNS for name in set(names)):
            kept.append(piece)
            runs.update(names)
    return kept


def _pieces(walk: Trace) -> Iterator[Trace]:
    executions = [index for index, event in enumerate(walk.events) if type(event) is Attempt and event.ok]
    cuts = executions[settings.PIECE :: settings.PIECE]
    for start, end in zip([0, *cuts], [*cuts, len(walk.events)], strict=True):
        yield replace(walk, events=walk.events[max(0, start - 1) : end], init=None if start else walk.init)


class _Builder:
    """The spans of one function, one quantity and walk after the other."""

    def __init__(self) -> None:
        self.is_first: list[bool] = []
        self.undefined: list[bool] = []
        self.votes: Counter[tuple[int, float]] = Counter()


def make_ledgers(signature: Signature, walks: Sequence[Trace], *, may_round: bool) -> dict[str, Ledger]:
    """One for each function that has a value somewhere, and that some action could read."""
    quantities = {operator.name: quantities_of(signature, operator) for operator in signature.operators}
    readings = [readings_of(walk) for walk in walks]
    builders: dict[str, _Builder] = defaultdict(_Builder)
    spans: dict[tuple[str, Atom], list[tuple[int, int, int]]] = defaultdict(list)
    gauges, number = exact_gauges(readings, may_round=may_round), 0
    for walk, read in zip(walks, readings, strict=True):
        touches: dict[Atom, list[tuple[int, str, Atom]]] = defaultdict(list)
        for step, (name, arguments) in enumerate(actions := walk.actions()):
            binding = signature.operator_named[name].binding(arguments)
            for quantity in quantities[name]:
                touches[quantity.substitute(binding)].append((step, name, quantity))
        init = values_of(walk.init)
        for ground, own in touches.items():
            builder, (steps, values) = builders[ground.predicate], read.get(ground, ([], []))
            first, touched = len(builder.is_first), [step for step, _, _ in own]
            at = (first + np.searchsorted(touched, steps)).tolist()
            if ground in init and all(
                abs(float(v - init[ground])) < gauges[ground.predicate].tolerance(v) for v in set(values)
            ):
                values = [init[ground]] * len(values)  # the readings are the start's value, rounded
            builder.votes.update(zip(at, map(float, values), strict=True))
            if ground in init:
                builder.votes[first, float(init[ground])] += int(_CERTAIN)
            defined_from = first if ground in init or not init else at[0] if at else first + len(own) + 1
            builder.is_first += [True] + [False] * len(own)
            builder.undefined += [span < defined_from for span in range(first, first + len(own) + 1)]
            before = first
            for index, (step, name, quantity) in enumerate(own):
                before = before if index and touched[index - 1] == step else first + index
                spans[name, quantity].append((number + step, first + index + 1, before))
        number += len(actions)
    ledgers = {
        name: Ledger(
            gauges.get(name, Gauge()),
            Votes(*map(np.array, zip(*builder.votes, strict=True)), np.array(list(builder.votes.values()), float)),  # type: ignore[call-arg]
            np.array(builder.undefined),
            np.array(builder.is_first),
        )
        for name, builder in sorted(builders.items())
        if builder.votes
    }
    for (name, quantity), executions in sorted(spans.items(), key=lambda item: (-len(item[1]), item[0])):
        if quantity.predicate in ledgers:
            _, after, before_spans = np.array(sorted(executions)).T
            ledgers[quantity.predicate].sites.append(Site(name, quantity, after, before_spans))
    return ledgers
