"""The constants of one function's increases, where every reading is slightly off.

One step may change a number by less than a gauge's error, but many steps add up. So all readings are fitted at once, by
a robust regression on how often each site has run.
"""

from collections.abc import Mapping

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.numbers import settings
from amlsi.extensions.numbers.ledgers import Ledger, NewValue, Site
from amlsi.model.simple_numbers import roundest

_MEDIAN_SQUARE = 0.45
"""Of a normal error, in variances."""


def fit_constants(ledger: Ledger, amounts: Mapping[Site, Array]) -> None:
    """One at a time: first those that may be 0, then the surest, at the roundest value that its error allows."""
    increases = {site: site.formula.amount for site in amounts if site.formula and not site.formula.assigns}
    if not increases:
        return
    sites = list(increases)
    regression = _Regression(ledger, amounts, {site: float(amount.constant) for site, amount in increases.items()})
    free = list(range(len(sites)))
    for _ in range(settings.REWEIGHTINGS):
        regression.solve(free)
    while free:
        found, errors = regression.solve(free)
        has_terms = [bool(increases[sites[index]].terms) for index in free]
        strength = np.abs(found) / errors / np.where(has_terms, settings.SIGNIFICANT_BESIDE_TERM, settings.SIGNIFICANT)
        pick = int(np.argmin(strength if strength.min() < 1 else errors))
        constant = roundest(found[pick], 3 * errors[pick]) if strength[pick] >= 1 else 0
        index = free.pop(pick)
        sites[index].formula = NewValue(increases[sites[index]]._replace(constant=constant))
        regression.fix(index, float(constant))


class _Regression:
    """Its table has a row for each vote: how often each site has run by then, and last what the constants must add."""

    def __init__(self, ledger: Ledger, amounts: Mapping[Site, Array], constants: Mapping[Site, float]) -> None:
        stretch, offset, votes = ledger.stretches(amounts)
        runs = np.zeros((len(stretch), len(constants)))
        for index, site in enumerate(constants):
            runs[site.after, index] = 1
        runs = np.cumsum(runs, axis=0)[votes.span]
        self._table = np.column_stack([runs, votes.value - offset[votes.span] + runs @ np.array([*constants.values()])])
        self._stretch, self._variance = stretch[votes.span], ledger.deviations(votes) ** 2
        self._weight = self._precision = votes.weight / self._variance

    def solve(self, free: list[int]) -> tuple[Array, Array]:
        """The constants of these sites, and their standard errors. Votes that are far off weigh less from now on."""
        stretch, weight = self._stretch, self._weight
        sums = np.column_stack([np.bincount(stretch, weight * column) for column in self._table.T])
        centred = self._table - (sums / np.bincount(stretch, weight)[:, None])[stretch]  # each has a start of its own
        runs, left = centred[:, free], centred[:, -1]
        normal = runs.T @ (runs * weight[:, None])
        ridge = max(1e-12, 1e-15 * np.trace(normal))  # any less would be lost in rounding, and leave it singular
        covariance = np.linalg.inv(normal + ridge * np.eye(len(free)))
        found = covariance @ (runs.T @ (weight * left))
        squares = (left - runs @ found) ** 2 / self._variance
        self._weight = self._precision / (1 + (squares / settings.HALF_WEIGHT_AT**2) ** 2)
        scatter = max(1.0, float(np.median(squares)) / _MEDIAN_SQUARE)
        return found, np.sqrt(np.abs(np.diag(covariance)) * scatter)

    def fix(self, site: int, constant: float) -> None:
        self._table[:, -1] -= constant * self._table[:, site]
