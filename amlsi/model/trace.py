"""What was tried on a system, and what was seen."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from pyrsistent import PMap, pmap

from amlsi.errors import Place
from amlsi.model.atoms import Action, Atom, State

UNSAVED = "<walk "
"""How the source of a walk begins that was sampled or explored, and never written to a file."""
_RETOLD_STEPS = 12


class Observation(NamedTuple):
    """What was seen of a state, maybe wrongly. An atom in neither set is unknown, or false if this is `complete`."""

    true: frozenset[Atom] = frozenset()
    false: frozenset[Atom] = frozenset()
    complete: bool = False
    line: int = 0

    def value(self, atom: Atom) -> bool | None:
        if atom in self.true:
            return True
        return False if self.complete or atom in self.false else None

    def contradictions(self, state: State) -> frozenset[Atom]:
        """The atoms on which this and the state differ."""
        return self.true ^ state if self.complete else (self.true - state) | (self.false & state)

    def disagreements(self, other: "Observation") -> list[Atom]:
        """The atoms that one of the two shows true, and the other false."""
        return [atom for atom in self.true ^ other.true if None not in (self.value(atom), other.value(atom))]


class Attempt(NamedTuple):
    """An action that was executed (`ok`), or refused and so left the state unchanged."""

    action: Action
    ok: bool = True
    line: int = 0

    def __str__(self) -> str:
        return f"{self.action} {'succeeds' if self.ok else 'is refused'}"


class Gap(NamedTuple):
    """One action that was executed but not recorded."""

    line: int = 0


Event = Observation | Attempt | Gap


@dataclass(frozen=True)
class Trace:
    """One walk. Its executed actions are a positive sequence; a prefix plus one refusal is a negative one."""

    events: tuple[Event, ...]
    init: State | None = None
    objects: PMap[str, str] = field(default_factory=pmap)
    source: str = "<trace>"
    line: int = 1

    def attempts(self) -> Iterator[Attempt]:
        return (event for event in self.events if type(event) is Attempt)

    def observations(self) -> Iterator[Observation]:
        return (event for event in self.events if type(event) is Observation)

    def actions(self) -> list[Action]:
        """The positive sequence."""
        return [attempt.action for attempt in self.attempts() if attempt.ok]

    def atoms(self) -> set[Atom]:
        """Every atom that the walk mentions."""
        atoms = set(self.init or ())
        for observation in self.observations():
            atoms |= observation.true
            atoms |= observation.false
        return atoms

    @cached_property
    def size(self) -> int:
        """The number of atoms that the walk mentions."""
        return len(self.atoms())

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

    def pieces(self) -> list["Trace"]:
        """The stretches between gaps. All but the first have an unknown start."""
        cuts = [index for index, event in enumerate(self.events) if type(event) is Gap]
        return [
            replace(self, events=self.events[start + 1 : end], init=self.init if start < 0 else None)
            for start, end in zip([-1, *cuts], [*cuts, len(self.events)], strict=True)
        ]


def without_gaps(traces: Iterable[Trace]) -> list[Trace]:
    return [piece for trace in traces for piece in trace.pieces()]


def operators_run(traces: Iterable[Trace]) -> set[str]:
    return {action.name for trace in traces for action in trace.actions()}
