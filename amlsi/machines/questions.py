"""All that a domain must answer: how each action goes, and what each outcome does to each variable.

A question has a row for each step at which it came up; one about a variable has a row for each of its lanes too. Its
*terms* are the action's parameters, and then the variable's.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from amlsi.machines.record import Array, Record, Scope, Sort, Variable
from amlsi.machines.trees import Rows
from amlsi.model.outcomes import Response
from amlsi.model.renaming import unused_name
from amlsi.model.signature import Declaration, Parameter

_DECIMALS = 9
NO_CHANGE = ("increase", 0.0)


def rows_where(mask: Array) -> Rows:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


@dataclass(frozen=True, eq=False)
class Question:
    """`objects` has those of the terms in each row, and `given` the index of its answer among the `labels`.

    A label is a `Response`, a variable's next value, or an update such as ("increase", 1). Rows that differ in their
    `case`, which is the value that a fact or a machine has before, get separate trees.
    """

    action: Declaration
    terms: tuple[Parameter, ...]
    steps: Array
    objects: Array
    labels: Sequence[Any]
    given: Array
    case: Array
    outcome: Response | None = None
    variable: Variable | None = None

    @cached_property
    def answers(self) -> list[Rows]:
        return [rows_where(self.given == index) for index in range(len(self.labels))]

    @cached_property
    def cases(self) -> dict[int, Rows]:
        return {int(case): rows_where(self.case == case) for case in np.unique(self.case)}

    @cached_property
    def subject(self) -> tuple[int, ...]:
        """The terms that it is about, by type: the variable's, or else the action's."""
        first = len(self.action.parameters) if self.variable else 0
        return tuple(sorted(range(first, len(self.terms)), key=lambda term: self.terms[term].type))

    @property
    def scope(self) -> Scope:
        return tuple(self.terms[term].type for term in self.subject)

    def mask_of(self, rows: Rows) -> Array:
        octets = np.frombuffer(rows.to_bytes(len(self.steps) // 8 + 1, "little"), dtype=np.uint8)
        return np.unpackbits(octets, count=len(self.steps), bitorder="little").astype(bool)


def outcome_questions(record: Record) -> Iterator[Question]:
    for action in record.signature.operators:
        own = [number for number, answer in enumerate(record.answers) if answer.action == action.name]
        if own:
            steps = np.flatnonzero(np.isin(record.answered, own))
            objects, given = record.arguments[steps, : len(action.parameters)], record.answered[steps] - own[0]
            labels = [record.answers[number] for number in own]
            yield Question(action, action.parameters, steps, objects, labels, given, np.zeros_like(steps))


def change_questions(record: Record, variable: Variable) -> Iterator[Question]:
    """For the outcomes that ever changed it."""
    lanes = record.lanes(variable.scope)
    for number in np.unique(record.answered[(variable.before != variable.after).any(axis=1)]):
        answer, own = record.answers[number], np.flatnonzero(record.answered == number)
        action = record.signature.operator_named[answer.action]
        steps, named = np.repeat(own, len(lanes)), len(action.parameters)
        objects = np.hstack([record.arguments[steps, :named], np.tile(lanes, (len(own), 1))])
        before, after = variable.before[own].ravel(), variable.after[own].ravel()
        labels: Sequence[Any]
        if variable.sort is Sort.NUMBER:
            labels, given = _updates(before, after, objects[:, :named, None] == objects[:, None, named:])
            before = np.zeros_like(steps)
        else:
            labels, given = list(range(max(before.max(), after.max()) + 1)), after
        terms = with_variables(action.parameters, variable.scope)
        yield Question(action, terms, steps, objects, labels, given, before, answer, variable)


def with_variables(terms: tuple[Parameter, ...], scope: Scope) -> tuple[Parameter, ...]:
    for kind in scope:
        terms = (*terms, Parameter(unused_name(f"?{kind[0]}", {name for name, _ in terms}), kind))
    return terms


def _updates(before: Array, after: Array, is_named: Array) -> tuple[list[tuple[str, float]], Array]:
    """Any change is both an increase and an assignment. A row gets the one that more rows like it have."""
    places = [own.tobytes() for own in is_named]
    steps = np.round(after - before, _DECIMALS).tolist()
    ways = [(("increase", step), ("assign", value)) for step, value in zip(steps, after.tolist(), strict=True)]
    counts = Counter((place, way) for place, own in zip(places, ways, strict=True) for way in own)
    chosen = [max(own, key=lambda way: counts[place, way]) for place, own in zip(places, ways, strict=True)]
    labels = {way: number for number, way in enumerate(sorted(set(chosen)))}
    return list(labels), np.array([labels[way] for way in chosen])
