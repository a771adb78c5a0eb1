"""What was tried on a system, and what was seen."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from itertools import dropwhile, takewhile, zip_longest
from operator import countOf, itemgetter
from typing import Any, NamedTuple, Self, TypeGuard

from pyrsistent import PMap, pmap

from amlsi.errors import Place
from amlsi.model.atoms import Action, Atom, State
from amlsi.model.expressions import NO_VALUES, Values
from amlsi.model.numbers import Estimate, values_of, with_numbers, with_values
from amlsi.model.packing import PackedAtoms, union_of

UNSAVED = "<walk "
"""How the source of a walk begins that was sampled or explored, and never written to a file."""
_RETOLD_STEPS = 12


class _ObservedAtoms(NamedTuple):
    true: frozenset[Atom]
    false: frozenset[Atom]
    complete: bool
    line: int


class Observation(_ObservedAtoms):
    """What was seen of a state, maybe wrongly. An atom in neither set is unknown, or false if this is `complete`.

    `values` has the readings of quantities. One that it lacks is unknown, even if this is `complete`. It is no item of
    the tuple, so that programs which unpack four items keep working.
    """

    values: Values = NO_VALUES

    def __new__(
        cls,
        true: frozenset[Atom] = frozenset(),
        false: frozenset[Atom] = frozenset(),
        complete: bool = False,
        line: int = 0,
        values: Mapping[Any, Any] | None = None,
    ) -> Self:
        self = tuple.__new__(cls, (true, false, complete, line))
        if values:
            self.values = values
        return self

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), "values": self.values, **changes})

    def __eq__(self, other: object) -> bool:
        same_values = self.values == (other.values if isinstance(other, Observation) else NO_VALUES)
        return isinstance(other, tuple) and same_values and tuple.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    @classmethod
    def of(cls, state: State) -> Self:
        """All of a state, without noise."""
        return cls(frozenset(state), complete=True, values=values_of(state))

    @property
    def state(self) -> State:
        """The state, if this shows all of it without noise."""
        return with_values(self.true, self.values)

    @property
    def is_empty(self) -> bool:
        return not (self.true or self.false or self.complete or self.values)

    def value(self, atom: Atom) -> bool | None:
        if atom in self.true:
            return True
        return False if self.complete or atom in self.false else None

    def contradictions(self, state: State) -> frozenset[Atom]:
        """The atoms on which this and the state differ."""
        return self.true ^ state if self.complete else (self.true - state) | (self.false & state)

    def differs_from(self, other: "Observation") -> bool:
        """Whether some atom or number is in both, with two values."""
        moved = any(self.values.get(quantity, value) != value for quantity, value in other.values.items())
        return moved or bool(self.disagreements(other))

    def disagreements(self, other: "Observation") -> list[Atom]:
        """The atoms that one of the two shows true, and the other false."""
        return [atom for atom in self.true ^ other.true if None not in (self.value(atom), other.value(atom))]


class Attempt(NamedTuple):
    """An action that was executed (`ok`) or refused, maybe with a `reply` such as "550".

    `numbers` are those just before it. They are worked out from the readings, and not recorded.
    """

    action: Action
    ok: bool = True
    line: int = 0
    numbers: Estimate | None = None
    reply: str | None = None

    @property
    def is_blocked(self) -> bool:
        """Whether one of its updates would read an undefined value."""
        return self.numbers is not None and self.numbers.blocked

    def within(self, state: State) -> State:
        """The state with this attempt's numbers, if it has any."""
        return state if self.numbers is None else with_numbers(state, self.numbers)

    def __str__(self) -> str:
        return f"{self.action} {answer_text(self.ok, self.reply)}"


def answer_text(ok: bool, reply: str | None) -> str:
    return ("succeeds" if ok else "is refused") + ("" if reply is None else f' with "{reply}"')


class Gap(NamedTuple):
    """One action that was executed but not recorded."""

    line: int = 0


Event = Observation | Attempt | Gap


class Step(NamedTuple):
    """An attempt, with what was last observed of the state before it and first observed after it, if anything."""

    before: Observation
    attempt: Attempt
    after: Observation


class Subject(Enum):
    """What a walk is about, as far as its format says."""

    SYSTEM = auto()
    CASE = auto()
    """One case of an event log. All cases begin alike."""
    OBJECTS = auto()
    """All objects of an object-centric log. Each has its own life, and the log as a whole has no state."""


@dataclass(frozen=True)
class Trace:
    """One walk. Its executed actions are a positive sequence; a prefix plus one refusal is a negative one.

    `assumed` are the invented atoms that are true at its start. They are worked out from the attempts, not recorded.
    If there are `steps_before` it, it is a later piece of the trace before it, and the two count as one walk.
    The last argument of a `single_valued` predicate is the value of a field of a JSON state.
    """

    events: tuple[Event, ...]
    init: State | None = None
    objects: PMap[str, str] = field(default_factory=pmap)
    source: str = "<trace>"
    line: int = 1
    subject: Subject = Subject.SYSTEM
    assumed: State = frozenset()
    steps_before: int = 0
    single_valued: frozenset[str] = frozenset()

    def first_observation(self) -> Observation:
        """What is known of its start."""
        if self.init is not None:
            return Observation.of(self.init)
        return self.events[0] if self.events and type(self.events[0]) is Observation else Observation()

    def later_observations(self) -> Iterator[Observation]:
        """Those after the first executed action."""
        later = dropwhile(lambda event: not (type(event) is Attempt and event.ok), self.events)
        return (event for event in later if type(event) is Observation)

    def attempts(self) -> Iterator[Attempt]:
        return iter(self._attempts)

    @cached_property
    def _attempts(self) -> tuple[Attempt, ...]:
        return tuple([event for event in self.events if type(event) is Attempt])

    def observations(self) -> Iterator[Observation]:
        return (event for event in self.events if type(event) is Observation)

    def with_next_observation(self) -> Iterator[tuple[Event, Observation | None]]:
        """Each event, with the observation that directly follows it, if one does."""
        for event, following in zip_longest(self.events, self.events[1:]):
            yield event, following if type(following) is Observation else None

    def steps(self) -> Iterator[Step]:
        unseen = Observation()
        before = unseen if self.init is None else Observation.of(self.init)
        for event, following in self.with_next_observation():
            if type(event) is Observation:
                before = event
            elif type(event) is Attempt:
                yield Step(before, event, following or unseen)
            if type(event) is Gap or (type(event) is Attempt and event.ok):
                before = unseen

    def actions(self) -> list[Action]:
        """The positive sequence."""
        return [attempt.action for attempt in self.attempts() if attempt.ok]

    @cached_property
    def tried(self) -> tuple[Action, ...]:
        """The distinct actions, executed or refused, in the order of their first attempts."""
        return tuple(dict.fromkeys([attempt.action for attempt in self._attempts]))

    def atoms(self) -> set[Atom]:
        """Every atom that the walk mentions."""
        return set(self._atoms)

    @cached_property
    def _atoms(self) -> tuple[Atom, ...]:
        seen = [event for event in self.events if type(event) is Observation]
        sets = [self.init or frozenset(), *map(itemgetter(0), seen), *filter(None, map(itemgetter(1), seen))]
        return tuple(union_of(sets))

    @cached_property
    def quantities(self) -> frozenset[Atom]:
        """Every quantity that has a value somewhere in the walk."""
        return frozenset(values_of(self.init)).union(*[seen.values for seen in self.observations() if seen.values])

    @cached_property
    def size(self) -> int:
        """The number of atoms that the walk mentions."""
        return len(self._atoms)

    def place(self, event: Event) -> Place:
        return Place(self.source, event.line or self.line)

    def where(self, event: Event) -> str:
        """The event's place for a reader. A walk that is in no file has no place to open, so it is retold instead."""
        if not self.source.startswith(UNSAVED):
            return str(self.place(event))
        before = takewhile(lambda other: other is not event and not 0 < event.line <= other.line, self.events)
        steps = [str(other.action) for other in before if type(other) is Attempt and other.ok]
        told = " ".join(["...", *steps[-_RETOLD_STEPS:]] if steps[_RETOLD_STEPS:] else steps)
        return f"{self.source.strip('<>')}, {f'after {told}' if steps else 'at its start'}"

    def with_events(self, events: Iterable[Event]) -> "Trace":
        return replace(self, events=tuple(events))

    def unpacked(self) -> "Trace":
        """With a frozenset in place of each packed set."""
        if not any(map(_is_packed, self.observations())):
            return self
        events = [
            e._replace(true=frozenset(e.true), false=frozenset(e.false)) if _is_packed(e) else e for e in self.events
        ]
        return self.with_events(events)

    def pieces(self) -> list["Trace"]:
        """The stretches between gaps. All but the first have an unknown start."""
        cuts = [index for index, event in enumerate(self.events) if type(event) is Gap]
        if not cuts:
            return [self]
        return [
            replace(self, events=self.events[start + 1 : end], init=None, subject=Subject.SYSTEM)
            if start >= 0
            else replace(self, events=self.events[:end])
            for start, end in zip([-1, *cuts], [*cuts, len(self.events)], strict=True)
        ]


def _is_packed(event: Event) -> TypeGuard[Observation]:
    return type(event) is Observation and PackedAtoms in map(type, event)


def without_gaps(traces: Iterable[Trace]) -> list[Trace]:
    return [piece for trace in traces for piece in trace.pieces()]


def shows_state(traces: Iterable[Trace]) -> bool:
    """Whether any walk says something of a fact or a number."""
    return any(trace.size or trace.quantities for trace in traces if trace.init or any(trace.observations()))


def operators_run(traces: Iterable[Trace]) -> set[str]:
    return {action.name for trace in traces for action in trace.actions()}


def single_valued_in(traces: Iterable[Trace]) -> frozenset[str]:
    return frozenset().union(*{trace.single_valued for trace in traces})


def first_steps(traces: Sequence[Trace], most: int | None) -> Iterator[Trace]:
    """The walks up to so many executed actions in all."""
    left = float("inf") if most is None else most

    def fits(event: object) -> bool:
        nonlocal left
        left -= type(event) is Attempt and event.ok
        return left >= 0

    for trace in traces:
        if left > 0:
            yield trace.with_events(takewhile(fits, trace.events))


def count_gaps(traces: Iterable[Trace]) -> int:
    return sum(countOf(map(type, trace.events), Gap) for trace in traces)
