"""Evidence as clauses, under one encoding."""

from collections.abc import Iterator
from typing import NamedTuple

from amlsi.clauses.encoding import Encoding, History, Touch
from amlsi.clauses.formula import FALSE, TRUE, Formula, Lit, Model, is_true
from amlsi.clauses.variables import SlotVariables
from amlsi.errors import InternalError
from amlsi.evidence.initial_values import InitialValues
from amlsi.evidence.slots import CLASHES, Mask
from amlsi.evidence.timelines import Check
from amlsi.model.domain import Role


class Condition(NamedTuple):
    """What one attempt asks: that no violation holds if it was executed, and that one does if it was refused."""

    ok: bool
    violations: tuple[Lit, ...]


class Theory:
    """Definitions only: any domain and any starts satisfy `formula`. What must hold is kept beside it.

    Equal conditions are kept once; `condition_of` gives the index of each check's.
    """

    def __init__(self, initial: InitialValues, encoding: type[Encoding]) -> None:
        self.initial = initial
        self.evidence = evidence = initial.evidence
        self.space = evidence.space
        self.formula = Formula()
        self.variables = SlotVariables(self.space, self.formula)
        self.value_of = [FALSE] * len(evidence.order_of)
        self.free_starts: dict[int, Lit] = {}
        self.conditions: list[Condition] = []
        self._encoding = encoding(self.formula)
        self._touches: dict[Mask, Touch] = {}
        self._violations: dict[tuple[int, Lit], Lit] = {}
        self._known_conditions: dict[tuple[str, bool, tuple[Lit, ...]], int] = {}
        for index in evidence.in_play:
            self._add_timeline(index)
        self.condition_of = [self._condition(check) for check in evidence.checks]

    def _add_timeline(self, index: int) -> None:
        timeline, known = self.evidence.timelines[index], self.initial.known[index]
        start = TRUE if known else FALSE
        if known is None:
            start = self.free_starts[index] = self.formula.variable()
        self.value_of[timeline.spans[0]] = start
        if timeline.groups:
            touches = [self._touches.get(group) or self._touch(group) for group in timeline.groups]
            values = self._encoding.values(
                History(start, touches, timeline.steps, self.evidence.lengths[timeline.walk])
            )
            if len(values) != len(touches):
                raise InternalError(f"{type(self._encoding).__name__}.values must return one literal for each touch")
            for span, value in zip(timeline.spans[1:], values, strict=True):
                self.value_of[span] = value

    def _touch(self, group: Mask) -> Touch:
        adds, deletes = self.variables.among(group, Role.ADDS), self.variables.among(group, Role.DELETES)
        touch = self._touches[group] = Touch(tuple(adds), tuple(deletes))
        return touch

    def _condition(self, check: Check) -> int:
        name, ok = check.attempt.action.name, check.attempt.ok
        values = tuple(map(self.value_of.__getitem__, check.spans))
        index = self._known_conditions.setdefault((name, ok, values), len(self.conditions))
        if index == len(self.conditions):
            violations = [TRUE]  # an operator without slots of its own is always refused
            if name in self.space.of_operator:
                known = self._violations.get
                reads = zip(self.space.of_operator[name], values, strict=True)
                violations = [known(read) or self._violation(*read) for read in reads]
            self.conditions.append(Condition(ok, tuple(violations)))
        return index

    def _violation(self, slot: int, value: Lit) -> Lit:
        violation = self._encoding.violation(value, *self.variables.among(1 << slot, Role.REQUIRES, Role.FORBIDS))
        self._violations[slot, value] = violation
        return violation

    def some(self, slots: Mask, *roles: Role) -> Lit:
        """A literal that says that one of the slots has one of the roles."""
        return self.formula.any_of(self.variables.among(slots, *roles))

    def selector(self, condition: Condition) -> Lit:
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
            yield from ([-has[one], -has[other]] for one, other in CLASHES if FALSE not in (has[one], has[other]))
            if deletes_are_preconditions and has[Role.DELETES] != FALSE:
                yield [-has[Role.DELETES], has[Role.REQUIRES]]
        yield from ([-variable] for variable in self.variables.among(self.space.foreign, *Role) if variable != FALSE)

    def read_starts(self, model: Model) -> dict[int, bool]:
        return {index: is_true(model, start) for index, start in self.free_starts.items()}
