"""The numbers at an operator's attempts, as columns of floats."""

from collections.abc import Sequence

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.numbers.terms import Sum, column
from amlsi.model.atoms import Atom
from amlsi.model.expressions import Number, evaluate
from amlsi.model.numbers import Estimate
from amlsi.model.signature import Declaration
from amlsi.model.trace import Attempt

_DECIMALS = 8
"""Rounding to so many removes the error of floats. Numbers far below 1 keep so many digits."""


class ValueTable:
    """The values of an operator's quantities at some attempts, without repeated rows. NaN is unknown or undefined.

    `guessed` has the same columns as `values`, with the likeliest value in place of an unknown one where there is one.
    It rounds `like` another table if that is given, so that their values can be compared.
    """

    def __init__(
        self,
        operator: Declaration,
        quantities: Sequence[Atom],
        attempts: Sequence[Attempt],
        *,
        like: "ValueTable | None" = None,
    ) -> None:
        self._operator = operator
        ground = {
            a: [q.substitute(operator.binding(a.arguments)) for q in quantities] for a in {a.action for a in attempts}
        }
        rows: dict[tuple[object, ...], int] = {}
        self.attempts: list[Attempt] = []
        values, guessed, errors, row_of = [], [], [], []
        for attempt in attempts:
            numbers, own = _numbers(attempt), ground[attempt.action]
            sure = tuple(map(numbers.values.get, own))
            likely = tuple(map(numbers.guesses.get, own, sure)) if numbers.guesses else sure
            row_of.append(row := rows.setdefault((sure, likely), len(rows)))
            if row == len(self.attempts):
                self.attempts.append(attempt)
                values.append(sure)
                guessed.append(likely)
                errors.append([numbers.errors.get(quantity, 0) for quantity in own])

        def columns(cells: Sequence[Sequence[Number | None]]) -> dict[Atom, Array]:
            return dict(zip(quantities, np.array(cells, float).reshape(len(rows), len(quantities)).T, strict=True))

        self.row_of = np.array(row_of, dtype=np.intp)
        self.values, self.guessed, self.errors = columns(values), columns(guessed), columns(errors)
        self.is_whole = np.array([not _numbers(attempt).is_partial for attempt in self.attempts], dtype=bool)
        self._has_guesses = values != guessed
        self._sizes: dict[Atom, Array] = (
            like._sizes if like else {q: np.fmax.reduce(np.abs(v), initial=0) for q, v in self.guessed.items()}
        )

    def __len__(self) -> int:
        return len(self.attempts)

    @property
    def rows(self) -> Array:
        return np.arange(len(self))

    @np.errstate(all="ignore")  # unknown values are NaN
    def span(self, forms: Sequence[Sum], rows: Array, *, guessing: bool = False) -> tuple[Array, Array]:
        """For each form and row, its value, and how far that may be off."""
        known = self.guessed if guessing else self.values
        values, errors, sizes = {}, {}, {}
        for term in {term for form in forms for _, term in form.terms}:
            values[term] = column(term, lambda quantity: known[quantity][rows])
            moved = column(term, lambda quantity: np.abs(known[quantity][rows]) + self.errors[quantity][rows])
            sizes[term] = float(column(term, self._sizes.__getitem__))
            errors[term] = np.abs(moved - np.abs(values[term]))
        value = np.array([sum((float(f) * values[t] for f, t in form.terms), float(form.constant)) for form in forms])
        error = np.array([sum(abs(float(f)) * errors[t] for f, t in form.terms) for form in forms])
        size = np.array([max(sizes[term] for _, term in form.terms) for form in forms])[:, None]
        unit = 10 ** np.ceil(np.log10(np.where((size > 0) & (size < 1), size, 1)))
        return (value / unit).round(_DECIMALS) * unit, error

    def is_ever_undefined(self, quantity: Atom) -> bool:
        return bool((np.isnan(self.guessed[quantity]) & self.is_whole).any())

    def is_guessed(self, forms: Sequence[Sum], rows: Array) -> Array:
        """For each form and row, whether it has a value only by a guess."""
        if not self._has_guesses:
            return np.zeros((len(forms), len(rows)), dtype=bool)
        return np.asarray(np.isnan(self.span(forms, rows)[0]) & ~np.isnan(self.span(forms, rows, guessing=True)[0]))

    def exactly(self, form: Sum, row: int) -> Number:
        """The form's value in a row that has one, without the error of floats."""
        attempt = self.attempts[row]
        values = {**_numbers(attempt).guesses, **_numbers(attempt).values}
        return evaluate(form.expression, values, self._operator.binding(attempt.action.arguments)) or 0


def _numbers(attempt: Attempt) -> Estimate:
    assert attempt.numbers is not None
    return attempt.numbers
