"""The ways to compare a form with a constant, each with its price and the refusals that it explains."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.numbers import settings
from amlsi.extensions.numbers.tables import ValueTable
from amlsi.extensions.numbers.terms import Sum
from amlsi.problem.prices import OVERRULED, UNITS_PER_NAT


class Way(NamedTuple):
    """To compare some forms. Each has its `constant`, its `price`, and the refusals at which it `fails`."""

    relation: str
    constant: Array
    price: Array
    fails: Array


class Relations:
    """For the executions and refusals of one operator."""

    def __init__(self, ran: ValueTable, refused: ValueTable, *, must_fit: bool) -> None:
        self._ran, self._refused, self._must_fit = ran, refused, must_fit
        self._pinned = {q for q in ran.values if not _varies(ran.values[q], ran.errors[q])}
        self._unmoved = {
            q
            for q in refused.values
            if not _varies(np.r_[ran.guessed[q], refused.guessed[q]], np.r_[ran.errors[q], refused.errors[q]])
        }

    def ways(self, forms: Sequence[Sum], ran: Array, refused: Array) -> Iterator[Way]:
        """On some rows of each table. A way that blocks more executions than it may fails at no refusal."""
        value, error = self._ran.span(forms, ran, guessing=True)
        at_refusal, refusal_error = self._refused.span(forms, refused, guessing=True)
        is_guessed = self._ran.is_guessed(forms, ran)
        is_undefined = np.isnan(at_refusal) & self._refused.is_whole[refused]
        highest = np.where(np.isnan(value), np.inf, value + error)
        lowest = np.where(is_undefined, -np.inf, at_refusal - refusal_error)
        tolerated = {
            0,
            *(min(math.ceil(share * len(ran)), len(ran) - 1) for share in settings.TOLERATED if not self._must_fit),
        }

        def way(relation: str, constant: Array, price: float, blocks: Array, fails: Array) -> Way:
            wrong_guesses = (blocks & is_guessed).sum(axis=1)
            overruled = blocks.sum(axis=1) - wrong_guesses
            prices = price + settings.WRONG_GUESS * wrong_guesses + overruled * (OVERRULED / UNITS_PER_NAT)
            return Way(relation, constant[:, 0], prices, fails & (overruled <= max(tolerated))[:, None])

        zero = np.zeros((len(forms), 1))
        yield way(">=", zero, 0, highest < 0, lowest < 0)
        yield way(">", zero, settings.STRICT, highest <= 0, lowest <= 0)

        # Beside a constant of its own, a quantity that was the same at all attempts adds nothing.
        may_shift = _column([self._unmoved.isdisjoint(term for _, term in form.terms) for form in forms])
        for least in _least_values(highest, is_guessed, sorted(tolerated)):
            yield way(
                ">=", least, settings.OWN_CONSTANT, highest < least, may_shift & np.isfinite(least) & (lowest < least)
            )

        # A long sum of quantities that each had one value at the executions would hide their own equalities.
        read = [form.quantities for form in forms]
        size, trades_off = _column(list(map(len, read))), _column(list(map(self._pinned.isdisjoint, read)))
        for level, price, is_allowed in (
            (zero, settings.EQUAL, trades_off | (size <= 2)),
            (
                _usual_value(value, error),
                settings.EQUAL + settings.OWN_CONSTANT,
                may_shift & (trades_off | (size == 1)),
            ),
        ):
            gap = at_refusal - level
            is_on_both_sides = _in_some_row(gap > refusal_error) & _in_some_row(gap < -refusal_error)
            fails = is_allowed & is_on_both_sides & (np.abs(gap) + refusal_error > 0)
            yield way("=", level, price, (value - error > level) | (value + error < level), fails)

        is_short = _column([len(form.terms) <= 2 and not form.constant for form in forms])
        yield way("!=", zero, settings.UNEQUAL, value == 0, is_short & (at_refusal == 0))


def _column(of_forms: Sequence[int]) -> Array:
    return np.array(of_forms)[:, None]


def _in_some_row(holds: Array) -> Array:
    return np.asarray(holds.any(axis=1, keepdims=True))


def _least_values(highest: Array, is_guessed: Array, tolerated: Sequence[int]) -> Iterator[Array]:
    """For each form, the least value at an execution: of all, and without the lowest few that may be wrong."""
    ordered = np.sort(highest, axis=1)
    yield from (ordered[:, blocked, None] for blocked in tolerated)
    if most_guessed := int(is_guessed.sum(axis=1).max()):
        least_sure = np.where(is_guessed, np.inf, highest).min(axis=1, keepdims=True)
        for blocked in (2**power for power in range(most_guessed.bit_length() + 1)):
            yield np.minimum(ordered[:, blocked, None], least_sure) if blocked < ordered.shape[1] else least_sure


def _usual_value(value: Array, error: Array) -> Array:
    """For each form, the median at the executions. Where values have errors, the highest that all of them allow."""
    known = (~np.isnan(value)).sum(axis=1, keepdims=True)
    median = np.take_along_axis(np.sort(value, axis=1), known // 2, axis=1)
    highest = np.where(np.isnan(value), np.inf, value + error).min(axis=1, keepdims=True)
    return np.where(_in_some_row(error > 0) & np.isfinite(highest), highest, median)


def _varies(values: Array, errors: Array) -> bool:
    """Whether two of the values differ by more than their errors. NaN is unknown."""
    known = ~np.isnan(values)
    return bool(known.any() and (values - errors)[known].max() > (values + errors)[known].min())
