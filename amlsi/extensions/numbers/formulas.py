"""The formula that matches most executions of one site, less a price for each of its parts.

Least squares would be wrong here, since one garbled reading ruins it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.numbers import settings
from amlsi.extensions.numbers.ledgers import NewValue
from amlsi.extensions.numbers.terms import Sum, column, products
from amlsi.model.atoms import Atom
from amlsi.model.expressions import LARGEST, Expression, Operation
from amlsi.model.simple_numbers import roundest


class Executions(NamedTuple):
    """Executions. `weight` is what a match is worth in nats, and `deviation` how far off one may be by chance.

    `before` is NaN where the quantity is undefined. `step` is the smallest change that readings can show.
    No unusual formula is tried once another matches the share `enough`.
    """

    before: Array
    after: Array
    weight: Array
    deviation: Array
    step: float
    enough: float


class Match(NamedTuple):
    gain: float
    share: float
    formula: NewValue


NO_MATCH = Match(-math.inf, 0.0, NewValue())


def best_formula(
    rows: Executions,
    target: Atom,
    quantities: Sequence[Atom],
    of: Callable[[Atom], Array],
    *,
    assigns: bool,
    to_beat: Match = NO_MATCH,
) -> Match:
    """Among assignments, or among increases and decreases. Dearer kinds are tried only while they could still win."""
    if not assigns and not np.isfinite(rows.before).all():
        return to_beat
    best = to_beat
    choice = math.log(2 * len(quantities) + 1)
    kinds: list[tuple[float, Callable[[Array], Iterator[Sum]]]] = [
        (0.0, lambda _: iter([Sum()])),
        (choice, lambda _: _signed(quantities)),
        (2 * choice, lambda _: _signed(products(quantities))),
        (2 * choice + settings.UNUSUAL, lambda change: _unusual(quantities, change, of)),
    ]
    for price, amounts in kinds:
        price += settings.ASSIGNMENT * assigns + settings.ANY_CHANGE * bool(price or assigns)
        is_unusual = amounts is kinds[-1][1]
        if rows.weight.sum() / 2 - price <= best.gain or (is_unusual and best.share >= rows.enough):
            continue
        change = rows.after if assigns else rows.after - rows.before
        same = (1 if assigns else -1, target)  # with these terms, one form would be the other
        if tried := [amount for amount in amounts(change) if same not in amount.terms]:
            best = max(best, _best_of(tried, change, rows, of, price, assigns), key=lambda match: round(match.gain, 6))
    return best


def _signed(terms: Sequence[Expression]) -> Iterator[Sum]:
    return (Sum(((sign, term),)) for term in terms for sign in (1, -1))


def _unusual(quantities: Sequence[Atom], change: Array, of: Callable[[Atom], Array]) -> Iterator[Sum]:
    few = quantities[: settings.MOST_FACTORS]
    for first, second in combinations(few, 2):
        yield from (Sum(((a, first), (b, second))) for a, b in product((1, -1), repeat=2))
    yield from _signed([Operation("/", pair) for pair in permutations(few, 2)])
    for term in (*few, *products(few)):
        values = column(term, of)
        order = np.argsort(values)
        low, high = order[: len(order) // 2], order[len(order) - len(order) // 2 :]
        for slopes in (change / values, (change[high] - change[low]) / (values[high] - values[low])):
            if len(slopes := np.sort(slopes[np.abs(slopes) <= float(LARGEST)])) > 2:
                slope, scatter = slopes[len(slopes) // 2], np.median(np.abs(slopes - slopes[len(slopes) // 2]))
                if factor := roundest(slope, 1e-9 * abs(slope) + 4 * scatter / math.sqrt(len(slopes))):
                    yield Sum(((factor, term),))


def _best_of(
    amounts: Sequence[Sum], change: Array, rows: Executions, of: Callable[[Atom], Array], price: float, assigns: bool
) -> Match:
    """Each amount is tried as it is, and with the constant that most executions agree on."""
    left = np.array([change - amount.column(of) for amount in amounts])
    known = np.abs(left) <= float(LARGEST)
    left = np.where(known, left, np.nan)
    middle = np.take_along_axis(np.sort(left, axis=1), known.sum(axis=1, keepdims=True) // 2 % left.shape[1], axis=1)
    least = rows.deviation.min()
    near = (np.abs(left - middle) < 3 * rows.deviation) * (least / rows.deviation) ** 2
    constant = np.nan_to_num(middle[:, 0] + np.nansum(near * (left - middle), axis=1) / near.sum(axis=1))
    constant_price = 1 + np.log1p(np.abs(constant) / max(rows.step, 1)) + (0 if price else settings.ANY_CHANGE)
    best = NO_MATCH
    for constants, prices in ((np.zeros(len(amounts)), price), (constant, price + constant_price)):
        loss = np.minimum(((left - constants[:, None]) / rows.deviation) ** 2 / 2, rows.weight)
        gains = np.nansum(rows.weight / 2 - loss, axis=1) - prices
        index = int(np.argmax(gains >= gains.max() - settings.TIE))
        if gains[index] > best.gain:
            share = rows.weight[loss[index] < rows.weight].sum() / rows.weight.sum()
            number = roundest(constants[index], 2 * least / math.sqrt(near[index].sum())) if constants[index] else 0
            best = Match(gains[index], share, NewValue(amounts[index]._replace(constant=number), assigns))
    return best
