"""How likely each candidate precondition of one operator is to be real."""

import math
from collections.abc import Sequence
from random import Random

from amlsi.evidence.slots import Mask, members
from amlsi.model.atoms import EQUALITY, Atom, Literal

_POSITIVE = 0.2
_UNUSUAL = 0.02
"""The prior of a negative precondition, of an equality, and of an atom that repeats a parameter."""
_TYPICAL_COUNT = 5
_SWEEPS = 40


class PreconditionBeliefs:
    """The candidates are the literals that held at all executions. A refusal says that one which it violated is real.

    Literal `i` is slot `i` as a positive precondition, and literal `n + i` is the same slot as a negative one.
    """

    def __init__(self, atoms: Sequence[Atom], executed: frozenset[Mask], refused: frozenset[Mask]) -> None:
        self.known = executed, refused
        self._atoms = atoms
        self._always = self._never = (1 << len(atoms)) - 1
        for situation in executed:
            self._always &= situation
            self._never &= ~situation
        self._clauses: list[Mask] = []
        for clause in sorted(set(map(self.violated, refused)) - {0}, key=lambda c: (c.bit_count(), c)):
            if not any(not smaller & ~clause for smaller in self._clauses):
                self._clauses.append(clause)
        usual = [atom.predicate != EQUALITY and len(set(atom.arguments)) == len(atom.arguments) for atom in atoms]
        positive = _POSITIVE if executed else min(_POSITIVE, _TYPICAL_COUNT / max(1, sum(usual)))
        self._priors = [positive if is_usual else _UNUSUAL for is_usual in usual] + [_UNUSUAL] * len(atoms)
        self._real = self._sample()
        self._chances: dict[Mask, float] = dict.fromkeys(refused, 0.0)

    def violated(self, situation: Mask) -> Mask:
        return self._always & ~situation | (self._never & situation) << len(self._atoms)

    def chance(self, situation: Mask) -> float:
        """The probability that an action succeeds: that none of the candidates it violates is real."""
        if situation not in self._chances:
            violated = self.violated(situation)
            doomed = any(not clause & ~violated for clause in self._clauses)
            self._chances[situation] = 0.0 if doomed else math.prod([1 - self._real[i] for i in members(violated)])
        return self._chances[situation]

    def unproved(self) -> list[Literal]:
        """The candidates that no refusal singles out: all positive ones, and the negative ones under suspicion."""
        count, suspects = len(self._atoms), 0
        for clause in self._clauses:
            suspects |= clause
        return [
            Literal(self._atoms[i % count], i < count)
            for i in members(self._always | suspects)
            if 1 << i not in self._clauses and (i < count or self._real[i] > _POSITIVE)
        ]

    def _sample(self) -> list[float]:
        """Gibbs sampling: a literal must be real where it is the last hope of a clause, and else follows its prior."""
        random = Random(0)
        clauses_of: dict[int, list[Mask]] = {}
        for clause in self._clauses:
            for literal in members(clause):
                clauses_of.setdefault(literal, []).append(clause)
        real, needed = sum(1 << literal for literal in clauses_of), dict.fromkeys(clauses_of, 0)
        order = sorted(clauses_of, key=lambda literal: (self._priors[literal], len(clauses_of[literal])))
        for _ in range(_SWEEPS):
            for literal in order:
                real &= ~(1 << literal)
                last_hope = not all(map(real.__and__, clauses_of[literal]))
                needed[literal] += last_hope
                if last_hope or random.random() < self._priors[literal]:
                    real |= 1 << literal
            random.shuffle(order)
        return [prior + (1 - prior) * needed.get(i, 0) / (_SWEEPS + 1) for i, prior in enumerate(self._priors)]
