"""What a tree may ask about a row: a variable's value for its terms or for some object, and which terms are one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, product

import numpy as np

from amlsi.machines.base import Base
from amlsi.machines.questions import Question, change_questions, rows_where, with_variables
from amlsi.machines.record import Array, Record, Sort, Variable
from amlsi.machines.trees import Splitter
from amlsi.model.conditions import Condition
from amlsi.model.signature import Parameter

# In nats. Of two that tell as much, a tree takes what is seen, and what holds for other objects too.
_EQUALITY, _VISIBLE, _HIDDEN, _QUANTIFIER, _IDENTITY = 0.5, 1.0, 1.5, 4.0, 6.0
_MOST_LEVELS = 64


@dataclass(frozen=True, eq=False)
class Lookup(Splitter):
    """A variable at some terms. A number's value goes by its index among the `levels`.

    With a `pointer`, its one term is a new one: the object that this is true of. If there is none, the value is 0.
    """

    variable: Variable
    terms: tuple[str, ...]
    levels: Sequence[float] = ()
    pointer: Variable | None = None


@dataclass(frozen=True, eq=False)
class Existence(Splitter):
    """Whether, for some object in place of `free`, the variable has this value; for a number, at least this."""

    variable: Variable
    terms: tuple[str, ...]
    free: Parameter
    value: int


@dataclass(frozen=True, eq=False)
class Equality(Splitter):
    """Of two terms, or of a term and an object."""

    terms: tuple[str, str]


@dataclass(frozen=True, eq=False)
class BaseAllows(Splitter):
    """Whether the action has all that it `needs` in the model of the visible state."""

    needs: Sequence[Condition]


class Features:
    """If objects may be `named`, a tree can ask for a certain one."""

    def __init__(self, record: Record, base: Base | None, *, named: bool) -> None:
        self._record, self._base, self.named = record, base, named
        self._readings, self._equalities = cache(self._of_variable), cache(self._of_terms)
        self._pointed = cache(self._pointed_at)
        self.changes = cache(lambda variable: list(change_questions(record, variable)))

    def of(self, question: Question, variables: Sequence[Variable]) -> list[Splitter]:
        found = [*self._equalities(question), *(f for own in variables for f in self._readings(question, own))]
        pointers = (own for own in variables if own.is_pointer and not question.scope)
        pairs = ((pointer, own) for pointer in pointers for own in variables if own.scope == pointer.scope)
        return found + [self._pointed(question, *pair) for pair in pairs if not pair[1].is_pointer]

    def _pointed_at(self, question: Question, pointer: Variable, variable: Variable) -> Splitter:
        values = (variable.before * pointer.before)[question.steps].sum(axis=1)
        term = with_variables(question.terms, variable.scope)[-1].name
        return replace(_lookup(variable, (term,), values, _HIDDEN + _EQUALITY), pointer=pointer)

    def _of_terms(self, question: Question) -> list[Splitter]:
        record, found = self._record, list[Splitter]()
        if self._base and (needs := self._base.needs(question.action.name)) and not question.variable:
            found.append(BaseAllows(_yes_or_no(self._base.allows[question.steps]), False, _EQUALITY, needs))
        terms = list(zip(question.terms, question.objects.T, strict=True))
        for (first, ones), (second, others) in combinations(terms, 2):
            if record.signature.overlap(first.type, second.type):
                found.append(Equality(_yes_or_no(ones == others), False, _EQUALITY, (first.name, second.name)))
        for (term, kind), objects in terms:
            for number in record.members(kind):
                if (name := record.names[number]) in record.signature.constants or self.named:
                    price = _VISIBLE if name in record.signature.constants else _IDENTITY
                    found.append(Equality(_yes_or_no(objects == number), False, price, (term, name)))
        return found

    def _of_variable(self, question: Question, variable: Variable) -> list[Splitter]:
        fits, terms = self._record.signature.fits, question.terms
        choices = [[*(n for n, term in enumerate(terms) if fits(term.type, kind)), None] for kind in variable.scope]
        found: list[Splitter] = []
        for chosen in product(*choices):
            if chosen.count(None) <= 1 and variable.before.size:
                found += self._at(question, variable, chosen)
        return found

    def _at(self, question: Question, variable: Variable, chosen: tuple[int | None, ...]) -> Iterator[Splitter]:
        """None stands for any object."""
        record, price = self._record, _VISIBLE if variable.name else _HIDDEN

        def values_for(anyone: int) -> Array:
            objects = np.full((len(question.steps), len(chosen)), anyone)
            for place, term in enumerate(chosen):
                objects[:, place] = anyone if term is None else question.objects[:, term]
            return np.asarray(variable.before[question.steps, record.lane_of(variable.scope, objects)])

        kinds = tuple(kind for kind, term in zip(variable.scope, chosen, strict=True) if term is None)
        free = with_variables(question.terms, kinds)[-1:] if kinds else ()
        terms = tuple((free[0] if term is None else question.terms[term]).name for term in chosen)
        if not free:
            yield _lookup(variable, terms, values_for(0), price)
            return
        values, is_number = (
            np.stack([values_for(number) for number in record.members(kinds[0])]),
            variable.sort is Sort.NUMBER,
        )
        for value in [1] if is_number else _values_of(variable):
            rows = _yes_or_no(np.any(values >= value if is_number else values == value, axis=0))
            yield Existence(rows, False, price + _QUANTIFIER, variable, terms, free[0], value)


def _values_of(variable: Variable) -> range:
    return range(max(1, variable.after.max()) + 1)


def _lookup(variable: Variable, terms: tuple[str, ...], values: Array, price: float) -> Lookup:
    if variable.sort is not Sort.NUMBER:
        return Lookup([rows_where(values == value) for value in _values_of(variable)], False, price, variable, terms)
    levels = np.unique(values)[:_MOST_LEVELS]
    ranks = np.searchsorted(levels, values, side="right") - 1
    return Lookup(
        [rows_where(ranks == rank) for rank in range(len(levels))], True, price, variable, terms, levels.tolist()
    )


def _yes_or_no(mask: Array) -> list[int]:
    return [rows_where(~mask), rows_where(mask)]
