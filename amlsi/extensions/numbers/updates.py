"""Fitting the updates. Each one that is found joins spans, and so sharpens the readings for the others."""

from collections.abc import Callable, Container, Mapping, Sequence
from functools import partial

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.numbers.formulas import Executions, Match, best_formula
from amlsi.extensions.numbers.gauges import Gauge
from amlsi.extensions.numbers.ledgers import Estimates, Ledger, NewValue, Site, make_ledgers, sampled
from amlsi.model.atoms import Atom
from amlsi.model.conditions import Update
from amlsi.model.domain import Updates
from amlsi.model.expressions import TOTAL_COST, quantities_in
from amlsi.model.signature import Signature
from amlsi.model.simple_numbers import roundest
from amlsi.model.trace import Trace

_MOST_ROUNDS = 6
_HALF, _GOOD_SHARE, _WELL_MATCHED = 0.5, 0.7, 0.9
_MOST_ROWS = 250
_NATS_IF_EXACT = 40.0
_NEAR_TIE = 1.0
_SURE_LEAD = 2
_MORE_MISSES = 3
"""Garbling alone makes an increase miss about twice as often as an assignment, since it rests on two values."""
_NATS_A_VOTE, _MOST_VOTES = 4.0, 4
_SIGNIFICANT, _SIGNIFICANT_BESIDE_TERM = 3.5, 6.0
"""In standard errors: how far from 0 a constant must be, where readings are slightly off."""


class UpdateFitter:
    """`gauges` are what the readings suggest before any update is known. The walks must have no gaps.

    With `exact`, one execution that a formula does not match is enough to look for a better one.
    """

    def __init__(self, signature: Signature, walks: Sequence[Trace], *, exact: bool = False) -> None:
        self._exact = exact
        self._ledgers = make_ledgers(signature, sampled(walks), may_round=not exact)
        self._sites: dict[str, dict[Atom, Site]] = {}
        for site in (site for ledger in self._ledgers.values() for site in ledger.sites):
            self._sites.setdefault(site.operator, {})[site.quantity] = site
        self.gauges = {name: ledger.own_gauge() for name, ledger in self._ledgers.items()}

    @np.errstate(all="ignore")  # unknown values are NaN
    def fit(self, gauges: Mapping[str, Gauge], doubted: Container[str] = (), *, apart: bool = False) -> Updates:
        """For the functions in `doubted`, an assignment competes with an increase on equal terms.

        With `apart`, their spans are not joined, so that an update which is only mostly right spoils no other.
        """
        self._apart = doubted if apart else ()
        self._doubted = doubted
        self._estimates: dict[str, Estimates] = {}
        for name, ledger in self._ledgers.items():
            ledger.gauge = gauges[name]
            self._estimates[name] = ledger.estimate({})
            for site in ledger.sites:
                site.formula = None
        for _ in range(_MOST_ROUNDS):
            self._constant = {
                name for name, ledger in self._ledgers.items() if not ledger.varies(self._estimates[name])
            }
            before = self._shapes()
            for name, ledger in self._ledgers.items():
                self._fit_function(name, ledger)
            if self._shapes() == before:
                break
        updates = {
            operator: tuple(
                _update(q, p.formula) for q, p in sorted(sites.items()) if p.formula and p.formula != NewValue()
            )
            for operator, sites in self._sites.items()
        }
        return {operator: own for operator, own in updates.items() if own}

    def _shapes(self) -> list[NewValue | None]:
        return [site.formula for ledger in self._ledgers.values() for site in ledger.sites]

    def _fit_function(self, name: str, ledger: Ledger) -> None:
        if not (is_static := ledger.is_static()):
            self._fit_sites(name, ledger)
        if is_static or (name in self._constant and _is_only_reset(ledger)):
            for site in ledger.sites:
                site.formula = NewValue()
        self._estimates[name] = ledger.estimate(
            {p: self._amount(p) for p in ledger.sites if p.formula and name not in self._apart}
        )

    def _fit_sites(self, name: str, ledger: Ledger) -> None:
        amounts = {site: self._amount(site) for site in ledger.sites if site.formula}
        for site in ledger.sites:
            amounts.pop(site, None)
            self._estimates[name] = ledger.estimate({} if name in self._apart else amounts)
            site.formula = self._best(ledger, site)
            if site.formula:
                amounts[site] = self._amount(site)
        if not ledger.gauge.is_exact:
            _fit_constants(ledger, amounts)

    def _operand(self, operator: str, quantity: Atom) -> Array:
        values: Array = self._estimates[quantity.predicate].value[self._sites[operator][quantity].before]
        return values

    def _amount(self, site: Site) -> Array:
        assert site.formula is not None
        amount = site.formula.amount.column(lambda quantity: self._operand(site.operator, quantity))
        return np.broadcast_to(amount, site.after.shape)

    def _best(self, ledger: Ledger, site: Site) -> NewValue | None:
        """None if no execution shows what happens, or no formula matches half of them."""
        value, lead, variance = self._estimates[site.quantity.predicate]
        before, after = site.after - 1, site.after
        is_new = ledger.undefined[before]
        usable = np.flatnonzero(np.isfinite(value[after]) & (np.isfinite(value[before]) | is_new))
        if not len(usable):
            return None
        is_doubted = site.quantity.predicate in self._doubted
        chosen = usable if is_doubted and self._exact else usable[:: len(usable) // _MOST_ROWS + 1]
        before, after, is_new = before[chosen], after[chosen], is_new[chosen]
        votes = np.minimum(np.where(is_new, _MOST_VOTES, lead[before]), lead[after]).clip(max=_MOST_VOTES)
        deviation = np.sqrt(np.where(is_new, 0, variance[before]) + variance[after]) + ledger.gauge.grain / 5
        old = np.where(is_new, np.nan, value[before])
        operands = {
            quantity: self._operand(site.operator, quantity)[chosen]
            for quantity, other in sorted(self._sites[site.operator].items())
            if quantity != TOTAL_COST and not self._ledgers[quantity.predicate].undefined[other.before].any()
        }
        if not ledger.gauge.is_exact:  # the amount is itself worked out from readings that are slightly off
            deviation = deviation + ledger.gauge.relative * np.abs(np.nan_to_num(value[after] - old)) / 2
        vote, enough = (_NATS_IF_EXACT, 1.0) if self._exact else (_NATS_A_VOTE, _WELL_MATCHED)
        rows = Executions(old, value[after], vote * votes, deviation, ledger.gauge.step, enough)
        is_sure = lead[before] >= _SURE_LEAD

        def best_over(quantities: list[Atom]) -> Match:
            best = partial(best_formula, target=site.quantity, quantities=quantities, of=operands.__getitem__)
            if is_doubted:
                return max(best(rows, assigns=False), best(rows, assigns=True), key=lambda found: found.gain)
            return _increase_or_assignment(best, rows, site.quantity, is_sure, ledger.gauge)

        # A function that never varies says no more than a constant, unless the formula is out of reach without it.
        match = best_over(list(operands))
        if not self._constant.isdisjoint(q.predicate for q in quantities_in(match.formula.amount.expression)):
            without = best_over([quantity for quantity in operands if quantity.predicate not in self._constant])
            match = without if without.share >= match.share else match
        would_block = not match.formula.assigns and ledger.undefined[site.after - 1].any()
        return match.formula if match.share >= _HALF and not would_block else None


def _is_only_reset(ledger: Ledger) -> bool:
    """Whether all updates assign the value that the function has anyway. They then only excuse garbled readings."""
    formulas = [site.formula for site in ledger.sites if site.formula and site.formula != NewValue()]
    return (
        bool(formulas)
        and not ledger.undefined.any()
        and all(
            assigns and not amount.terms and abs(amount.constant - ledger.usual_value) <= ledger.gauge.grain
            for amount, assigns in formulas
        )
    )


def _increase_or_assignment(
    best: Callable[..., Match], rows: Executions, target: Atom, is_sure: Array, gauge: Gauge
) -> Match:
    """An assignment needs no value from before, so errors in that value would make it win too easily.

    It is taken only where no increase matches well, where it is plainer, or where sure values refute the increase.
    """
    increase = best(rows, assigns=False)
    if gauge.is_exact and target in increase.formula.amount.quantities:  # it too can cancel a garbled value
        plain = best(rows, assigns=False, quantities=[])
        increase = plain if _may_be_unchanged(plain) and not _misses_more(plain, increase) else increase
    if increase.share < _GOOD_SHARE and not (gauge.is_exact and _may_be_unchanged(increase)):
        return max(increase, best(rows, assigns=True), key=lambda found: found.gain)
    if not _length(increase.formula) and (increase.share == 1 or not gauge.is_exact):
        return increase
    rival = best(rows, assigns=True, to_beat=increase._replace(gain=increase.gain - _NEAR_TIE))
    if not rival.formula.assigns:
        return increase
    if _length(rival.formula) < _length(increase.formula):  # a reset to 0 can look like taking off another number
        return rival
    if increase.share < _GOOD_SHARE and _misses_more(increase, rival):
        return rival
    sure_rows = rows._replace(weight=rows.weight * is_sure)
    sure_increase, sure_rival = best(sure_rows, assigns=False), best(sure_rows, assigns=True)
    return rival if gauge.is_exact and _misses_more(sure_increase, sure_rival) else increase


def _may_be_unchanged(match: Match) -> bool:
    return match.formula == NewValue() and match.share >= _HALF


def _misses_more(increase: Match, rival: Match) -> bool:
    """Than garbling explains."""
    is_likelier = rival.gain > increase.gain + _NEAR_TIE
    return is_likelier and 1 - increase.share > _MORE_MISSES * (1 - rival.share)


def _fit_constants(ledger: Ledger, amounts: Mapping[Site, Array]) -> None:
    """One step may change a number by less than a gauge's error, but many steps add up. So fit all readings at once.

    This is a robust regression on how often each site has run. Constants are then fixed one at a time, the surest
    first, to the roundest number that their standard error allows.
    """
    sites = [site for site in amounts if site.formula and not site.formula.assigns]
    formulas = [site.formula or NewValue() for site in sites]
    stretch, offset, votes = ledger.stretches(amounts)
    runs = np.zeros((len(stretch), len(sites)))
    for index, site in enumerate(sites):
        runs[site.after, index] = 1
    runs, group = np.cumsum(runs, axis=0)[votes.span], stretch[votes.span]
    constants = np.array([float(formula.amount.constant) for formula in formulas])
    table = np.column_stack([runs, votes.value - offset[votes.span] + runs @ constants])
    precision = votes.weight / ledger.deviations(votes) ** 2
    weight, free = precision, list(range(len(sites)))
    for round_ in range(len(sites) + 3 if sites else 0):
        means = (
            np.column_stack([np.bincount(group, weight * part) for part in table.T])
            / np.bincount(group, weight)[:, None]
        )
        centred = table - means[group]
        counts, left = centred[:, free], centred[:, -1]
        covariance = np.linalg.inv(counts.T @ (counts * weight[:, None]) + 1e-12 * np.eye(len(free)))
        found = covariance @ (counts.T @ (weight * left))
        scores = (left - counts @ found) ** 2 / ledger.deviations(votes) ** 2
        weight = precision / (1 + (scores / 16) ** 2)
        if round_ < 3:  # the weights must first forget the garbled readings
            continue
        errors = np.sqrt(np.abs(np.diag(covariance)) * max(1.0, float(np.median(scores)) / 0.45))
        bars = np.array([_SIGNIFICANT_BESIDE_TERM if formulas[i].amount.terms else _SIGNIFICANT for i in free])
        strength = np.abs(found) / errors / bars
        pick = int(np.argmin(strength if strength.min() < 1 else errors))
        constant = roundest(found[pick], 3 * errors[pick]) if strength[pick] >= 1 else 0
        index = free.pop(pick)
        sites[index].formula = NewValue(formulas[index].amount._replace(constant=constant))
        table[:, -1] -= float(constant) * table[:, index]


def _length(formula: NewValue) -> int:
    """Its terms, and their factors other than 1 and -1."""
    return sum(1 + (abs(factor) != 1) for factor, _ in formula.amount.terms)


def _update(target: Atom, formula: NewValue) -> Update:
    amount = formula.amount
    if formula.assigns:
        return Update("assign", target, amount.expression)
    falls = all(factor < 0 for factor, _ in amount.terms) if amount.terms else amount.constant < 0
    return (
        Update("decrease", target, amount.negated.expression)
        if falls
        else Update("increase", target, amount.expression)
    )
