"""A column of names has one value at a time, also at a start that the table does not show.

The learner guesses each atom of an unseen start on its own. Where an operator also runs from states that are seen, those
keep it from requiring two values. Where it only ever comes first, as `register` does, the start is filled in here.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from amlsi.formats.inference.changes import lifted
from amlsi.model.atoms import Atom
from amlsi.model.domain import Domain
from amlsi.model.trace import Attempt, Event, Observation


class _Start(NamedTuple):
    """A walk whose first executed action is at `index`, with the `value` that a column has just after it."""

    walk: list[Event]
    index: int
    stem: Atom
    value: Atom


def fill_starts(
    walks: Sequence[list[Event]], rivals: Mapping[Atom, Collection[Atom]], domain: Domain | None
) -> set[str]:
    """Returns the operators that are taken to give a column its first value. It had none, if they always leave the same.

    Otherwise it is taken to have had the value already. A `domain` that is being checked says which it is.
    """
    unseen: dict[tuple[str, Atom], list[_Start]] = defaultdict(list)
    for walk in walks:
        index, attempt = next(((i, e) for i, e in enumerate(walk) if type(e) is Attempt and e.ok), (0, None))
        for stem, atoms in rivals.items() if attempt else ():
            before, after = _value(walk[:index], atoms), _value(walk[index + 1 : index + 2], atoms)
            if attempt and after and not before:
                unseen[attempt.action.name, lifted(stem, attempt.action)].append(_Start(walk, index, stem, after))
    for key in _seen_to_run(walks, rivals, {name for name, _ in unseen}):
        unseen.pop(key, None)
    setting, filled = set(), defaultdict[int, list[tuple[_Start, bool]]](list)
    for (name, stem), starts in unseen.items():
        values = {lifted(start.value, start.walk[start.index].action) for start in starts}  # type: ignore[union-attr]
        if any(value.arguments[-1].startswith("?") for value in values):  # it moves, most likely from an argument
            continue
        is_set = len(values) == 1 and all(term.startswith("?") for term in stem.arguments)
        if domain is None or (is_set and _only_adds(domain, name, stem.predicate)):
            setting |= {name} if is_set else set()
            for start in starts:
                filled[id(start.walk)].append((start, is_set))
    for starts_of_walk in filled.values():
        walk, index, _, _ = starts_of_walk[0][0]
        true = frozenset(start.value for start, is_set in starts_of_walk if not is_set)
        false = frozenset(atom for start, _ in starts_of_walk for atom in rivals[start.stem]) - true
        walk.insert(index, Observation(true, false, False, walk[index].line))
    return setting


def _value(events: Sequence[Event], atoms: Collection[Atom]) -> Atom | None:
    return next((atom for event in events if type(event) is Observation for atom in event.true if atom in atoms), None)


def _seen_to_run(
    walks: Sequence[list[Event]], rivals: Mapping[Atom, Collection[Atom]], operators: Collection[str]
) -> Iterator[tuple[str, Atom]]:
    """Each of these operators with the columns that are seen just before it, lifted."""
    situations = {
        (event.action, before.true)
        for walk in (walks if operators else ())
        for before, event in zip(walk, walk[1:], strict=False)
        if type(event) is Attempt and event.ok and event.action.name in operators and type(before) is Observation
    }
    for action, true in situations:
        yield from ((action.name, lifted(stem, action)) for stem, atoms in rivals.items() if not true.isdisjoint(atoms))


def _only_adds(domain: Domain, name: str, predicate: str) -> bool:
    """Whether the operator adds a value, and requires none."""
    operator = domain.operator_named.get(name)
    return operator is not None and all(
        any(literal.positive and literal.atom.predicate == predicate for literal in literals) == is_wanted
        for literals, is_wanted in ((operator.effects, True), (operator.preconditions, False))
    )
