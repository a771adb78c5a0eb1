"""A quick count of how well plain effects explain the changes in a log. It guides reading, and never learning."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from amlsi.model.atoms import Action, Atom
from amlsi.model.expressions import Number
from amlsi.model.trace import Attempt, Observation

_MOST_ATOMS = 150_000
"""Steps times atoms. Later steps are left out."""


class SeenChange(NamedTuple):
    before: Observation
    attempt: Attempt | None
    after: Observation


class Changes(NamedTuple):
    """How one atom over an operator's parameters went, in the executions where it was seen on both sides."""

    stays_false: int
    rises: int
    falls: int
    stays_true: int

    @property
    def gain(self) -> int:
        """How many errors an add or a delete saves, against no effect."""
        return max(0, self.rises - self.stays_false, self.falls - self.stays_true)


def first_steps(steps: Iterable[SeenChange]) -> list[SeenChange]:
    taken, atoms = [], 0
    for step in steps:
        taken.append(step)
        atoms += 1 + len(step.before.true) + len(step.before.false) + len(step.before.values)
        if atoms > _MOST_ATOMS:
            break
    return taken


def lifted(atom: Atom, action: Action) -> Atom:
    """With `?0` for the action's first argument, and so on. Other objects stay."""
    arguments = action.arguments
    return Atom(atom.predicate, tuple(f"?{arguments.index(a)}" if a in arguments else a for a in atom.arguments))


def ground(atom: Atom, action: Action) -> Atom | None:
    """None if this action has too few arguments."""
    try:
        return Atom(atom.predicate, tuple(action.arguments[int(a[1:])] if a[0] == "?" else a for a in atom.arguments))
    except IndexError:
        return None


def objects_in(atom: Atom) -> Iterator[str]:
    return (term for term in atom.arguments if term[0] != "?")


def tallies(steps: Sequence[SeenChange]) -> dict[tuple[str, Atom], Changes]:
    """For each operator and each lifted atom that it is seen to change."""
    executed = [(before, attempt.action, after) for before, attempt, after in steps if attempt and attempt.ok]
    counts: dict[str, dict[Atom, Counter[tuple[bool | None, bool | None]]]] = {}
    for before, action, after in executed:
        for atom in before.disagreements(after):
            counts.setdefault(action.name, {}).setdefault(lifted(atom, action), Counter())
    for before, action, after in executed:
        for slot, count in counts.get(action.name, {}).items():
            if (instance := ground(slot, action)) and lifted(instance, action) == slot:
                count[before.value(instance), after.value(instance)] += 1
    return {
        (name, slot): Changes(count[False, False], count[False, True], count[True, False], count[True, True])
        for name, of_operator in counts.items()
        for slot, count in of_operator.items()
    }


def value_changes(steps: Sequence[SeenChange]) -> dict[tuple[str, Atom], Counter[Number]]:
    """For each operator and lifted quantity, how often it changed by how much. Refusals count as the operator ""."""
    changes: dict[tuple[str, Atom], Counter[Number]] = defaultdict(Counter)
    for before, attempt, after in steps:
        if attempt is None:
            continue
        for quantity, value in before.values.items():
            if quantity in after.values:
                key = (attempt.action.name if attempt.ok else "", lifted(quantity, attempt.action))
                changes[key][after.values[quantity] - value] += 1
    return changes
