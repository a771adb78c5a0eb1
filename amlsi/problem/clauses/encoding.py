"""What an encoding must do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from amlsi.problem.clauses.formula import Formula, Lit


class Touch(NamedTuple):
    """One executed action as one ground atom sees it: it is added if one of `adds` is true, and so for `deletes`.

    These are any literals: the variables of the slots that ground to the atom, gates over them, or constants.
    """

    adds: tuple[Lit, ...]
    deletes: tuple[Lit, ...]


class History(NamedTuple):
    """One ground atom along one walk of `length` actions. `touches[i]` happens at action `steps[i]`, from 0.

    `start` may be a gate too, since a history may be only a part of a walk.
    """

    start: Lit
    touches: Sequence[Touch]
    steps: Sequence[int]
    length: int


class Encoding(ABC):
    """Defines the states of the walks in terms of the operators' variables.

    Each literal returned must be fixed by those variables and the starts, and no clause may rule out a setting of them.
    One instance serves one formula, so it may remember what it has built.
    """

    def __init__(self, formula: Formula) -> None:
        self.formula = formula

    @abstractmethod
    def values(self, history: History) -> Sequence[Lit]:
        """The atom's value after each touch."""

    def violation(self, value: Lit, requires: Lit, forbids: Lit) -> Lit:
        """Whether one slot's precondition fails where its atom has this value."""
        return self.formula.choice(value, forbids, requires)

    def successor(self, before: Lit, touch: Touch) -> Lit:
        """An add wins over a delete, as in PDDL."""
        formula = self.formula
        return formula.any_of([*touch.adds, formula.all_of([before, *(-delete for delete in touch.deletes)])])
