"""The numbers of a state: exact in a simulation, and only estimated along a recorded walk."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field

from amlsi.model.atoms import Atom, State
from amlsi.model.expressions import NO_VALUES, RELATIONS, Comparison, Number, Values, evaluate


@dataclass(frozen=True, eq=False, slots=True)
class Numbers:
    """A quantity without a value is undefined, and then no comparison of it holds."""

    values: Values = field(default_factory=dict)

    def defines(self, quantity: Atom) -> bool:
        return quantity in self.values

    def satisfy(self, comparison: Comparison, binding: Mapping[str, str]) -> bool:
        left, right = evaluate(comparison.left, self.values, binding), evaluate(comparison.right, self.values, binding)
        return left is not None and right is not None and RELATIONS[comparison.relation](left, right)


@dataclass(frozen=True, eq=False, slots=True)
class Estimate(Numbers):
    """The numbers at a recorded attempt. Where they cannot decide a comparison, the attempt's `outcome` does.

    A value may be off by as much as `errors` says. If `is_partial`, a quantity without a value is merely unknown.
    `blocked` says that an update of the action would read an undefined value. `guesses` are the likeliest values of
    some unknown quantities; they decide nothing.
    """

    errors: Mapping[Atom, Number] = field(default_factory=dict)
    is_partial: bool = False
    outcome: bool = True
    blocked: bool = False
    guesses: Values = field(default_factory=dict)

    def defines(self, quantity: Atom) -> bool:
        return quantity in self.values or self.is_partial

    def satisfy(self, comparison: Comparison, binding: Mapping[str, str]) -> bool:
        if self.is_partial or self.errors:
            answer = self.decide(comparison, binding)
            return self.outcome if answer is None else answer
        return Numbers.satisfy(self, comparison, binding)

    def decide(self, comparison: Comparison, binding: Mapping[str, str]) -> bool | None:
        """None if a value is unknown, or if the two sides are closer than the errors could move them."""
        ground = comparison.substitute(binding)
        values = {quantity: self.values[quantity] for quantity in ground.quantities if quantity in self.values}
        if (gap := ground.gap(values, {})) is None:
            return None if self.is_partial else False
        moved = (ground.gap(values | {q: values[q] + self.errors[q]}, {}) for q in values if q in self.errors)
        slack = sum(abs(float(other - gap)) for other in moved if other is not None)
        return None if slack and abs(float(gap)) <= slack else RELATIONS[ground.relation](gap, 0)


class NumericState(frozenset[Atom]):
    """A state that has numbers too. Set operations see just its atoms, and give a plain set."""

    numbers: Numbers

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Set) and values_of(other) == self.numbers.values and frozenset.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return frozenset.__hash__(self) ^ hash(frozenset(self.numbers.values.items()))

    def __bool__(self) -> bool:
        return True


ALL_UNDEFINED = Numbers(NO_VALUES)


def with_numbers(atoms: Iterable[Atom], numbers: Numbers) -> State:
    state = NumericState(atoms)
    state.numbers = numbers
    return state


def with_values(atoms: State, values: Values) -> State:
    """`atoms` must be a plain set."""
    return with_numbers(atoms, Numbers(values)) if values else atoms


def numbers_of(state: Set[Atom] | None) -> Numbers:
    return state.numbers if isinstance(state, NumericState) else ALL_UNDEFINED


def values_of(state: Set[Atom] | None) -> Values:
    return numbers_of(state).values
