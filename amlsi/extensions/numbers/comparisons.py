"""Comparisons for the refusals that no positive literal explains.

A comparison says that a signed sum of terms, its *form*, is at least a constant, or equal to one. It must hold at
every execution. Refusals only bracket the constant, so it is 0 if that will do, and otherwise the lowest value at
which the action ran.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain, combinations, islice, product
from typing import NamedTuple

import numpy as np

from amlsi.errors import NumberTooLargeError
from amlsi.extensions.covering import MOST_UNPROVED, PLAUSIBLE, Array, evidence_for, greedy_cover
from amlsi.extensions.numbers import settings
from amlsi.extensions.numbers.relations import Relations
from amlsi.extensions.numbers.tables import ValueTable
from amlsi.extensions.numbers.terms import Sum, products, quantities_of
from amlsi.model.atoms import Atom
from amlsi.model.conditions import Update
from amlsi.model.domain import Updates
from amlsi.model.expressions import TOTAL_COST, Comparison, Expression, Number, Operation, quantities_in
from amlsi.model.signature import Declaration, Signature
from amlsi.model.simple_numbers import roundest
from amlsi.model.trace import Attempt
from amlsi.problem.slots import Mask, members


class _Option(NamedTuple):
    """A comparison, or None for a literal. `merit` is the evidence for it less its `price`.

    It `covers` the refusals at which it `fails`, and those at which it may, since a value is not sure.
    """

    merit: float
    price: float
    comparison: Comparison | None
    covers: Array
    fails: Array

    @property
    def is_plausible_guard(self) -> bool:
        return self.price <= settings.GUARD and self.merit > PLAUSIBLE


def _most_merit(options: Sequence[_Option]) -> _Option | None:
    return max(options, key=lambda option: round(option.merit, 6), default=None)


def amount_of(update: Update) -> Sum:
    """What an increase or decrease that we fitted adds, as a sum."""
    amount = _as_sum(update.amount)
    return amount if update.kind == "increase" else amount.negated


def _as_sum(expression: Expression) -> Sum:
    match expression:
        case Operation("+" | "-" as sign, (left, right)):
            first, second = _as_sum(left), _as_sum(right) if sign == "+" else _as_sum(right).negated
            return Sum(first.terms + second.terms, first.constant + second.constant)
        case Operation("*", (factor, term)) if not isinstance(factor, Atom | Operation):
            return Sum(((factor, term),))
        case Operation("/", (term, divisor)) if not isinstance(divisor, Atom | Operation):
            return Sum(((Fraction(1, divisor), term),))
    return Sum(((1, expression),)) if isinstance(expression, Atom | Operation) else Sum((), expression)


def value_after(update: Update) -> Sum:
    amount = amount_of(update)
    return amount._replace(terms=((1, update.target), *amount.terms))


def at_least(form: Sum, bound: Number = 0, relation: str = ">=") -> Comparison:
    """As a person would write it: without minus signs, and with the longer side or a lone function on the left."""
    moved = form._replace(constant=form.constant - bound)
    if len({factor > 0 for factor, _ in form.terms}) == 1:
        sign = 1 if form.terms[0][0] > 0 else -1
        left, right = Sum(tuple((sign * f, t) for f, t in form.terms)).expression, -sign * moved.constant
        return Comparison(relation if sign > 0 else relation.replace(">", "<"), left, right)
    larger, smaller = moved.sides()
    if form.terms[0][0] < 0:
        return Comparison(relation.replace(">", "<"), smaller, larger)
    return Comparison(relation, larger, smaller)


class ComparisonFinder:
    """For one operator. `reasons` has, for each refusal, the negative literals and equalities that could explain it.

    The functions in `constant` have that one value all through the log, so a plain number says as much. It is tried
    as a factor in their place. They are compared only if some refusal finds them undefined.
    """

    def __init__(
        self,
        signature: Signature,
        operator: Declaration,
        all_updates: Updates,
        constant: Mapping[str, Number],
        executions: Sequence[Attempt],
        *,
        must_fit: bool,
    ) -> None:
        self._operator = operator
        self._must_fit = must_fit
        self._executions = executions
        quantities = [q for q in quantities_of(signature, operator) if q != TOTAL_COST]
        self.ran = ran = ValueTable(operator, quantities, executions)
        self._known = known = [
            q for q in quantities if not ran.is_ever_undefined(q) and not np.isnan(ran.guessed[q]).all()
        ]
        self._constant = constant
        additive = [update for update in all_updates.get(operator.name, ()) if update.is_additive]
        self.updates = [u for u in additive if {u.target, *quantities_in(u.amount)} <= set(known)]
        # Taking a share of a number never overdraws it, so that needs no guard.
        self.updates = [u for u in self.updates if u.target not in quantities_in(u.amount)]
        changing = {update.target.predicate for own in all_updates.values() for update in own}
        self.limits = [q for q in known if q.predicate not in changing and q.predicate not in constant]

    @np.errstate(all="ignore")  # unknown values are NaN
    def cover(self, refusals: Sequence[Attempt], reasons: Sequence[Mask], *, at_any_price: bool) -> list[Comparison]:
        """Longer forms are tried only while they could do better, since one of them can hide two short ones."""
        if not refusals or not self._known:
            return []
        self._refused = refused = ValueTable(self._operator, self._known, refusals, like=self.ran)
        self._relations = Relations(self.ran, refused, must_fit=self._must_fit)
        plain = [q for q in self._known if q.predicate not in self._constant or refused.is_ever_undefined(q)]
        if not plain:
            return []
        literals = []  # for each, the rows at all of whose attempts it fails
        for slot in sorted({slot for mask in set(reasons) for slot in members(mask)}):
            missed = refused.row_of[[not mask >> slot & 1 for mask in reasons]]
            literals.append(np.bincount(missed, minlength=len(refused)) == 0)
        forms: list[tuple[Sum, float]] = []
        best: list[_Option] = []
        for more in self._levels(plain):
            if _covers_all(best) and -_worth(best) <= min((price for _, price in more), default=0):
                break
            forms += more
            found = self._greedy(forms, literals, at_any_price=at_any_price)
            if at_any_price and not _covers_all(found):
                found = self._widest_first(forms, literals) or found
            best = max(best, found, key=lambda options: (_covers_all(options), _worth(options)))
        return [option.comparison for option in best if option.comparison]

    def _levels(self, plain: list[Atom]) -> Iterator[list[tuple[Sum, float]]]:
        """Forms with their prices. The cheapest are guards, which keep an update from passing 0 or a limit."""
        choice = math.log(2 * len(plain))  # what it takes to name one quantity and its sign

        def priced(choices: Iterable[Sequence[Expression]], extra: float) -> list[tuple[Sum, float]]:
            return [(form, _size(form) * choice + extra) for form in islice(_forms(choices), settings.MOST_FORMS)]

        yield [*self._guards(choice), *priced(combinations(plain, 1), settings.SHORT_FORM)]
        yield priced(combinations(plain, 2), settings.SHORT_FORM)
        numbers = [self._constant[quantity.predicate] for quantity in self._known if quantity not in plain]
        factors = sorted({max(number, -number) for number in numbers} - {0, 1})
        multiplied = [*products(plain), *(Operation("*", pair) for pair in product(factors, plain))]
        yield priced(
            chain(combinations(plain, 3), combinations(multiplied, 1), product(plain, multiplied)), settings.LONG_FORM
        )
        two_and_a_product = ((*pair, term) for pair in combinations(plain, 2) for term in multiplied)
        yield priced(chain(combinations(multiplied, 2), two_and_a_product), settings.LONG_FORM)

    def _guards(self, choice: float) -> Iterator[tuple[Sum, float]]:
        """Those against going below 0 come first, one for each update."""
        yield from ((value_after(update), settings.GUARD) for update in self.updates)
        for update, limit in product(self.updates, self.limits):
            after = value_after(update)
            if all(limit != term for _, term in after.terms):
                above_limit = after._replace(terms=(*after.terms, (-1, limit)))
                yield above_limit, choice + settings.UNUSUAL_GUARD
                yield above_limit.negated, choice
        for update in self.updates:
            if amount_of(update).terms:
                yield value_after(update).negated, settings.GUARD + settings.UNUSUAL_GUARD

    def _greedy(
        self, forms: Sequence[tuple[Sum, float]], literals: list[Array], *, at_any_price: bool
    ) -> list[_Option]:
        """Guards go first."""

        def best_for(left: Array) -> _Option | None:
            options = [*self._options(forms, left), *self._literal_options(literals, left)]
            best = _most_merit([option for option in options if option.is_plausible_guard] or options)
            return best if best and (at_any_price or best.merit >= (PLAUSIBLE if self._must_fit else 0)) else None

        chosen = greedy_cover(len(self._refused), best_for, lambda best: best.merit >= 0 or best.is_plausible_guard)
        return _without_redundant(chosen)

    def _widest_first(self, forms: Sequence[tuple[Sum, float]], literals: list[Array]) -> list[_Option]:
        """A few options that explain all refusals, or none. There may be more of them if one is an equality.

        If an action ran at only a few different values, as equalities make it, little speaks for any option, and the
        cheapest would come first. Counting each repeat of an execution puts the widest first.
        """
        repeats = len(self._executions) // len(self.ran)
        if repeats <= 1:
            return []

        def best_for(left: Array) -> _Option | None:
            return _most_merit([*self._options(forms, left, repeats), *self._literal_options(literals, left, repeats)])

        chosen = greedy_cover(len(self._refused), best_for, lambda _: False, settings.MOST_WITH_EQUALITY)
        has_equality = any(option.comparison and option.comparison.relation == "=" for option in chosen)
        return _without_redundant(chosen) if has_equality or len(chosen) <= MOST_UNPROVED else []

    def _literal_options(self, literals: list[Array], left: Array, repeats: int = 1) -> Iterator[_Option]:
        for fails in literals:
            if count := int((fails & left).sum()):
                evidence = evidence_for(repeats * len(self.ran), int(left.sum()), count)
                yield _Option(evidence - settings.LITERAL, settings.LITERAL, None, fails, fails)

    def _options(self, forms: Sequence[tuple[Sum, float]], left: Array, repeats: int = 1) -> Iterator[_Option]:
        ran, refused = self.ran, self._refused
        for form, form_price in self._finalists(forms, left, repeats):
            (at_refusals,), _ = refused.span([form], refused.rows)
            (at_executions,), _ = ran.span([form], ran.rows, guessing=True)
            is_unknown, (is_guessed,) = np.isnan(at_refusals), refused.is_guessed([form], refused.rows)
            executions = int((~np.isnan(at_executions)).sum())
            telling_refusals = int((left & (is_guessed | ~is_unknown | refused.is_whole)).sum())
            for way in self._relations.ways([form], ran.rows, refused.rows):
                fails, price = way.fails[0], form_price + float(way.price[0])
                covered = int((fails & left).sum())
                with suppress(NumberTooLargeError):  # a product of large numbers can be no precondition
                    if covered and (comparison := self._written(form, way.relation, way.constant[0])):
                        merit = evidence_for(repeats * executions, telling_refusals, covered) - price
                        yield _Option(merit, price, comparison, fails | is_unknown, fails | (is_unknown & ~is_guessed))

    def _finalists(self, forms: Sequence[tuple[Sum, float]], left: Array, repeats: int) -> list[tuple[Sum, float]]:
        """The best few on a sample of the rows, and the guards against going below 0."""
        ran, refused = (rows[:: len(rows) // settings.MOST_ROWS + 1] for rows in (self.ran.rows, np.flatnonzero(left)))
        evidence = np.array([evidence_for(repeats * len(ran), len(refused), n) for n in range(len(refused) + 1)])
        merits = []
        for first in range(0, len(forms), settings.FORMS_AT_ONCE):
            some, prices = zip(*forms[first : first + settings.FORMS_AT_ONCE], strict=True)
            ways = self._relations.ways(some, ran, refused)
            merits.append(np.max([evidence[way.fails.sum(axis=1)] - way.price for way in ways], axis=0) - prices)
        ranked = np.argsort(-np.round(np.concatenate(merits), 6), kind="stable")[: settings.FINALISTS].tolist()
        return [forms[index] for index in sorted({*ranked, *range(len(self.updates))})]

    def _written(self, form: Sum, relation: str, bound: float) -> Comparison | None:
        """None if exact arithmetic finds that it blocks an execution after all."""
        (value,), (error,) = self.ran.span([form], self.ran.rows, guessing=True)
        if np.isnan(value).all():
            return None
        constant: Number = 0
        if bound:
            row = int(np.nanargmin(np.abs(value + error - bound)))
            constant = roundest(value[row], error[row]) if error[row] else self.ran.exactly(form, row)
        elif relation == ">" and len(form.terms) == 1 and form.terms[0][0] > 0 and np.nanmin(value) == 1:
            relation, constant = ">=", 1  # as a person would write it of a count
        comparison = at_least(form, constant, relation)
        return comparison if not self._must_fit or self._holds(comparison, lowest=int(np.nanargmin(value))) else None

    def _holds(self, comparison: Comparison, lowest: int) -> bool:
        """At all executions. If their values are exact, the row in which the form is `lowest` tells."""
        has_errors = any(errors.any() for errors in self.ran.errors.values())
        attempts = self._executions if has_errors else [self.ran.attempts[lowest]]
        return all(
            a.numbers and a.numbers.satisfy(comparison, self._operator.binding(a.action.arguments)) for a in attempts
        )


def _forms(choices: Iterable[Sequence[Expression]]) -> Iterator[Sum]:
    for terms in choices:
        yield from (Sum(tuple(zip(signs, terms, strict=True))) for signs in product((1, -1), repeat=len(terms)))


def _size(form: Sum) -> int:
    return sum(2 if isinstance(term, Operation) else 1 for _, term in form.terms)


def _without_redundant(chosen: list[_Option]) -> list[_Option]:
    for option in list(chosen):
        others = [other.covers for other in chosen if other is not option]
        if others and not (option.covers & ~np.any(others, axis=0)).any():
            chosen = [other for other in chosen if other is not option]
    return chosen


def _covers_all(options: Sequence[_Option]) -> bool:
    return bool(options) and bool(np.any([option.covers for option in options], axis=0).all())


def _worth(options: Sequence[_Option]) -> float:
    """Among sets that explain everything, the cheapest is best."""
    if not _covers_all(options):
        return round(sum(option.merit for option in options), 6)
    wrong_guesses = int((~np.any([option.fails for option in options], axis=0)).sum())
    return round(-sum(option.price for option in options) - settings.WRONG_GUESS * wrong_guesses, 6)
