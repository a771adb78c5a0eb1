"""The plain simulator. It shares no code with the encodings, so that each can check the other."""

from collections.abc import Iterable, Iterator, Mapping, Set
from copy import copy
from typing import NamedTuple

from amlsi.model.atoms import Action, Atom, Literal, State
from amlsi.model.conditions import Rule, Test
from amlsi.model.domain import Domain, Role
from amlsi.model.trace import Attempt, Event, Trace
from amlsi.model.worlds import World, holds


class Ground(NamedTuple):
    """The STRIPS part of an operator's body, with objects in place of its parameters."""

    preconditions: tuple[Literal, ...]
    adds: frozenset[Atom]
    deletes: frozenset[Atom]

    def apply(self, state: State) -> State:
        """The STRIPS step: delete, then add, so that an add wins over a delete."""
        return (state - self.deletes) | self.adds

    def value_after(self, atom: Atom, before: bool) -> bool:
        """The step, for one atom."""
        return atom in self.apply(frozenset([atom] if before else []))

    @property
    def touched(self) -> frozenset[Atom]:
        """The atoms whose value after the step does not depend on their value before."""
        return self.adds | self.deletes

    @property
    def made_false(self) -> frozenset[Atom]:
        """The atoms that are false after the step, whatever they were before."""
        return self.deletes - self.apply(self.deletes)


class Simulator:
    """Runs one domain, and remembers the actions that it has grounded.

    Quantifiers range over `objects`. `replay` takes those of its trace.
    """

    def __init__(self, domain: Domain, objects: Mapping[str, str] | None = None) -> None:
        self.domain = domain
        self._world = None if objects is None else World(domain.signature, objects)
        self._grounded: dict[Action, Ground] = {}
        self._with_tests = {operator.name: operator for operator in domain.operators if operator.tests}
        self._with_rules = {operator.name: operator for operator in domain.operators if operator.rules}

    def among(self, objects: Mapping[str, str]) -> "Simulator":
        """The same simulator for other objects."""
        other = copy(self)
        other._world = World(self.domain.signature, objects)
        return other

    @property
    def world(self) -> World:
        assert self._world is not None, "a domain beyond STRIPS needs its objects"
        return self._world

    def ground(self, action: Action) -> Ground:
        """The action's body, which is empty if the domain lacks its operator."""
        if (known := self._grounded.get(action)) is None:
            known = self._grounded[action] = self._ground(action)
        return known

    def _ground(self, action: Action) -> Ground:
        operator = self.domain.operator_named.get(action.name)
        if operator is None:
            return Ground((), frozenset(), frozenset())
        binding = operator.declaration.binding(action.arguments)
        requires, forbids, adds, deletes = (
            [atom.substitute(binding) for atom in operator.atoms(role)] for role in Role
        )
        needs = (*map(Literal, requires), *[Literal(atom, positive=False) for atom in forbids])
        return Ground(needs, frozenset(adds), frozenset(deletes))

    def unmet(self, action: Action, state: Set[Atom]) -> list[Literal | Test]:
        literals = [literal for literal in self.ground(action).preconditions if not holds(literal, state)]
        return [*literals, *self.failed_tests(action, state)]

    def failed_tests(self, action: Action, state: Set[Atom]) -> Iterator[Test]:
        if operator := self._with_tests.get(action.name):
            binding = operator.declaration.binding(action.arguments)
            yield from (test for test in operator.tests if not self.world.satisfies(state, test.condition, binding))

    def allows(self, action: Action, state: Set[Atom]) -> bool:
        if action.name not in self.domain.operator_named:
            return False
        if not all(holds(literal, state) for literal in self.ground(action).preconditions):
            return False
        return action.name not in self._with_tests or not any(self.failed_tests(action, state))

    def firings(self, action: Action, state: Set[Atom]) -> Iterator[tuple[Rule, Literal]]:
        """Each ground effect that a rule has in this state."""
        if operator := self._with_rules.get(action.name):
            binding = operator.declaration.binding(action.arguments)
            for rule in operator.rules:
                for match in self.world.matches(state, rule.variables, rule.conditions, binding):
                    yield rule, rule.effect.substitute(match)

    def effects(self, action: Action, state: Set[Atom]) -> Ground:
        """The action's body, with the effects that its rules have in this state."""
        body = self.ground(action)
        if action.name not in self._with_rules:
            return body
        fired = [effect for _, effect in self.firings(action, state)]
        adds, deletes = ([atom for atom, positive in fired if positive is sign] for sign in (True, False))
        return Ground(body.preconditions, body.adds.union(adds), body.deletes.union(deletes))

    def apply(self, action: Action, state: State) -> State:
        """The next state, whether or not the preconditions hold."""
        return self.effects(action, state).apply(state)

    def replay(self, trace: Trace, start: State) -> Iterator[tuple[Event, State]]:
        """Each event with the state in which it happened."""
        state, apply = start, self.among(trace.objects).apply
        for event in trace.events:
            yield event, state
            if type(event) is Attempt and event.ok:
                state = apply(event.action, state)

    def verdicts(self, trace: Trace, start: State) -> list[bool]:
        """For each attempt, whether the domain allows it."""
        allows = self.among(trace.objects).allows
        return [allows(e.action, state) for e, state in self.replay(trace, start) if type(e) is Attempt]


class Tally(NamedTuple):
    """How many positive sequences a domain accepts and how many negative ones it rejects, each as (got, of)."""

    accepted: tuple[int, int]
    rejected: tuple[int, int]

    @property
    def perfect(self) -> bool:
        return all(got == total for got, total in self)


def tally(traces: Iterable[Trace], verdicts: Iterable[bool]) -> Tally:
    """Count sequences from one verdict an attempt. A refusal is judged in the state that the recorded walk reached."""
    allowed = iter(verdicts)
    walks, refusals = [], []
    for trace in traces:
        outcomes = [(attempt.ok, next(allowed)) for attempt in trace.attempts()]
        walks.append(all(verdict for ok, verdict in outcomes if ok))
        refusals += [not verdict for ok, verdict in outcomes if not ok]
    return Tally((sum(walks), len(walks)), (sum(refusals), len(refusals)))
