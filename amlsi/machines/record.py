"""Walks as arrays: what was tried at each step, how it went, and the value of each variable before and after."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache, cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from amlsi.model.atoms import Atom
from amlsi.model.forecasts import Path
from amlsi.model.outcomes import Response
from amlsi.model.signature import Declaration, Signature, Type
from amlsi.model.trace import Observation, Trace

Array = NDArray[Any]
Scope = tuple[Type, ...]
"""The types of the objects that something is about. Each choice of such objects is a *lane*."""
NO_OBJECT = -1


class Sort(Enum):
    """What a variable's values are."""

    FACT = auto()
    NODE = auto()
    NUMBER = auto()


@dataclass(frozen=True, eq=False)
class Variable:
    """A predicate, a function or a state machine. Its arrays have a row for each step and a column for each lane.

    A hidden one has no `name`, and is 0 at each reset. A *pointer* is true of the object that some action last
    named, as of the card that was inserted or the folder that was entered.
    """

    scope: Scope
    sort: Sort
    before: Array
    after: Array
    name: str | None = None
    is_pointer: bool = False


class Record:
    """Objects and answers go by their number. `arguments` has those of each step, filled up with NO_OBJECT.

    Each walk must show the whole of the signature's state at its start and after each success. `apart` has
    the steps that come after some histories which are known to differ from each other.
    """

    def __init__(self, signature: Signature, walks: Sequence[Trace], apart: Collection[Path] = ()) -> None:
        self.signature = signature
        self.objects = {name: kind for walk in walks for name, kind in walk.objects.items()} | dict(signature.constants)
        self.names = sorted(self.objects)
        self.members = cache(self._members)
        attempts = [attempt for walk in walks for attempt in walk.attempts()]
        self.answers = sorted(set(map(Response.to, attempts)), key=lambda answer: answer.order)
        number = {item: index for items in (self.names, self.answers) for index, item in enumerate(items)}
        self.answered = np.array([number[Response.to(attempt)] for attempt in attempts])
        self.arguments = np.full((len(attempts), max(len(a.action.arguments) for a in attempts)), NO_OBJECT)
        for step, (action, *_) in enumerate(attempts):
            self.arguments[step, : len(action.arguments)] = [number[name] for name in action.arguments]
        self.is_first = np.array([not index for walk in walks for index, _ in enumerate(walk.attempts())])
        self.apart = list(_steps_after(apart, walks))
        seen = [pair for walk in walks for pair in observed_around(walk)]
        self.visible = [self._observed(own, Sort.FACT, seen) for own in signature.predicates]
        self.visible += [self._observed(own, Sort.NUMBER, seen) for own in signature.functions]

    def __len__(self) -> int:
        return len(self.answered)

    def _members(self, kind: Type) -> Array:
        fitting = [number for number, name in enumerate(self.names) if self.signature.fits((self.objects[name],), kind)]
        return np.array(fitting, dtype=int)

    def shape(self, scope: Scope) -> tuple[int, ...]:
        return tuple(len(self.members(kind)) for kind in scope)

    def lanes(self, scope: Scope) -> Array:
        """The objects of each."""
        choices = list(product(*map(self.members, scope)))
        return np.array(choices, dtype=int).reshape(len(choices), len(scope))

    def lane_of(self, scope: Scope, objects: Array) -> Array:
        """For each row of objects."""
        lanes = np.zeros(len(objects), dtype=int)
        for kind, column in zip(scope, objects.T, strict=True):
            lanes = lanes * len(self.members(kind)) + np.searchsorted(self.members(kind), column)
        return lanes

    def hidden(self, scope: Scope, sort: Sort, after: Array) -> Variable:
        before = np.roll(after, 1, axis=0)
        before[self.is_first] = 0
        return Variable(scope, sort, before, after)

    @cached_property
    def pointers(self) -> list[Variable]:
        """One for each action that takes one object, of several."""
        found = []
        for name, parameters in self.signature.operators:
            own = [number for number, answer in enumerate(self.answers) if answer[:2] == (name, True)]
            if own and len(parameters) == 1 and len(members := self.members(parameters[0].type)) > 1:
                is_naming = np.isin(self.answered, own)
                last = np.maximum.accumulate(np.arange(len(self)) * (is_naming | self.is_first))
                after = is_naming[last, None] & (self.arguments[last, :1] == members)
                found.append(
                    replace(self.hidden((parameters[0].type,), Sort.FACT, after.astype(np.int8)), is_pointer=True)
                )
        return found

    def _observed(self, declared: Declaration, sort: Sort, seen: Sequence[tuple[Observation, Observation]]) -> Variable:
        scope = tuple(parameter.type for parameter in declared.parameters)
        atoms = [Atom(declared.name, tuple(self.names[number] for number in lane)) for lane in self.lanes(scope)]

        @cache
        def row(observation: Observation) -> Array:
            if sort is Sort.FACT:
                return np.array([atom in observation.true for atom in atoms], dtype=np.int8)
            return np.array([float(observation.values.get(atom, 0)) for atom in atoms])

        before, after = (np.stack(list(map(row, side))) for side in zip(*seen, strict=True))
        return Variable(scope, sort, before, after, declared.name)


def observed_around(walk: Trace) -> Iterator[tuple[Observation, Observation]]:
    """Before and after each attempt. A refusal that no observation follows has changed nothing."""
    for before, attempt, after in walk.steps():
        yield before._replace(line=0), (before if after.is_empty and not attempt.ok else after)._replace(line=0)


def _steps_after(histories: Collection[Path], walks: Sequence[Trace]) -> Iterator[int]:
    step = 0
    for walk in walks:
        actions = tuple(attempt.action for attempt in walk.attempts())
        for length in range(len(actions)):
            if actions[:length] not in histories:
                break
            yield step + length
        step += len(actions)
