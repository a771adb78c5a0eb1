"""The probability that a condition holds, for many attempts and all values of some variables at once."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.rules.grid import Grid, Tries
from amlsi.model.atoms import EQUALITY, Atom, Literal
from amlsi.model.conditions import Compound, Condition, Quantified
from amlsi.model.signature import Declaration, Parameter

Beliefs = Mapping[str, Array]
"""For each predicate, the probability that each atom is true, over (step, segment, atom)."""


@dataclass(frozen=True)
class Frame:
    """Its arrays have one axis for the attempts and one for each variable, and broadcast against each other.

    `terms` has the object that each parameter and variable stands for. Segments differ in their numbers of objects, so
    only the `valid` entries are real.
    """

    grid: Grid
    step: Array
    segment: Array
    terms: Mapping[str, Array]
    valid: Array

    @classmethod
    def of(cls, grid: Grid, operator: Declaration, attempts: Tries) -> "Frame":
        terms = {name: attempts.arguments[:, place] for place, (name, _) in enumerate(operator.parameters)}
        return cls(grid, attempts.step, attempts.segment, terms, np.ones(len(attempts), dtype=bool))

    def extended(self, variables: Iterable[Parameter]) -> "Frame":
        frame = self
        for name, kind in variables:
            objects = self.grid.members(kind)[frame.segment]
            frame = replace(
                frame,
                step=frame.step[..., None],
                segment=frame.segment[..., None],
                terms={term: values[..., None] for term, values in frame.terms.items()} | {name: objects},
                valid=frame.valid[..., None] & (objects >= 0),
            )
        return frame

    def full(self, values: Array) -> Array:
        """With an entry for each attempt and each value of all variables."""
        return np.broadcast_to(values, self.valid.shape)

    def atom_numbers(self, atom: Atom) -> Array:
        grid = self.grid
        shape, numbers = grid.shape(atom.predicate), np.zeros_like(self.segment)
        parameters = grid.signature.predicate_named[atom.predicate].parameters
        for index, (term, parameter) in enumerate(zip(atom.arguments, parameters, strict=True)):
            places = grid.places(parameter.type)[self.segment, self._objects(term)]
            numbers = numbers + places * math.prod(shape[index + 1 :])
        return numbers

    def _objects(self, term: str) -> Array:
        return self.terms[term] if term in self.terms else self.grid.constant(term)[self.segment]

    def lookup(self, values: Array, atom: Atom) -> Array:
        """The atom's entries in an array over (step, segment, atom)."""
        found: Array = values[self.step, self.segment, self.atom_numbers(atom)]
        return found

    def chance(self, condition: Condition, beliefs: Beliefs) -> Array:
        """Atoms are taken to be independent."""
        if isinstance(condition, Literal):
            predicate, terms = atom = condition.atom
            if predicate == EQUALITY:
                true = np.equal(self._objects(terms[0]), self._objects(terms[1])).astype(float)
            else:
                true = self.lookup(beliefs[predicate], atom)
            return true if condition.positive else 1 - true
        if isinstance(condition, Compound):
            parts = [self.chance(part, beliefs) for part in condition.parts]
            if condition.connective == "and":
                return self.all_of(parts)
            if condition.connective == "or":
                return 1 - self.all_of([1 - part for part in parts])
            return 1 - self.all_of([parts[0], *(1 - conclusion for conclusion in parts[1:])])  # "not" and "imply"
        assert isinstance(condition, Quantified), "no proposed condition compares numbers"
        inner = self.extended(condition.variables)
        body, axes = inner.chance(condition.body, beliefs), tuple(range(self.valid.ndim, inner.valid.ndim))
        witnesses = inner.valid * (body if condition.quantifier == "exists" else 1 - body)
        none: Array = np.prod(1 - witnesses, axis=axes)
        return 1 - none if condition.quantifier == "exists" else none

    def all_of(self, chances: Iterable[Array]) -> Array:
        return reduce(np.multiply, chances, np.ones(self.step.shape))
