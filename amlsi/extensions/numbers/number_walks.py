"""The numbers along one walk, as a domain's updates make them.

A value that `:init` does not give, or that an update makes from an unknown one, is an *anchor*: it is set to whatever
suits the readings after it best. One that too few readings back is *doubted*: it is still compared with them, but no
update and no comparison relies on it.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import islice
from statistics import fmean, median_low
from typing import NamedTuple

from amlsi.extensions.numbers import settings
from amlsi.extensions.numbers.gauges import Gauge, readings_of
from amlsi.model.atoms import Action, Atom, State
from amlsi.model.conditions import Update
from amlsi.model.expressions import LARGEST, Number, Values, evaluate, quantities_in, tidy
from amlsi.model.numbers import Estimate, Numbers, values_of, with_numbers
from amlsi.model.simulator import Change, Simulator, changed_values
from amlsi.model.trace import Attempt, Observation, Trace

_MOST_PLACES = 500
"""A value that is multiplied again and again is rounded to so many decimal places, to stay within the limit on size."""
_LONGEST_DENOMINATOR = 10**_MOST_PLACES

Anchor = tuple[int, Atom]
"""A quantity after so many executed actions."""


class CheckedReading(NamedTuple):
    """A reading beside the replayed value, which may itself be off by `error`. None is undefined."""

    step: int
    reading: Number
    expected: Number | None
    error: float

    def is_wrong(self, gauge: Gauge) -> bool:
        if self.expected is None:
            return True
        differs = self.reading != self.expected
        return differs and abs(float(self.reading - self.expected)) >= gauge.tolerance(self.expected) + self.error


class NumberWalk:
    """`values` and `errors` have one entry for the start, and one after each executed action.

    `updated` has, for each quantity, the steps after which an update changed it.
    """

    def __init__(self, trace: Trace, simulator: Simulator) -> None:
        self.trace = trace
        self.executed = [attempt for attempt in trace.attempts() if attempt.ok]
        self.readings = readings_of(trace)
        self._simulator = simulator.among(trace.objects)
        self.constants = simulator.domain.signature.constants
        self._is_partial = not values_of(trace.init)
        updates = [update for own in simulator.domain.updates.values() for update in own]
        self._reads_atoms = any(update.conditions for update in updates)
        self._anchors: dict[Anchor, tuple[Number, float]] = {}
        self._doubted: set[Anchor] = set()
        self._leads: dict[Anchor, int] = {}
        self.replay()

    def replay(self, followed: Container[str] = (), gauges: Mapping[str, Gauge] | None = None) -> None:
        """The functions in `followed` take the value of each reading that contradicts them."""
        self._anchors = {key: anchor for key, anchor in self._anchors.items() if key[1].predicate not in followed}
        self._doubted = {anchor for anchor in self._doubted if anchor[1].predicate not in followed}
        self.values: list[Values] = []
        self.errors: list[dict[Atom, float]] = []
        self.updated: dict[Atom, list[tuple[int, Update]]] = defaultdict(list)
        self._atoms: list[State] = []
        self._expected: dict[tuple[int, Atom], Number | None] = {}
        self._restarts: dict[Atom, list[int]] = defaultdict(list)
        self._anchored_at: dict[Atom, list[int]] = defaultdict(list)
        self._unsure: Mapping[Atom, Anchor] = {}  # the quantities whose values rest on a doubted anchor
        self._unsure_at: list[Mapping[Atom, Anchor]] = []
        values, errors = values_of(self.trace.init), dict[Atom, float]()
        if self._is_partial:
            values, errors = self._anchored(0, sorted(self.readings), values, errors)
        first = next(self.trace.observations(), Observation())
        atoms = frozenset(first.true if self.trace.init is None else self.trace.init)
        to_follow = [quantity for quantity in sorted(self.readings) if quantity.predicate in followed]
        for step in range(len(self.executed) + 1):
            if step:
                atoms, values, errors = self._after(step, self.executed[step - 1].action, atoms, values, errors)
            for quantity in to_follow:
                values, errors = self._followed(step, quantity, (gauges or {})[quantity.predicate], values, errors)
            self.values.append(values)
            self.errors.append(errors)
            self._atoms.append(atoms)
            self._unsure_at.append(self._unsure)

    def _after(
        self, step: int, action: Action, atoms: State, values: Values, errors: dict[Atom, float]
    ) -> tuple[State, Values, dict[Atom, float]]:
        state = with_numbers(atoms, Numbers(values))
        changes = list(self._simulator.changes(action, state))
        if self._reads_atoms:
            atoms = self._simulator.effects(action, state).apply(atoms)
        if not changes:
            return atoms, values, errors
        for update, quantity, _ in changes:
            self.updated[quantity].append((step, update))
            if not update.is_additive or update.target in quantities_in(update.amount):
                self._restarts[quantity].append(step)
        if errors:
            errors = errors | {change.quantity: self._error(action, change, values, errors) for change in changes}
        if self._unsure:
            changes = [c._replace(value=None) if self._reads_unsure(action, c) else c for c in changes]
            replaced = {c.quantity for c in changes if not c.update.is_additive or c.value is None}
            self._unsure = {quantity: anchor for quantity, anchor in self._unsure.items() if quantity not in replaced}
        lost = [change.quantity for change in changes if change.value is None]
        return atoms, *self._anchored(step, lost, changed_values(values, map(_shortened, changes)), errors)

    def _reads_unsure(self, action: Action, change: Change) -> bool:
        binding = self._simulator.domain.signature.operator_named[action.name].binding(action.arguments)
        read = [term.substitute(binding) for term in quantities_in(change.update.amount)]
        is_scaled = change.update.kind.startswith("scale")
        return not self._unsure.keys().isdisjoint([*read, change.quantity] if is_scaled else read)

    def _error(self, action: Action, change: Change, values: Values, errors: Mapping[Atom, float]) -> float:
        """The amount is off by as much as the errors of its quantities move it."""
        binding = self._simulator.domain.signature.operator_named[action.name].binding(action.arguments)
        error = errors.get(change.quantity, 0.0) if change.update.kind != "assign" else 0.0
        read = {
            q: values[q] for term in quantities_in(change.update.amount) if (q := term.substitute(binding)) in values
        }
        amount = evaluate(change.update.amount, read, binding)
        for quantity in (quantity for quantity in read if errors.get(quantity)):
            moved = evaluate(
                change.update.amount, read | {quantity: read[quantity] + Fraction(errors[quantity])}, binding
            )
            error += 0 if moved is None or amount is None else abs(float(moved - amount))
        return min(error, LARGEST)

    def _anchored(
        self, step: int, quantities: list[Atom], values: Values, errors: dict[Atom, float]
    ) -> tuple[Values, dict[Atom, float]]:
        """A new anchor begins as the next reading. Without one, the quantity stays unknown."""
        known = {}
        for quantity in quantities:
            steps, read = self.readings.get(quantity, ([], []))
            self._restarts[quantity].append(step)
            self._anchored_at[quantity].append(step)
            if (step, quantity) in self._doubted:
                self._unsure = {**self._unsure, quantity: (step, quantity)}
            if (index := bisect_left(steps, step)) < len(steps):
                known[quantity] = self._anchors.setdefault((step, quantity), (read[index], 0.0))
        if not known:
            return values, errors
        more_errors = {quantity: error for quantity, (_, error) in known.items() if error}
        return {**values, **{quantity: value for quantity, (value, _) in known.items()}}, errors | more_errors

    def _followed(
        self, step: int, quantity: Atom, gauge: Gauge, values: Values, errors: dict[Atom, float]
    ) -> tuple[Values, dict[Atom, float]]:
        steps, read = self.readings[quantity]
        index = bisect_left(steps, step)
        if steps[index : index + 1] != [step]:
            return values, errors
        if not CheckedReading(step, read[index], values.get(quantity), errors.get(quantity, 0.0)).is_wrong(gauge):
            return values, errors
        self._expected[step, quantity] = values.get(quantity)
        error = settings.DEVIATIONS * gauge.deviation(read[index])
        return {**values, quantity: read[index]}, errors | {quantity: error} if error else errors

    def fit_anchors(self, gauges: Mapping[str, Gauge]) -> None:
        """An anchor is doubted at once if its value is gone before the next reading."""
        for _ in range(settings.ANCHOR_ROUNDS):
            before, self._leads = (dict(self._anchors), set(self._doubted)), {}
            checks_of = {quantity: self.checks(quantity) for quantity in self._anchored_at.keys() & self.readings}
            for (step, quantity), (value, _) in before[0].items():
                if not (checks := self._backing(step, quantity, checks_of.get(quantity, []))):
                    self._doubted.add((step, quantity))
                    continue
                shift, error, lead = _best_shift(checks, gauges[quantity.predicate])
                self._anchors[step, quantity] = tidy(value + shift), error
                self._leads[step, quantity] = lead
            if (self._anchors, self._doubted) == before:
                return
            self.replay()

    def _backing(self, step: int, quantity: Atom, checks: list[CheckedReading]) -> list[CheckedReading]:
        """The readings from an anchor up to the next update that does more than add to it."""
        steps, restarts = self.readings[quantity].steps, self._restarts[quantity]
        following = bisect_right(restarts, step)
        end = bisect_left(steps, restarts[following]) if following < len(restarts) else len(steps)
        return [check for check in checks[bisect_left(steps, step) : end] if check.expected is not None]

    def trusted_leads(self) -> dict[Anchor, int]:
        """For each anchor that is not doubted, by how many readings its value beats the next best."""
        return {anchor: lead for anchor, lead in self._leads.items() if anchor not in self._doubted}

    def doubt(self, anchors: Iterable[Anchor], gauges: Mapping[str, Gauge]) -> None:
        """What is worked out from them gets anchors of its own."""
        self._doubted.update(anchors)
        self.replay()
        self.fit_anchors(gauges)

    def fresh_starts(self, quantity: Atom) -> tuple[set[int], set[int]]:
        """The indices of the readings that are the first after an anchor, and after any break with the old value."""
        steps = self.readings[quantity].steps
        anchored = {bisect_left(steps, step) for step in self._anchored_at.get(quantity, ())}
        overwritten = {
            bisect_left(steps, step)
            for step, update in self.updated.get(quantity, ())
            if update.kind == "assign" and update.target not in quantities_in(update.amount)
        }
        return anchored, anchored | overwritten

    def tried_at(self, step: int) -> list[Attempt]:
        """The refusals after so many actions, or else the walk's first attempt."""
        return self._refusals.get(step) or list(islice(self.trace.attempts(), 0 if step else 1))

    @cached_property
    def _refusals(self) -> dict[int, list[Attempt]]:
        found, step = defaultdict[int, list[Attempt]](list), 0
        for attempt in self.trace.attempts():
            step += attempt.ok
            if not attempt.ok:
                found[step].append(attempt)
        return found

    def is_flawless(self, quantity: Atom) -> bool:
        steps, read = self.readings[quantity]
        return not self._expected and read == [self.values[step].get(quantity) for step in steps]

    def checks(self, quantity: Atom) -> list[CheckedReading]:
        checks: list[CheckedReading] = []
        for step, reading in zip(*self.readings[quantity], strict=True):
            expected = self.values[step].get(quantity)
            if self._expected and not (checks and checks[-1][0] == step):
                expected = self._expected.get((step, quantity), expected)
            checks.append(CheckedReading(step, reading, expected, self.errors[step].get(quantity, 0.0)))
        return checks

    @property
    def corrections(self) -> int:
        """How often a followed function had to take the value of a reading."""
        return len(self._expected)

    def attempts(self, *, may_be_garbled: bool) -> Iterator[Attempt]:
        """Each with the numbers just before it. If a followed reading may be garbled, its correction is in doubt."""
        doubts: dict[int, dict[Atom, Fraction]] = defaultdict(dict)
        if may_be_garbled:
            for (at, quantity), expected in self._expected.items():
                doubts[at][quantity] = abs(Fraction(self.values[at][quantity] - (expected or 0)))
        step, shared, updates = 0, dict[tuple[bool, bool], Estimate](), self._simulator.domain.updates
        state = with_numbers(self._atoms[0], Numbers(self.values[0]))
        for action, ok, line, _, reply in self.trace.attempts():
            blocked = not self._is_partial and action.name in updates and self._simulator.is_blocked(action, state)
            if (ok, blocked) not in shared:
                errors = {quantity: Fraction(error) for quantity, error in self.errors[step].items() if error}
                values, unsure = self.values[step], self._unsure_at[step]
                guesses = {q: values[q] for q, anchor in unsure.items() if self._leads.get(anchor) and q in values}
                if unsure:
                    values = {quantity: value for quantity, value in values.items() if quantity not in unsure}
                is_partial = self._is_partial or bool(unsure)
                shared[ok, blocked] = Estimate(values, errors | doubts.get(step, {}), is_partial, ok, blocked, guesses)
            yield Attempt(action, ok, line, shared[ok, blocked], reply)
            if ok:
                step, shared = step + 1, {}
                state = with_numbers(self._atoms[step], Numbers(self.values[step]))


def _shortened(change: Change) -> Change:
    if change.value is None or change.value.denominator <= _LONGEST_DENOMINATOR:
        return change
    return change._replace(value=tidy(round(Fraction(change.value), _MOST_PLACES)))


class _Shift(NamedTuple):
    """What to add to an anchor, how far it may be off then, and by how many readings that wins."""

    amount: Number
    error: float
    lead: int


def _best_shift(checks: list[CheckedReading], gauge: Gauge) -> _Shift:
    """By a vote if readings are exact, else by a mean."""
    gaps = [(check.reading - check.expected, check.expected) for check in checks if check.expected is not None]
    middle = median_low([gap for gap, _ in gaps])
    is_rounded = gauge.rounds and any(0 < abs(float(gap - middle)) < 0.999 * gauge.step for gap, _ in gaps)
    if gauge.is_exact and not is_rounded:
        (gap, votes), *others = Counter(gap for gap, _ in gaps).most_common(2)
        return _Shift(gap, 0.0, votes - sum(rival_votes for _, rival_votes in others))
    close = [
        (gap, size)
        for gap, size in gaps
        if abs(float(gap - middle)) < 1.499 * (gauge.step + settings.DEVIATIONS * gauge.deviation(size))
    ]
    deviations = [gauge.deviation(size) + gauge.step / 3 for _, size in close]
    least = min(deviations)
    weights = [(least / deviation) ** 2 for deviation in deviations]
    mean = fmean([float(gap) for gap, _ in close], weights)
    error = max(settings.DEVIATIONS * least / math.sqrt(sum(weights)), gauge.step / 2)
    amount = 0 if abs(mean) < error / 20 else round(Fraction(mean), 2 - math.floor(math.log10(error)))
    return _Shift(amount, float(f"{error:.2g}"), max(0, 2 * len(close) - len(gaps)))
