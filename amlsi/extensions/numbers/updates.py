"""Fitting the updates. Each one that is found joins spans, and so sharpens the readings for the others."""

from collections.abc import Callable, Container, Mapping, Sequence
from functools import partial
from itertools import starmap

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.numbers import settings
from amlsi.extensions.numbers.formulas import Executions, Match, best_formula
from amlsi.extensions.numbers.gauges import Gauge
from amlsi.extensions.numbers.ledgers import Estimates, Ledger, NewValue, Site, make_ledgers, sampled
from amlsi.extensions.numbers.regression import fit_constants
from amlsi.model.atoms import Atom
from amlsi.model.conditions import Update
from amlsi.model.domain import Updates
from amlsi.model.expressions import TOTAL_COST, quantities_in
from amlsi.model.signature import Signature
from amlsi.model.trace import Trace

_UNCHANGED = NewValue()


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

        With `apart`, their values come from each span's own readings, and no update carries one to the next span.
        """
        self._doubted, self._apart = doubted, doubted if apart else ()
        self._estimates: dict[str, Estimates] = {}
        for name, ledger in self._ledgers.items():
            ledger.gauge = gauges[name]
            self._estimates[name] = ledger.estimate({})
            for site in ledger.sites:
                site.formula = None
        for _ in range(settings.MOST_ROUNDS):
            self._constant = {
                name for name, ledger in self._ledgers.items() if not ledger.varies(self._estimates[name])
            }
            before = self._formulas()
            for name, ledger in self._ledgers.items():
                self._fit_function(name, ledger)
            if self._formulas() == before:
                break
        updates: dict[str, tuple[Update, ...]] = {}
        for operator, sites in self._sites.items():
            changes = [
                (q, site.formula) for q, site in sorted(sites.items()) if site.formula and site.formula != _UNCHANGED
            ]
            if changes:
                updates[operator] = tuple(starmap(_update, changes))
        return updates

    def _formulas(self) -> list[NewValue | None]:
        return [site.formula for ledger in self._ledgers.values() for site in ledger.sites]

    def _fit_function(self, name: str, ledger: Ledger) -> None:
        if not (is_static := ledger.is_static()):
            self._fit_sites(name, ledger)
        if is_static or (name in self._constant and _is_only_reset(ledger)):
            for site in ledger.sites:
                site.formula = _UNCHANGED
        self._estimate(name, {site: self._amount(site) for site in ledger.sites if site.formula})

    def _estimate(self, name: str, amounts: dict[Site, Array]) -> None:
        self._estimates[name] = self._ledgers[name].estimate({} if name in self._apart else amounts)

    def _fit_sites(self, name: str, ledger: Ledger) -> None:
        amounts = {site: self._amount(site) for site in ledger.sites if site.formula}
        for site in ledger.sites:
            amounts.pop(site, None)
            self._estimate(name, amounts)
            site.formula = self._best(ledger, site)
            if site.formula:
                amounts[site] = self._amount(site)
        if not ledger.gauge.is_exact:
            fit_constants(ledger, amounts)

    def _operand(self, operator: str, quantity: Atom) -> Array:
        values: Array = self._estimates[quantity.predicate].value[self._sites[operator][quantity].before]
        return values

    def _amount(self, site: Site) -> Array:
        assert site.formula is not None
        amount = site.formula.amount.column(lambda quantity: self._operand(site.operator, quantity))
        return np.broadcast_to(amount, site.after.shape)

    def _best(self, ledger: Ledger, site: Site) -> NewValue | None:
        """None if no execution shows what happens, or no formula matches half of them."""
        is_doubted = site.quantity.predicate in self._doubted
        value, lead, _ = self._estimates[site.quantity.predicate]
        is_new = ledger.undefined[site.after - 1]
        chosen = np.flatnonzero(np.isfinite(value[site.after]) & (np.isfinite(value[site.after - 1]) | is_new))
        if not len(chosen):
            return None
        if not (is_doubted and self._exact):
            chosen = chosen[:: len(chosen) // settings.MOST_EXECUTIONS + 1]
        rows = self._executions(ledger, self._estimates[site.quantity.predicate], site.after[chosen])
        is_sure = lead[site.after[chosen] - 1] >= settings.SURE_LEAD
        operands = {
            quantity: self._operand(site.operator, quantity)[chosen]
            for quantity, other in sorted(self._sites[site.operator].items())
            if quantity != TOTAL_COST and not self._ledgers[quantity.predicate].undefined[other.before].any()
        }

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
        would_block = not match.formula.assigns and is_new.any()
        return match.formula if match.share >= settings.LEAST_SHARE and not would_block else None

    def _executions(self, ledger: Ledger, estimates: Estimates, after: Array) -> Executions:
        """Those that begin these spans. A match is worth as much as the less sure of its two values."""
        (value, lead, variance), before, gauge = estimates, after - 1, ledger.gauge
        is_new = ledger.undefined[before]
        old = np.where(is_new, np.nan, value[before])
        votes = np.minimum(np.where(is_new, settings.MOST_VOTES, lead[before]), lead[after]).clip(
            max=settings.MOST_VOTES
        )
        deviation = np.sqrt(np.where(is_new, 0, variance[before]) + variance[after]) + gauge.grain / 5
        if not gauge.is_exact:  # the amount is itself worked out from readings that are slightly off
            deviation = deviation + gauge.relative * np.abs(np.nan_to_num(value[after] - old)) / 2
        vote, enough = (settings.NATS_IF_EXACT, 1.0) if self._exact else (settings.NATS_A_VOTE, settings.WELL_MATCHED)
        return Executions(old, value[after], vote * votes, deviation, gauge.step, enough)


def _is_only_reset(ledger: Ledger) -> bool:
    """Whether all updates assign the value that the function has anyway. They then only excuse garbled readings."""
    formulas = [site.formula for site in ledger.sites if site.formula and site.formula != _UNCHANGED]
    if not formulas or ledger.undefined.any() or any(amount.terms or not assigns for amount, assigns in formulas):
        return False
    return all(abs(amount.constant - ledger.usual_value) <= ledger.gauge.grain for amount, _ in formulas)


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
    if increase.share < settings.GOOD_SHARE and not (gauge.is_exact and _may_be_unchanged(increase)):
        return max(increase, best(rows, assigns=True), key=lambda found: found.gain)
    if not _length(increase.formula) and (increase.share == 1 or not gauge.is_exact):
        return increase
    rival = best(rows, assigns=True, to_beat=increase._replace(gain=increase.gain - settings.NEAR_TIE))
    if not rival.formula.assigns:
        return increase
    if _length(rival.formula) < _length(increase.formula):  # a reset to 0 can look like taking off another number
        return rival
    if increase.share < settings.GOOD_SHARE and _misses_more(increase, rival):
        return rival
    sure_rows = rows._replace(weight=rows.weight * is_sure)
    sure_increase, sure_rival = best(sure_rows, assigns=False), best(sure_rows, assigns=True)
    return rival if gauge.is_exact and _misses_more(sure_increase, sure_rival) else increase


def _may_be_unchanged(match: Match) -> bool:
    return match.formula == _UNCHANGED and match.share >= settings.LEAST_SHARE


def _misses_more(increase: Match, rival: Match) -> bool:
    """Than garbling explains."""
    is_likelier = rival.gain > increase.gain + settings.NEAR_TIE
    return is_likelier and 1 - increase.share > settings.MORE_MISSES * (1 - rival.share)


def _length(formula: NewValue) -> int:
    """Its terms, and their factors other than 1 and -1."""
    return sum(1 + (abs(factor) != 1) for factor, _ in formula.amount.terms)


def _update(target: Atom, formula: NewValue) -> Update:
    amount = formula.amount
    if formula.assigns:
        return Update("assign", target, amount.expression)
    falls = all(factor < 0 for factor, _ in amount.terms) if amount.terms else amount.constant < 0
    if falls:
        return Update("decrease", target, amount.negated.expression)
    return Update("increase", target, amount.expression)
