"""The plain simulator. It shares no code with the encodings, so that each can check the other."""

from collections.abc import Iterable, Iterator, Mapping, Set
from copy import copy
from typing import NamedTuple

from amlsi.errors import NumberTooLargeError
from amlsi.model.atoms import EQUALITY, Action, Atom, Literal, State
from amlsi.model.conditions import Rule, Test, Update
from amlsi.model.domain import Domain, Role
from amlsi.model.expressions import SIZE_LIMIT, Number, Operation, Values, evaluate, tidy
from amlsi.model.numbers import Estimate, NumericState, numbers_of, values_of, with_values
from amlsi.model.trace import Attempt, Event, Gap, Trace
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


class Needs(NamedTuple):
    """An action's plain preconditions. Not `are_possible` if an equality fails, or the domain lacks its operator."""

    true: frozenset[Atom]
    false: frozenset[Atom]
    are_possible: bool


_ROLES = tuple(Role)  # going through an enum is slow
_ARITHMETIC = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}


class Change(NamedTuple):
    """What one update does. `value` is None if it reads an undefined one. If `is_additive`, it is to be added."""

    update: Update
    quantity: Atom
    value: Number | None


def changed_values(values: Values, changes: Iterable[Change]) -> Values:
    """Increases of one quantity add up. A change without a value leaves its quantity without one."""
    after = dict(values)
    for update, quantity, value in changes:
        if value is None:
            after.pop(quantity, None)
        elif not update.is_additive:
            after[quantity] = value
        elif quantity in after:
            after[quantity] = tidy(after[quantity] + value)
    return after


class Simulator:
    """Runs one domain, and remembers the actions that it has grounded.

    Quantifiers range over `objects`. `replay` takes those of its trace.
    """

    def __init__(self, domain: Domain, objects: Mapping[str, str] | None = None) -> None:
        self.domain = domain
        self._world = None if objects is None else World(domain.signature, objects)
        self._grounded: dict[Action, Ground] = {}
        self._needs: dict[Action, Needs] = {}
        self._with_tests = {operator.name: operator for operator in domain.operators if operator.tests}
        self._with_rules = {operator.name: operator for operator in domain.operators if operator.rules}
        self._with_updates = {operator.name: operator for operator in domain.operators if operator.updates}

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
            [atom.substitute(binding) for atom in operator.atoms(role)] for role in _ROLES
        )
        needs = (*map(Literal, requires), *[Literal(atom, positive=False) for atom in forbids])
        return Ground(needs, frozenset(adds), frozenset(deletes))

    def unmet(self, action: Action, state: Set[Atom]) -> list[Literal | Test | str]:
        literals = [literal for literal in self.ground(action).preconditions if not holds(literal, state)]
        undefined = ["defined values for its updates"] if self.is_blocked(action, state) else []
        return [*literals, *self.failed_tests(action, state), *undefined]

    def failed_tests(self, action: Action, state: Set[Atom]) -> Iterator[Test]:
        if operator := self._with_tests.get(action.name):
            binding = operator.declaration.binding(action.arguments)
            yield from (test for test in operator.tests if not self.world.passes(state, test, binding))

    def allows(self, action: Action, state: Set[Atom]) -> bool:
        needs = self._needs.get(action) or self._needs.setdefault(action, self.needs(action))
        if not (needs.are_possible and needs.true <= state and (not needs.false or needs.false.isdisjoint(state))):
            return False
        if action.name in self._with_tests and any(self.failed_tests(action, state)):
            return False
        return action.name not in self._with_updates or not self.is_blocked(action, state)

    def needs(self, action: Action) -> Needs:
        literals = self.ground(action).preconditions
        on_state = [literal for literal in literals if literal.atom.predicate != EQUALITY]
        equalities_hold = all(holds(literal, frozenset()) for literal in literals if literal.atom.predicate == EQUALITY)
        return Needs(
            frozenset([atom for atom, positive in on_state if positive]),
            frozenset([atom for atom, positive in on_state if not positive]),
            equalities_hold and action.name in self.domain.operator_named,
        )

    def is_blocked(self, action: Action, state: Set[Atom]) -> bool:
        """Whether one of its updates reads an undefined value, which refuses the action."""
        if isinstance(numbers := numbers_of(state), Estimate):
            return numbers.blocked
        return any(change.value is None for change in self.changes(action, state))

    def changes(self, action: Action, state: Set[Atom]) -> Iterator[Change]:
        """All of them read the values before the action."""
        if operator := self._with_updates.get(action.name):
            values, outer = values_of(state), operator.declaration.binding(action.arguments)
            for update in operator.updates:
                is_plain = not (update.variables or update.conditions)
                for binding in (
                    [outer] if is_plain else self.world.matches(state, update.variables, update.conditions, outer)
                ):
                    try:
                        yield _change(update, values, binding)
                    except NumberTooLargeError:
                        raise _too_large(action, update.target.substitute(binding)) from None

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
        atoms = self.effects(action, state).apply(state)
        if type(state) is not NumericState and action.name not in self._with_updates:
            return atoms
        if isinstance(numbers_of(state), Estimate):  # the next attempt brings its own
            return atoms
        changes = list(self.changes(action, state))
        return with_values(atoms, changed_values(values_of(state), changes) if changes else values_of(state))

    def replay(self, trace: Trace, start: State) -> Iterator[tuple[Event, State]]:
        """Each event with the state in which it happened."""
        state, apply = start, self.among(trace.objects).apply
        for event in trace.events:
            if type(event) is not Attempt:
                yield event, state
                continue
            here = state if event.numbers is None else event.within(state)
            yield event, here
            if event.ok:
                state = apply(event.action, here)

    def states(self, trace: Trace, start: State) -> list[State]:
        """The start, and the state after each executed action."""
        ended = trace.with_events([*trace.attempts(), Gap()])  # a replay shows only the states in which events happen
        return [state for event, state in self.replay(ended, start) if type(event) is not Attempt or event.ok]

    def verdicts(self, trace: Trace, start: State) -> list[bool]:
        """For each attempt, whether the domain allows it."""
        allows = self.among(trace.objects).allows
        return [allows(e.action, state) for e, state in self.replay(trace, start) if type(e) is Attempt]

    def allowed_in(self, traces: Iterable[Trace], starts: Iterable[State]) -> list[bool]:
        """The verdicts on several traces, in one list."""
        return [allowed for trace, start in zip(traces, starts, strict=True) for allowed in self.verdicts(trace, start)]


def _change(update: Update, values: Values, binding: Mapping[str, str]) -> Change:
    quantity = update.target.substitute(binding)
    if update.kind == "assign":
        return Change(update, quantity, evaluate(update.amount, values, binding))
    result = evaluate(Operation(_ARITHMETIC[update.kind], (update.target, update.amount)), values, binding)
    return Change(update, quantity, result - values[quantity] if result is not None and update.is_additive else result)


def _too_large(action: Action, quantity: Atom) -> NumberTooLargeError:
    error = NumberTooLargeError(f"{action} takes {quantity} past the limit; {SIZE_LIMIT}")
    error.function = quantity.predicate
    return error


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
    walks, refusals = list[bool](), []
    for trace in traces:
        outcomes = [(attempt.ok, next(allowed)) for attempt in trace.attempts()]
        is_whole = walks.pop() if trace.steps_before and walks else True
        walks.append(is_whole and all(verdict for ok, verdict in outcomes if ok))
        refusals += [not verdict for ok, verdict in outcomes if not ok]
    return Tally((sum(walks), len(walks)), (sum(refusals), len(refusals)))
