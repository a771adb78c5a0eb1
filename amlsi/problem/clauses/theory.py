"""Evidence as clauses, under one encoding."""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from operator import getitem
from typing import NamedTuple

from amlsi.errors import InternalError
from amlsi.model.domain import Role
from amlsi.problem.clauses.conditions import WalkConditions
from amlsi.problem.clauses.encoding import Encoding, History, Touch
from amlsi.problem.clauses.formula import FALSE, TRUE, Formula, Lit, Model, is_true
from amlsi.problem.clauses.variables import SlotVariables
from amlsi.problem.evidence.initial_values import InitialValues
from amlsi.problem.evidence.timelines import Check
from amlsi.problem.slots import CLASHES, Candidate, Mask, SlotKind, members


class Requirement(NamedTuple):
    """What one attempt asks: that no violation holds if it was executed, and that one does if it was refused."""

    ok: bool
    violations: tuple[Lit, ...]


class _Violations(dict[Lit, Lit]):
    """For each value that one slot's atom can have, whether the slot's precondition then fails."""

    def __init__(self, encoding: Encoding, variables: SlotVariables, slot: int) -> None:
        self._encoding = encoding
        self._requires, self._forbids = variables.of(slot, Role.REQUIRES), variables.of(slot, Role.FORBIDS)

    def __missing__(self, value: Lit) -> Lit:
        violation = self[value] = self._encoding.violation(value, self._requires, self._forbids)
        return violation


class Theory:
    """Definitions only: any domain and any starts satisfy `formula`. What must hold is kept beside it.

    Equal conditions are kept once; `condition_of` gives the index of each check's. With a `fixed` candidate, only the
    starts are open.
    """

    def __init__(self, initial: InitialValues, encoding: type[Encoding], fixed: Candidate | None = None) -> None:
        self.initial = initial
        self.evidence = evidence = initial.evidence
        self.space = evidence.space
        self.formula = Formula()
        self.variables = SlotVariables(self.space, self.formula, fixed)
        self.value_of = [FALSE] * len(evidence.order_of)
        self.free_starts: dict[int, Lit] = {}
        self.conditions: list[Requirement] = []
        self.firings: dict[int, list[Lit]] = defaultdict(list)
        """For a span that rules with conditions could end: the literals that say that they fire."""
        self._encoding = encoding(self.formula)
        self._touches: dict[Mask, Touch] = {}
        self._violations = {
            name: [_Violations(self._encoding, self.variables, slot) for slot in slots]
            for name, slots in self.space.of_operator.items()
        }
        self._known_conditions: dict[tuple[str, bool, tuple[Lit, ...], Mask, bool], int] = {}
        self._waiting: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        of_walk: dict[int, list[int]] = defaultdict(list)
        for index in evidence.in_play:
            self._add_timeline(index)
            of_walk[evidence.timelines[index].walk].append(index)
        walks = range(len(evidence.traces)) if self.space.features else ()
        self._in_walk = [WalkConditions(self.formula, initial, self.value_of, walk, of_walk[walk]) for walk in walks]
        for walk in walks:
            self._add_rules(walk)
        self.condition_of = list(map(self._condition, evidence.checks, evidence.failed_comparisons))

    def _add_timeline(self, index: int) -> None:
        """Its values up to the first touch by a rule with a condition. Those touches wait for the values they read."""
        timeline, known = self.evidence.timelines[index], self.initial.known[index]
        start = TRUE if known else FALSE
        if known is None:
            start = self.free_starts[index] = self.formula.variable()
        self.value_of[timeline.spans[0]] = start
        if timeline.groups:
            self._add_values(index, 0, [])

    def _add_rules(self, walk: int) -> None:
        """In the order of the steps. A rule fires where its variable is true and its condition holds."""
        executed = [attempt for attempt in self.evidence.traces[walk].attempts() if attempt.ok]
        waiting = self._waiting[walk]
        while waiting:
            step, index, position = heappop(waiting)
            timeline = self.evidence.timelines[index]
            group = timeline.groups[position]
            sides = list(map(list, self._touch(group & ~self.space.conditional)))
            for slot in members(group & self.space.conditional):
                (role,) = self.space.slots[slot].roles
                applies = self._in_walk[walk].applies(slot, executed[step], step, timeline.atom)
                if applies != FALSE:
                    fires = self.formula.all_of([self.variables.of(slot, role), applies])
                    sides[role is Role.DELETES].append(fires)
                    self.firings[timeline.spans[position]].append(fires)
            self._add_values(index, position, [Touch(*map(tuple, sides))])

    def _add_values(self, index: int, first: int, touches: list[Touch]) -> None:
        """Have the encoding define a timeline's values from one touch on, as far as no condition is needed."""
        timeline, conditional = self.evidence.timelines[index], self.space.conditional
        for position in range(first + len(touches), len(timeline.groups)):
            if (group := timeline.groups[position]) & conditional:
                break
            touches.append(self._touches.get(group) or self._touch(group))
        end = first + len(touches)
        if end < len(timeline.groups):
            heappush(self._waiting[timeline.walk], (timeline.steps[end], index, end))
        if not touches:
            return
        steps, length = timeline.steps, self.evidence.lengths[timeline.walk]
        if len(touches) < len(steps):
            steps = [step - steps[first] for step in steps[first:end]]
            length = steps[-1] + 1
        values = self._encoding.values(History(self.value_of[timeline.spans[first]], touches, steps, length))
        if len(values) != len(touches):
            raise InternalError(f"{type(self._encoding).__name__}.values must return one literal for each touch")
        for span, value in zip(timeline.spans[first + 1 : end + 1], values, strict=True):
            self.value_of[span] = value

    def _touch(self, group: Mask) -> Touch:
        if group not in self._touches:
            sides = (self.variables.among(group, role) for role in (Role.ADDS, Role.DELETES))
            self._touches[group] = Touch(*(tuple(v for v in side if v != FALSE) for side in sides))
        return self._touches[group]

    def _condition(self, check: Check, failed: Mask) -> int:
        walk, step, attempt, spans = check
        name, values = attempt.action.name, tuple(map(self.value_of.__getitem__, spans))
        tests = self.space.tests_of.get(name, ())
        passed = tuple([self._in_walk[walk].test(slot, attempt, step) for slot in tests]) if tests else ()
        blocked = attempt.numbers is not None and attempt.is_blocked
        index = self._known_conditions.setdefault(
            (name, attempt.ok, values + passed, failed, blocked), len(self.conditions)
        )
        if index == len(self.conditions):
            violations = [TRUE]  # an operator without slots of its own is always refused, as is a blocked action
            if name in self._violations and not blocked:
                violations = list(map(getitem, self._violations[name], values))
                for slot, holds in zip(tests, passed, strict=True):
                    violations.append(self.formula.all_of([self.variables.of(slot, Role.REQUIRES), -holds]))
                if failed:
                    violations += self.variables.among(failed, Role.REQUIRES)
            self.conditions.append(Requirement(attempt.ok, tuple(violations)))
        return index

    def some(self, slots: Mask, *roles: Role) -> Lit:
        """A literal that says that one of the slots has one of the roles."""
        return self.formula.any_of(self.variables.among(slots, *roles))

    def selector(self, condition: Requirement) -> Lit:
        """A literal that says that the attempt goes as recorded."""
        refused = self.formula.any_of(condition.violations)
        return -refused if condition.ok else refused

    def as_recorded(self) -> Iterator[list[Lit]]:
        """Clauses that make every attempt go as recorded."""
        for violation in sorted(set().union(*(violations for ok, violations in self.conditions if ok))):
            yield [-violation]
        for ok, violations in self.conditions:
            if not ok:
                yield list(violations) or [FALSE]

    def in_search_space(self, *, deletes_are_preconditions: bool = False) -> Iterator[list[Lit]]:
        """Clauses that keep a domain inside the search space."""
        for slot in range(len(self.space)):
            has = [self.variables.of(slot, role) for role in Role]
            for one, other in CLASHES:
                is_known = (self.space.believed[one] & self.space.believed[other]) >> slot & 1
                if FALSE not in (has[one], has[other]) and not is_known:
                    yield [-has[one], -has[other]]
            if deletes_are_preconditions and self.space.slots[slot].kind is SlotKind.LITERAL:
                yield [-has[Role.DELETES], has[Role.REQUIRES]]
        yield from ([-variable] for variable in self.variables.among(self.space.foreign, *Role) if variable != FALSE)

    def read_starts(self, model: Model) -> dict[int, bool]:
        return {index: is_true(model, start) for index, start in self.free_starts.items()}
