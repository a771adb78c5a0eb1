"""How likely each candidate precondition of one operator is to be real."""

import math
from collections.abc import Sequence, Set
from random import Random

from amlsi.model.atoms import EQUALITY, Atom, Literal
from amlsi.problem.slots import Mask, mask_of, members

NEVER_RAN_BONUS = 50.0
"""In bits. A first execution rules out half the candidate preconditions, and shows all the effects."""

_POSITIVE = 0.2
"""The prior of an ordinary positive precondition."""
_UNUSUAL = 0.02
"""The prior of a negative precondition, of an equality, and of an atom that repeats a parameter."""
_TYPICAL_COUNT = 5
"""How many preconditions an operator that never ran is expected to have, at most."""
_DISTINCT = 0.95
"""The prior that an operator which never ran needs two parameters to differ. Few menus offer anything else."""
_BELIEVED = 0.999
"""The prior of a precondition of the domain that the user knows."""
_SWEEPS = 40


def entropy(chance: float) -> float:
    """Of an outcome, in bits."""
    return -sum(p * math.log2(p) for p in (chance, 1 - chance) if p > 0)


def _is_subset(part: Mask, whole: Mask) -> bool:
    return not part & ~whole


def _minimal(clauses: set[Mask]) -> list[Mask]:
    """Shortest first, without those that contain another clause, and so say nothing more."""
    kept: list[Mask] = []
    for clause in sorted(clauses, key=lambda clause: (clause.bit_count(), clause)):
        if not any(_is_subset(smaller, clause) for smaller in kept):
            kept.append(clause)
    return kept


class PreconditionBeliefs:
    """The candidates are the literals that held at all executions. A refusal says that one which it violated is real.

    A slot is an atom over the operator's parameters, and a situation is the set of slots that are true for an action.
    Each refusal gives a *clause*: the candidates that it violated. Sets are integers, with one bit a member.
    Literal `i` is slot `i` as a positive precondition, and literal `n + i` is the same slot as a negative one.
    """

    def __init__(
        self,
        atoms: Sequence[Atom],
        executed: frozenset[Mask],
        refused: frozenset[Mask],
        believed: Set[Literal] = frozenset(),
    ) -> None:
        self.known = executed, refused
        self._atoms = atoms
        all_slots = (1 << len(atoms)) - 1
        self._always = self._never = all_slots
        for situation in executed:
            self._always &= situation
            self._never &= ~situation
        # A refusal that violates no candidate is the model's fault, and tells nothing of preconditions.
        self._clauses = _minimal(set(map(self.violated, refused)) - {0})
        usual = [atom.predicate != EQUALITY and len(set(atom.arguments)) == len(atom.arguments) for atom in atoms]
        positive = _POSITIVE if executed else min(_POSITIVE, _TYPICAL_COUNT / max(1, sum(usual)))
        self._priors = [positive if is_usual else _UNUSUAL for is_usual in usual] + [_UNUSUAL] * len(atoms)
        for index, (predicate, terms) in enumerate(() if executed else atoms):
            if predicate == EQUALITY and all(term.startswith("?") for term in terms):
                self._priors[len(atoms) + index] = _DISTINCT
        for index, literal in enumerate(Literal(atom, sign) for sign in (True, False) for atom in atoms if believed):
            self._priors[index] = _BELIEVED if literal in believed else self._priors[index]
        self._real = self._sample()
        self._chances: dict[Mask, float] = dict.fromkeys(refused, 0.0)

    def violated(self, situation: Mask) -> Mask:
        """The candidates that do not hold in the situation."""
        positive = self._always & ~situation
        negative = self._never & situation
        return positive | (negative << len(self._atoms))

    def chance(self, situation: Mask) -> float:
        """The probability that an action succeeds: that none of the candidates it violates is real."""
        if situation not in self._chances:
            violated = self.violated(situation)
            if any(_is_subset(clause, violated) for clause in self._clauses):  # one of that clause is real
                self._chances[situation] = 0.0
            else:
                self._chances[situation] = math.prod([1 - self._real[literal] for literal in members(violated)])
        return self._chances[situation]

    def unproved(self) -> list[Literal]:
        """The candidates that no refusal singles out: all positive ones, and the negative ones under suspicion."""
        count, suspects = len(self._atoms), 0
        for clause in self._clauses:
            suspects |= clause
        unproved = []
        for literal in members(self._always | suspects):
            positive = literal < count
            singled_out = (1 << literal) in self._clauses
            if not singled_out and (positive or self._real[literal] > _POSITIVE):
                unproved.append(Literal(self._atoms[literal % count], positive))
        return unproved

    def _sample(self) -> list[float]:
        """Each literal's probability of being real, by Gibbs sampling.

        A sample is a set of real literals that meets every clause. Each literal is drawn again in turn: it must be
        real if some clause has no other real literal, and otherwise it follows its prior.
        """
        random = Random(0)
        clauses_of: dict[int, list[Mask]] = {}
        for clause in self._clauses:
            for literal in members(clause):
                clauses_of.setdefault(literal, []).append(clause)
        real = mask_of(clauses_of)
        times_needed = dict.fromkeys(clauses_of, 0)
        order = sorted(clauses_of, key=lambda literal: (self._priors[literal], len(clauses_of[literal])))
        for _ in range(_SWEEPS):
            for literal in order:
                bit = 1 << literal
                others = real & ~bit
                needed = not all(map(others.__and__, clauses_of[literal]))  # `map`, since this is the inner loop
                if needed:
                    times_needed[literal] += 1
                is_real = needed or random.random() < self._priors[literal]
                real = others | bit if is_real else others
            random.shuffle(order)
        # Dividing by one sweep more than there were keeps an estimate short of certainty.
        return [prior + (1 - prior) * times_needed.get(i, 0) / (_SWEEPS + 1) for i, prior in enumerate(self._priors)]
