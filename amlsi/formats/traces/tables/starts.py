"""A column of names has one value at a time, also at a start that the table does not show.

The learner guesses each atom of an unseen start on its own. Where an operator also runs from states that are seen,
those keep it from requiring two values. Where it only ever comes first, as `register` does, the start is filled in.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from amlsi.formats.inference.changes import lifted
from amlsi.model.atoms import Action, Atom
from amlsi.model.domain import Domain
from amlsi.model.trace import Attempt, Event, Observation

Rivals = Mapping[Atom, Collection[Atom]]
"""For each column of names, such as `(status)`, the atoms of which one holds at a time."""


class _Start(NamedTuple):
    """A walk's first executed action and its position, with the `value` that a `column` has just after it."""

    walk: int
    position: int
    action: Action
    column: Atom
    value: Atom


def fill_starts(walks: Sequence[list[Event]], rivals: Rivals, domain: Domain | None) -> set[str]:
    """A column had no value if the operator always leaves the same one, and else it had its value already.

    Returns the operators that are taken to give a column its first value. A `domain` that is being checked may need
    another start, so it gets one only where it agrees.
    """
    unseen: dict[tuple[str, Atom], list[_Start]] = defaultdict(list)
    for start in _unseen_starts(walks, rivals):
        unseen[start.action.name, lifted(start.column, start.action)].append(start)
    for key in _seen_to_run(walks, rivals, {name for name, _ in unseen}):
        unseen.pop(key, None)
    setting = set()
    known: dict[tuple[int, int], dict[Atom, bool]] = defaultdict(dict)
    for (name, column), starts in unseen.items():
        if any(start.value.arguments[-1] in start.action.arguments for start in starts):
            continue  # a move, which most likely names the old value too
        values = {lifted(start.value, start.action) for start in starts}
        is_set = len(values) == 1 and all(term.startswith("?") for term in column.arguments)
        if domain is None or (is_set and _only_adds(domain, name, column.predicate)):
            setting |= {name} if is_set else set()
            for start in starts:
                known[start[:2]] |= {atom: atom == start.value and not is_set for atom in rivals[start.column]}
    for (walk, position), holds in known.items():
        true = frozenset(atom for atom in holds if holds[atom])
        walks[walk].insert(position, Observation(true, frozenset(holds) - true, False, walks[walk][position].line))
    return setting


def _unseen_starts(walks: Sequence[list[Event]], rivals: Rivals) -> Iterator[_Start]:
    for number, walk in enumerate(walks):
        for position, event in enumerate(walk):
            if type(event) is Attempt and event.ok:
                for column, atoms in rivals.items():
                    value = _value(walk[position + 1 : position + 2], atoms)
                    if value and not _value(walk[:position], atoms):
                        yield _Start(number, position, event.action, column, value)
                break


def _value(events: Sequence[Event], atoms: Collection[Atom]) -> Atom | None:
    return next((atom for event in events if type(event) is Observation for atom in event.true if atom in atoms), None)


def _seen_to_run(walks: Sequence[list[Event]], rivals: Rivals, names: Collection[str]) -> Iterator[tuple[str, Atom]]:
    """Each of these operators with the columns that are seen just before it, lifted."""
    situations = {
        (event.action, before.true)
        for walk in (walks if names else ())
        for before, event in pairwise(walk)
        if type(event) is Attempt and event.ok and event.action.name in names and type(before) is Observation
    }
    for action, true in situations:
        columns = (column for column, atoms in rivals.items() if not true.isdisjoint(atoms))
        yield from ((action.name, lifted(column, action)) for column in columns)


def _only_adds(domain: Domain, name: str, predicate: str) -> bool:
    """Whether the operator adds a value, and requires none."""
    operator = domain.operator_named.get(name)
    return operator is not None and all(
        any(literal.positive and literal.atom.predicate == predicate for literal in literals) == is_wanted
        for literals, is_wanted in ((operator.effects, True), (operator.preconditions, False))
    )
