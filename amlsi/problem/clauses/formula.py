"""Clauses, and gates that define new literals."""

from collections.abc import Iterable, Sequence

Lit = int
"""A variable's number, or its negative for the variable's negation."""

TRUE: Lit = 1
FALSE: Lit = -1

Model = Sequence[Lit]
"""The true literal of each variable, in order."""


def is_true(model: Model, literal: Lit) -> bool:
    return model[abs(literal) - 1] == literal


class Formula:
    """A growing list of clauses. Gates fold constants, and equal gates are one variable."""

    def __init__(self) -> None:
        self.variables = 1
        self.clauses: list[list[Lit]] = [[TRUE]]
        self._gates: dict[frozenset[Lit], Lit] = {}
        self._choices: dict[tuple[Lit, Lit, Lit], Lit] = {}

    def variable(self) -> Lit:
        self.variables += 1
        return self.variables

    def add(self, *literals: Lit) -> None:
        """Require at least one of the literals."""
        if TRUE not in literals:
            self.clauses.append([literal for literal in literals if literal != FALSE] or [FALSE])

    def definitions(self) -> list[tuple[Lit, bool, Sequence[Lit]]]:
        """Internal. Each gate in the order of making, whether it is a `choice` or an `any_of`, and its inputs."""
        gates: list[tuple[Lit, bool, Sequence[Lit]]] = [(g, False, tuple(inputs)) for inputs, g in self._gates.items()]
        return sorted(gates + [(gate, True, inputs) for inputs, gate in self._choices.items()])

    def any_of(self, literals: Iterable[Lit]) -> Lit:
        inputs = frozenset(literals) - {FALSE}
        if TRUE in inputs:
            return TRUE
        if len(inputs) < 2:
            return next(iter(inputs), FALSE)
        gate = self._gates.get(inputs)
        if gate is None:
            gate = self._gates[inputs] = self.variable()
            self.clauses += [[gate, -literal] for literal in inputs]
            self.clauses.append([-gate, *inputs])
        return gate

    def all_of(self, literals: Iterable[Lit]) -> Lit:
        return -self.any_of([-literal for literal in literals])

    def choice(self, condition: Lit, then: Lit, otherwise: Lit) -> Lit:
        """`then` where the condition holds, else `otherwise`."""
        if abs(condition) == TRUE:
            return then if condition == TRUE else otherwise
        gate = self._choices.get((condition, then, otherwise))
        if gate is None:
            gate = self._choices[condition, then, otherwise] = self.variable()
            self.clauses += [
                [-condition, -then, gate],
                [-condition, then, -gate],
                [condition, -otherwise, gate],
                [condition, otherwise, -gate],
                [then, otherwise, -gate],  # implied, but lets a refusal propagate before the state is known
            ]
        return gate
