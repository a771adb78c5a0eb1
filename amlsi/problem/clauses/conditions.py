"""Tests, and the conditions of rules, as gates over the values of one walk's spans."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from amlsi.model.atoms import EQUALITY, Action, Atom, Literal
from amlsi.model.conditions import Compound, Condition, Rule
from amlsi.model.expressions import Comparison
from amlsi.model.numbers import ALL_UNDEFINED, Numbers
from amlsi.model.signature import Declaration, Parameter
from amlsi.model.trace import Attempt
from amlsi.problem.clauses.formula import FALSE, TRUE, Formula, Lit
from amlsi.problem.evidence.initial_values import InitialValues


class _Junction(NamedTuple):
    is_and: bool
    parts: list["_Ground"]


class _Compared(NamedTuple):
    comparison: Comparison
    positive: bool


_Ground = bool | Literal | _Junction | _Compared
"""A condition without variables, from which the atoms that cannot change in this walk are gone."""


class WalkConditions:
    """`value_of` has the literal of each span, as far as they are defined by the time that they are read."""

    def __init__(
        self, formula: Formula, initial: InitialValues, value_of: Sequence[Lit], walk: int, timelines: Iterable[int]
    ) -> None:
        evidence = initial.evidence
        self._formula = formula
        self._value_of = value_of
        self._space = evidence.space
        self._objects = evidence.traces[walk].objects
        self._timelines = {}
        self._always_true = set()
        for index in timelines:
            timeline = evidence.timelines[index]
            if timeline.groups or initial.known[index] is None:
                self._timelines[timeline.atom] = timeline
            elif initial.known[index]:
                self._always_true.add(timeline.atom)
        self._choices: dict[tuple[Parameter, ...], list[dict[str, str]]] = {}
        self._tests: dict[tuple[int, Action], _Ground] = {}
        self._rules: dict[tuple[int, Action], dict[Atom, list[_Ground]]] = {}

    def test(self, slot: int, attempt: Attempt, step: int) -> Lit:
        """Whether the test holds at an attempt after so many actions."""
        action, numbers, test = attempt.action, attempt.numbers or ALL_UNDEFINED, self._space.slots[slot].test
        if not all(numbers.defines(quantity.substitute(self._binding(action))) for quantity in test.needs_defined):
            return FALSE
        if (slot, action) not in self._tests:
            self._tests[slot, action] = self._ground(test.condition, self._binding(action), positive=True)
        return self._gate(self._tests[slot, action], step, numbers)

    def applies(self, slot: int, attempt: Attempt, step: int, atom: Atom) -> Lit:
        """Whether some instance of the rule that has its effect on this atom has its conditions met."""
        action, numbers = attempt.action, attempt.numbers or ALL_UNDEFINED
        if (slot, action) not in self._rules:
            rule, binding = self._space.slots[slot].feature, self._binding(action)
            assert isinstance(rule, Rule)
            instances = self._rules[slot, action] = defaultdict(list)
            conditions = Compound("and", rule.real_conditions)
            for whole in self._bindings(rule.variables, binding):
                if (ground := self._ground(conditions, whole, positive=True)) is not False:
                    instances[rule.effect.atom.substitute(whole)].append(ground)
        gates = [self._gate(ground, step, numbers) for ground in self._rules[slot, action].get(atom, ())]
        return self._formula.any_of(gates)

    def _binding(self, action: Action) -> dict[str, str]:
        return self._space.signature.operator_named[action.name].binding(action.arguments)

    def _bindings(self, variables: tuple[Parameter, ...], binding: Mapping[str, str]) -> Iterator[dict[str, str]]:
        if variables not in self._choices:
            heading = Declaration("", variables)
            choices = self._space.signature.choices(heading, self._objects)
            self._choices[variables] = [heading.binding(objects) for objects in product(*choices)]
        return ({**binding, **more} for more in self._choices[variables])

    def _ground(self, condition: Condition, binding: Mapping[str, str], *, positive: bool) -> _Ground:
        """The condition or its negation, with all negations pushed down to the atoms."""
        if isinstance(condition, Literal):
            atom, sign = condition.atom.substitute(binding), condition.positive == positive
            if atom.predicate == EQUALITY:
                return (atom.arguments[0] == atom.arguments[1]) == sign
            return Literal(atom, sign) if atom in self._timelines else (atom in self._always_true) == sign
        if isinstance(condition, Comparison):
            return _Compared(condition.substitute(binding), positive)
        if isinstance(condition, Compound):
            # "not" and "imply" are disjunctions whose first part is negated.
            is_and, negates_first = condition.connective == "and", condition.connective in ("not", "imply")
            parts = (
                self._ground(part, binding, positive=positive != (negates_first and index == 0))
                for index, part in enumerate(condition.parts)
            )
        else:
            is_and, bindings = condition.quantifier == "forall", self._bindings(condition.variables, binding)
            parts = (self._ground(condition.body, whole, positive=positive) for whole in bindings)
        return _joined(is_and == positive, parts)

    def _gate(self, ground: _Ground, step: int, numbers: Numbers) -> Lit:
        if isinstance(ground, bool):
            return TRUE if ground else FALSE
        if isinstance(ground, _Compared):
            return TRUE if numbers.satisfy(ground.comparison, {}) == ground.positive else FALSE
        if isinstance(ground, _Junction):
            parts = [self._gate(part, step, numbers) for part in ground.parts]
            return self._formula.all_of(parts) if ground.is_and else self._formula.any_of(parts)
        timeline = self._timelines[ground.atom]
        value = self._value_of[timeline.spans[bisect_left(timeline.steps, step)]]
        return value if ground.positive else -value


def _joined(is_and: bool, parts: Iterable[_Ground]) -> _Ground:
    kept = []
    for part in parts:
        if part is (not is_and):  # one false part decides a conjunction, and one true part a disjunction
            return part
        if part is not is_and:
            kept.append(part)
    return _Junction(is_and, kept) if kept[1:] else kept[0] if kept else is_and
