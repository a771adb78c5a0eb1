"""The truth of conditions in a state, given the objects that quantifiers range over."""

from collections.abc import Iterator, Mapping, Sequence, Set

from amlsi.model.atoms import EQUALITY, Atom, Literal
from amlsi.model.conditions import Compound, Condition, Test, terms_in
from amlsi.model.expressions import Comparison
from amlsi.model.numbers import numbers_of
from amlsi.model.signature import Parameter, Signature, Type

Binding = Mapping[str, str]


def holds(literal: Literal, state: Set[Atom]) -> bool:
    atom = literal.atom
    value = atom.arguments[0] == atom.arguments[1] if atom.predicate == EQUALITY else atom in state
    return value == literal.positive


class World:
    """The objects of one problem or walk, with the signature's constants."""

    def __init__(self, signature: Signature, objects: Mapping[str, str]) -> None:
        self._signature = signature
        self._objects = objects
        self._of_type: dict[Type, list[str]] = {}
        self._schedules: dict[object, tuple[list[Parameter], list[list[Condition]]]] = {}

    def of_type(self, kind: Type) -> list[str]:
        if kind not in self._of_type:
            typed = sorted({**self._signature.constants, **self._objects}.items())
            self._of_type[kind] = [name for name, own in typed if self._signature.fits((own,), kind)]
        return self._of_type[kind]

    def passes(self, state: Set[Atom], test: Test, binding: Binding) -> bool:
        defined = all(numbers_of(state).defines(quantity.substitute(binding)) for quantity in test.needs_defined)
        return defined and self.satisfies(state, test.condition, binding)

    def satisfies(self, state: Set[Atom], condition: Condition, binding: Binding) -> bool:
        if isinstance(condition, Literal):
            return holds(condition.substitute(binding), state)
        if isinstance(condition, Comparison):
            return numbers_of(state).satisfy(condition, binding)
        if isinstance(condition, Compound):
            values = (self.satisfies(state, part, binding) for part in condition.parts)
            if condition.connective == "and":
                return all(values)
            if condition.connective == "or":
                return any(values)
            return not next(values) or next(values, False)  # "not" is an "imply" without a conclusion
        # "For all" holds where there is no counterexample.
        body, is_existential = condition.body, condition.quantifier == "exists"
        sought = _conjuncts(body if is_existential else Compound("not", (body,)))
        return any(True for _ in self.matches(state, condition.variables, sought, binding)) == is_existential

    def matches(
        self, state: Set[Atom], variables: tuple[Parameter, ...], conditions: tuple[Condition, ...], binding: Binding
    ) -> Iterator[Binding]:
        """Each extension of the binding to the variables under which all the conditions hold."""
        if (variables, conditions) not in self._schedules:
            self._schedules[variables, conditions] = _schedule(variables, conditions)
        return self._extend(state, *self._schedules[variables, conditions], binding)

    def _extend(
        self, state: Set[Atom], variables: Sequence[Parameter], due: Sequence[Sequence[Condition]], binding: Binding
    ) -> Iterator[Binding]:
        for condition in due[0]:
            if not self.satisfies(state, condition, binding):
                return
        if not variables:
            yield binding
            return
        name, kind = variables[0]
        for item in self.of_type(kind):
            yield from self._extend(state, variables[1:], due[1:], {**binding, name: item})


def _conjuncts(condition: Condition) -> tuple[Condition, ...]:
    """Splitting a condition lets each part be tested as soon as its variables are bound."""
    match condition:
        case Compound("and", parts):
            return parts
        case Compound("not", (Compound("imply", (premise, conclusion)),)):
            return (*_conjuncts(premise), Compound("not", (conclusion,)))
    return (condition,)


def _schedule(
    variables: tuple[Parameter, ...], conditions: tuple[Condition, ...]
) -> tuple[list[Parameter], list[list[Condition]]]:
    """An order of the variables, and the conditions that can be tested once none, one, two and so on are bound."""
    names = {name for name, _ in variables}
    open_in = [names & terms_in(condition) for condition in conditions]
    order = sorted(variables, key=lambda variable: -open_in.count({variable.name}))  # those tested alone go first
    depth_of = {name: depth for depth, (name, _) in enumerate(order, 1)}
    due: list[list[Condition]] = [[] for _ in range(len(variables) + 1)]
    for condition, own in zip(conditions, open_in, strict=True):
        due[max(map(depth_of.__getitem__, own), default=0)].append(condition)
    return order, due
