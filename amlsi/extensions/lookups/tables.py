"""Transition tables: for each value of a *key*, what an operator does to one predicate.

A key is a few *columns*. A column is a field whose values are constants, or a parameter whose objects are.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from itertools import combinations, product
from typing import NamedTuple

from amlsi.model.atoms import EQUALITY, Atom, Literal, State
from amlsi.model.conditions import Rule
from amlsi.model.domain import Claim
from amlsi.model.signature import Declaration, Signature
from amlsi.model.trace import Trace, single_valued_in

_FEWEST_TARGETS = 3
"""If no operator gives a field so many values, a few rules say it better."""
_MOST_COLUMNS = 3

Row = tuple[Literal, ...]
"""The conditions that say which value a key has."""


class _Step(NamedTuple):
    """One execution. `binding` has the object of each parameter."""

    binding: dict[str, str]
    before: State
    after: State


def tabulate(signature: Signature, walks: Sequence[Trace]) -> dict[str, list[Claim]]:
    """All effects on each predicate that the tables explain. None, unless some field needs them."""
    fields = single_valued_in(walks) & signature.predicate_named.keys()
    tables = [_Table(signature, signature.operator_named[name], own, fields) for name, own in _steps(signature, walks)]
    needy = {field for field in fields for table in tables if len(table.targets(field)) >= _FEWEST_TARGETS}
    effects = {}
    for predicate in signature.predicate_named if needy else ():
        own = [table.effects_on(predicate) for table in tables]
        if None not in own:
            effects[predicate] = [claim for claims in own for claim in claims or ()]
    return effects if not needy.isdisjoint(effects) else {}


def _steps(signature: Signature, walks: Sequence[Trace]) -> Iterator[tuple[str, list[_Step]]]:
    """The distinct ones of each operator, with the states seen on both sides."""
    seen = {
        (attempt.action, before.true, after.true): None
        for walk in walks
        for before, attempt, after in walk.steps()
        if attempt.ok and not (before.is_empty or after.is_empty)
    }
    steps = defaultdict(list)
    for (name, arguments), before, after in seen:
        steps[name].append(
            _Step(signature.operator_named[name].binding(arguments), frozenset(before), frozenset(after))
        )
    return iter(sorted(steps.items()))


class _Table:
    """Of one operator. A field is written without its value here, as in `(status ?order)`."""

    def __init__(self, signature: Signature, operator: Declaration, steps: list[_Step], fields: Set[str]) -> None:
        self._signature, self._operator, self._steps = signature, operator, steps
        candidates = [Atom(EQUALITY, (parameter.name,)) for parameter in operator.parameters]
        for name in sorted(fields):
            owners = signature.predicate_named[name].parameters[:-1]
            choices = [[own.name for own in operator.parameters if signature.fits(own.type, p.type)] for p in owners]
            candidates += [Atom(name, terms) for terms in product(*choices)]
        cells = {column: [self._cell(column, step) for step in steps] for column in candidates}
        self._columns = {column: [cell for cell in own if cell] for column, own in cells.items() if all(own)}

    def _cell(self, column: Atom, step: _Step) -> Literal | None:
        """None if the column has no constant for its value."""
        name, owners = column.substitute(step.binding)
        values = owners if name == EQUALITY else [a[-1] for own, a in step.before if own == name and a[:-1] == owners]
        is_constant = len(values) == 1 and values[0] in self._signature.constants
        return Literal(Atom(name, (*column.arguments, values[0]))) if is_constant else None

    def targets(self, field: str) -> set[str]:
        """The constants that the field was given, other than by naming them."""
        given = (
            (atom.arguments[-1], step) for step in self._steps for atom in step.after - step.before if atom[0] == field
        )
        return {
            value for value, step in given if value in self._signature.constants and value not in step.binding.values()
        }

    def effects_on(self, predicate: str) -> list[Claim] | None:
        """By the smallest key that decides them. None if there is no such key."""
        changes = [self._changes(step, predicate) for step in self._steps]
        for size in range(_MOST_COLUMNS + 1) if None not in changes else ():
            tables = (self._rules(key, [own or set() for own in changes]) for key in combinations(self._columns, size))
            if found := [rules for rules in tables if rules is not None]:
                return [Claim.of(self._operator.name, rule) for rule in min(found, key=len)]
        return None

    def _changes(self, step: _Step, predicate: str) -> set[Literal] | None:
        """Over the parameters and the constants. None if they concern other objects."""
        term_for = {name: name for name in self._signature.constants}
        term_for |= {name: parameter for parameter, name in reversed(step.binding.items())}
        changed = [atom for atom in step.before ^ step.after if atom.predicate == predicate]
        if not all(name in term_for for atom in changed for name in atom.arguments):
            return None
        return {Literal(atom.substitute(term_for), atom in step.after) for atom in changed}

    def _rules(self, key: tuple[Atom, ...], changes: list[set[Literal]]) -> list[Rule] | None:
        """None unless each change in a row holds after all the executions of that row."""
        rows: list[Row] = [tuple(self._columns[column][index] for column in key) for index in range(len(changes))]
        effects: dict[Row, set[Literal]] = defaultdict(set)
        for row, own in zip(rows, changes, strict=True):
            effects[row] |= own
        for row, step in zip(rows, self._steps, strict=True):
            if any((atom.substitute(step.binding) in step.after) != positive for atom, positive in effects[row]):
                return None
        return [Rule((), row, effect) for row in sorted(effects) for effect in sorted(effects[row])]
