"""The table that gives each slot its variables: one for each role that its kind can have."""

from amlsi.model.domain import Role
from amlsi.problem.clauses.formula import FALSE, TRUE, Formula, Lit, Model
from amlsi.problem.slots import Candidate, Mask, members
from amlsi.problem.space import SearchSpace


class SlotVariables:
    """`meaning` has the slot and role of each variable.

    With a `fixed` candidate, there are constants in their place.
    """

    def __init__(self, space: SearchSpace, formula: Formula, fixed: Candidate | None = None) -> None:
        self._table = [[FALSE] * len(Role) for _ in space.slots]
        for index in range(len(space)):
            for role in space.roles_of(index):
                if fixed is None or fixed[role] >> index & 1:
                    self._table[index][role] = formula.variable() if fixed is None else TRUE
        self.meaning: dict[Lit, tuple[int, Role]] = {
            variable: (slot, role)
            for slot, row in enumerate(self._table)
            for role, variable in zip(Role, row, strict=True)
            if abs(variable) != TRUE
        }

    def of(self, slot: int, role: Role) -> Lit:
        """True where the slot has the role. For a role that it cannot have, that is FALSE."""
        return self._table[slot][role]

    def among(self, slots: Mask, *roles: Role) -> list[Lit]:
        return [self._table[slot][role] for slot in members(slots) for role in roles]

    def literals(self, candidate: Candidate) -> list[Lit]:
        """The candidate as a value for every variable."""
        true = {self._table[slot][role] for role in Role for slot in members(candidate[role])}
        return [variable if variable in true else -variable for variable in self.meaning]

    def read(self, model: Model) -> Candidate:
        masks = [0] * len(Role)
        for variable, (slot, role) in self.meaning.items():
            if model[variable - 1] > 0:
                masks[role] |= 1 << slot
        return Candidate(*masks)
