"""Finding the actions that meet some conditions, without listing all actions."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from random import Random

from amlsi.model.atoms import EQUALITY, Action, Atom, Literal, State
from amlsi.model.signature import Declaration


class Matcher:
    """Binds one parameter at a time, and tests each condition as soon as it is ground.

    Tests are remembered, so `passes` must keep giving the same answers. Given the `state` in which the conditions
    must hold, a positive one narrows each of its parameters at once, before the others are bound.
    """

    def __init__(
        self,
        operator: Declaration,
        choices: Sequence[Sequence[str]],
        conditions: Sequence[Literal],
        passes: Callable[[Literal], bool],
        *,
        distinct: bool = True,
        state: State | None = None,
    ) -> None:
        self._operator = operator
        self._choices = {p.name: options for p, options in zip(operator.parameters, choices, strict=True)}
        self._passes = passes
        self._distinct = distinct
        self._order, self._tests = _schedule({name: len(c) for name, c in self._choices.items()}, conditions)
        self._passing: dict[tuple[Literal, str], frozenset[str]] = {}
        self._facts: dict[str, list[tuple[str, ...]]] = defaultdict(list)
        for predicate, arguments in state or ():
            self._facts[predicate].append(arguments)
        self._lookups = [c.atom for c in conditions if state is not None and c.positive and c.atom[0] != EQUALITY]
        self._occurring: dict[tuple[Atom, str], set[str]] = {}

    def actions(self, random: Random | None = None) -> Iterator[Action]:
        """All matches, in a fixed order or else a random one."""
        return self._extend({}, random) if all(map(self._passes, self._tests[0])) else iter(())

    def _extend(self, binding: dict[str, str], random: Random | None) -> Iterator[Action]:
        if len(binding) == len(self._order):
            yield Action(self._operator.name, tuple(binding[name] for name in self._choices))
            return
        name = self._order[len(binding)]
        allowed = set(self._choices[name]).difference(binding.values() if self._distinct else ())
        for atom in self._lookups:
            if allowed and name in atom.arguments:
                allowed &= self._in_facts(atom.substitute(binding), name)
        for test in self._tests[len(binding) + 1]:
            if allowed and not (test.positive and test.atom in self._lookups):
                allowed &= self._values(test.substitute(binding), name)
        for choice in sorted(allowed) if random is None else random.sample(sorted(allowed), len(allowed)):
            yield from self._extend({**binding, name: choice}, random)

    def _in_facts(self, pattern: Atom, name: str) -> set[str]:
        """The values of one parameter in the facts that agree with the pattern's objects."""
        if (pattern, name) not in self._occurring:
            facts, place = self._facts[pattern.predicate], pattern.arguments.index(name)
            for index, term in enumerate(pattern.arguments):
                if term == name or term not in self._choices:
                    facts = [fact for fact in facts if fact[index] == (fact[place] if term == name else term)]
            self._occurring[pattern, name] = {fact[place] for fact in facts}
        return self._occurring[pattern, name]

    def _values(self, test: Literal, name: str) -> frozenset[str]:
        if (test, name) not in self._passing:
            passing = (choice for choice in self._choices[name] if self._passes(test.substitute({name: choice})))
            self._passing[test, name] = frozenset(passing)
        return self._passing[test, name]


def _schedule(sizes: dict[str, int], conditions: Sequence[Literal]) -> tuple[list[str], list[list[Literal]]]:
    """An order of the parameters that follows the positive conditions, and the tests that are due at each depth."""
    variables = {condition: set(condition.atom.arguments) & sizes.keys() for condition in conditions}
    order: list[str] = []

    def promise(name: str) -> tuple[int, int, int]:
        relations = [v for condition, v in variables.items() if condition.positive and name in v and len(v) > 1]
        completed = sum(v <= {name, *order} for v in relations)
        return -completed, -sum(len(v.intersection(order)) for v in relations), sizes[name]

    while len(order) < len(sizes):
        order.append(min((name for name in sizes if name not in order), key=promise))
    due = {condition: max((order.index(name) + 1 for name in v), default=0) for condition, v in variables.items()}
    return order, [[condition for condition in conditions if due[condition] == d] for d in range(len(order) + 1)]
