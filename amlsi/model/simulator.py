"""The plain STRIPS simulator. It shares no code with the encodings, so that each can check the other."""

from collections.abc import Iterable, Iterator, Set
from typing import NamedTuple

from amlsi.model.atoms import EQUALITY, Action, Atom, Literal, State
from amlsi.model.domain import Domain, Role
from amlsi.model.trace import Attempt, Event, Trace


def holds(literal: Literal, state: Set[Atom]) -> bool:
    atom = literal.atom
    value = atom.arguments[0] == atom.arguments[1] if atom.predicate == EQUALITY else atom in state
    return value == literal.positive


class Ground(NamedTuple):
    """An operator's body with objects in place of its parameters."""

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
    """Runs one domain, and remembers the actions that it has grounded."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._grounded: dict[Action, Ground] = {}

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

    def unmet(self, action: Action, state: Set[Atom]) -> list[Literal]:
        return [literal for literal in self.ground(action).preconditions if not holds(literal, state)]

    def allows(self, action: Action, state: Set[Atom]) -> bool:
        if action.name not in self.domain.operator_named:
            return False
        return all(holds(literal, state) for literal in self.ground(action).preconditions)

    def apply(self, action: Action, state: State) -> State:
        """The next state, whether or not the preconditions hold."""
        return self.ground(action).apply(state)

    def replay(self, trace: Trace, start: State) -> Iterator[tuple[Event, State]]:
        """Each event with the state in which it happened."""
        state = start
        for event in trace.events:
            yield event, state
            if type(event) is Attempt and event.ok:
                state = self.apply(event.action, state)

    def verdicts(self, trace: Trace, start: State) -> list[bool]:
        """For each attempt, whether the domain allows it."""
        return [self.allows(e.action, state) for e, state in self.replay(trace, start) if type(e) is Attempt]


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
