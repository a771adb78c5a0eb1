"""Denials and demands for the refusals that no plain literal explains.

Both are a conjunction of a few literals over a few variables. A denial says that no values make it true, and a demand
that some do. For each literal and binding, the attempts in which it holds are a row of bits.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import PLAUSIBLE, Array, evidence_for, greedy_cover
from amlsi.extensions.rules import settings
from amlsi.extensions.rules.frames import Beliefs, Frame
from amlsi.extensions.rules.grid import Grid, Tries
from amlsi.extensions.rules.vocabulary import (
    condition_atoms,
    demand,
    denial,
    in_reading_order,
    mentions,
    named,
    oddness,
    variable_choices,
)
from amlsi.model.atoms import Literal
from amlsi.model.conditions import Test
from amlsi.model.signature import Declaration, Parameter
from amlsi.problem.prices import OVERRULED, UNITS_PER_NAT


class _Found(NamedTuple):
    """`merit` is the evidence for the test, in nats, less what it takes to find such a one by chance."""

    merit: float
    test: Test
    covers: Array


class TestFinder:
    """If outcomes `must_fit`, a few tests may rest on little evidence, and if observations are `exact`, on any."""

    __test__ = False

    def __init__(self, grid: Grid, beliefs: Beliefs, *, exact: bool, must_fit: bool) -> None:
        self._grid = grid
        self._beliefs = beliefs
        self._least_merit = -math.inf if exact else PLAUSIBLE if must_fit else 0
        self._tolerance = 0 if must_fit else settings.TOLERATED

    def tests_for(self, name: str) -> tuple[list[Test], list[Test]]:
        """The tests that cover the operator's unexplained refusals, and variants of them."""
        operator, executions = self._grid.signature.operator_named[name], self._grid.executions[name]
        refusals = _spread(self._unexplained(operator, executions, self._grid.refusals[name]))
        variants: list[Test] = []

        def best_for(left: Array) -> _Found | None:
            ranked = self._best(operator, _spread(executions), refusals.some(left)) if len(executions) else []
            if not ranked or ranked[0].merit < self._least_merit:
                return None
            variants.extend(other.test for other in ranked[1:] if other.merit > 0)
            covers = left.copy()
            covers[left] = ranked[0].covers
            return ranked[0]._replace(covers=covers)

        chosen = greedy_cover(len(refusals), best_for, is_proved=lambda found: found.merit >= 0)
        return [found.test for found in chosen], variants

    def nearly_needed(self, name: str) -> list[Literal]:
        """Literals that would explain many of the unexplained refusals, but seem to fail in a few executions.

        Those are likely preconditions, and an effect that brings them about is missing.
        """
        operator, executions = self._grid.signature.operator_named[name], self._grid.executions[name]
        refusals = self._unexplained(operator, executions, self._grid.refusals[name])
        return [
            literal
            for literal, blocked, covers in self._literals(operator, executions, refusals)
            if blocked <= settings.FEW_BLOCKED * len(executions)
            and covers.sum() > max(len(refusals) / 2, blocked / settings.FEW_BLOCKED)
        ]

    def _unexplained(self, operator: Declaration, executions: Tries, refusals: Tries) -> Tries:
        explained = np.zeros(len(refusals), dtype=bool)
        for _, blocked, covers in self._literals(operator, executions, refusals):
            if blocked <= min(self._tolerance * covers.sum(), len(executions) / 2):
                explained |= covers
        return refusals.some(~explained)

    def _literals(
        self, operator: Declaration, executions: Tries, refusals: Tries
    ) -> Iterator[tuple[Literal, int, Array]]:
        """Each plain literal, with the number of executions that it would block, and the refusals that it may cover."""
        ran, refused = (Frame.of(self._grid, operator, attempts) for attempts in (executions, refusals))
        for atom in condition_atoms(self._grid.signature, operator, (), self._beliefs):
            for literal in (Literal(atom), Literal(atom, positive=False)):
                blocked = int((ran.chance(literal, self._beliefs) < 1 - settings.SURE).sum())
                yield literal, blocked, refused.chance(literal, self._beliefs) < settings.SURE

    def _best(self, operator: Declaration, executions: Tries, refusals: Tries) -> list[_Found]:
        """More variables are tried only while some refusal is left uncovered."""
        found: dict[Test, _Found] = {}
        for count in range(settings.MOST_VARIABLES + 1):
            for kinds in variable_choices(self._grid.signature, count):
                for item in self._search(operator, named(operator, kinds), executions, refusals):
                    found.setdefault(item.test, item)
            ranked = sorted(found.values(), key=lambda item: (-round(item.merit, 6), str(item.test)))
            if ranked and ranked[0].covers.all() and (count or ranked[0].merit > 0):
                break
        return ranked[: 1 + settings.TEST_VARIANTS]

    def _search(
        self, operator: Declaration, variables: tuple[Parameter, ...], executions: Tries, refusals: Tries
    ) -> Iterator[_Found]:
        grid = self._grid
        atoms = condition_atoms(grid.signature, operator, variables, self._beliefs)
        bindings = math.prod(grid.members(kind).shape[1] for _, kind in variables)
        if not atoms or 2 * len(atoms) * bindings * (len(executions) + len(refusals)) > settings.MOST_TEST_ENTRIES:
            return
        frames = [Frame.of(grid, operator, attempts).extended(variables) for attempts in (executions, refusals)]
        chances = {atom: [frame.chance(Literal(atom), self._beliefs) for frame in frames] for atom in atoms}
        varying = [atom for atom in atoms if np.ptp(np.concatenate([c.ravel() for c in chances[atom]])) > 0.5]
        literals = [Literal(atom, positive) for positive in (True, False) for atom in varying]
        if not literals:
            return
        for denies in (True, False)[: 2 if variables else 1]:
            # Doubt about an execution counts for the test, and a refusal goes by what is likelier.
            thresholds = settings.SURE if denies else 1 - settings.SURE, 0.5
            ran, refused = (
                _bits(frame, [chances[atom][side] for atom in varying], threshold)
                for side, (frame, threshold) in enumerate(zip(frames, thresholds, strict=True))
            )
            counts = len(executions), len(refusals)
            for indices, covered, blocked in _conjunctions(ran, refused, counts, denies, self._tolerance):
                chosen = in_reading_order(literals[index] for index in indices)
                if mentions(chosen, variables) and len(chosen) + len(variables) > 1:
                    luck = len(chosen) * math.log(len(literals)) + len(variables) + 2 + oddness(chosen)
                    test = Test(denial(variables, chosen) if denies else demand(variables, chosen))
                    evidence = evidence_for(*counts, int(covered.sum())) - blocked * OVERRULED / UNITS_PER_NAT
                    yield _Found(evidence - luck, test, covered)


def _spread(attempts: Tries) -> Tries:
    return attempts.some(slice(None, None, math.ceil(len(attempts) / settings.MOST_ATTEMPTS) or 1))


def _bits(frame: Frame, chances: Sequence[Array], threshold: float) -> Array:
    """Over (literal, binding, word), with one bit for each attempt. The atoms come first, then their negations."""
    attempts, bindings = len(frame.valid), frame.valid[0].size
    table = np.zeros((2 * len(chances), bindings, math.ceil(attempts / 64) * 64), dtype=bool)
    for index, chance in enumerate([*chances, *(1 - chance for chance in chances)]):
        table[index, :, :attempts] = ((chance > threshold) & frame.valid).reshape(attempts, bindings).T
    return np.packbits(table, axis=2).view(np.uint64)


def _conjunctions(
    ran: Array, refused: Array, counts: Sequence[int], denies: bool, tolerance: float
) -> Iterator[tuple[tuple[int, ...], Array, int]]:
    """The best few conjunctions of each length that block no more executions than is tolerated.

    Each comes with the refusals that it covers, and the number of executions that it blocks.
    """
    executions, refusals = counts
    beam: list[tuple[int, ...]] = [()]
    for depth in range(settings.MOST_LITERALS):
        held = [[_satisfied(bits, node) for node in beam] for bits in (ran, refused)]
        in_ran, in_refused = (np.bitwise_count(np.stack(side)).sum(axis=2).astype(float) for side in held)
        blocks, covers = (in_ran, in_refused) if denies else (executions - in_ran, refusals - in_refused)
        safe = blocks <= np.minimum(tolerance * covers, executions / 2)
        for parent, literal in _top(np.where(safe, covers - 3 * blocks, 0), 4 * (1 + settings.TEST_VARIANTS)):
            words = held[1][parent][literal]
            satisfied = np.unpackbits(words.view(np.uint8))[:refusals].astype(bool)
            if literal not in beam[parent]:
                yield (*beam[parent], literal), satisfied if denies else ~satisfied, int(blocks[parent, literal])
        # One more literal makes a denial block less, and a demand cover more.
        promise = np.where(blocks == 0, 0, covers**2 / (covers + blocks + 1)) if denies else safe * (covers + 1)
        if depth < settings.MOST_LITERALS - 1:
            nodes = (
                tuple(sorted({*beam[parent], literal}))
                for parent, literal in _top(promise, 2 * settings.TEST_BEAMS[depth])
            )
            beam = [node for node in dict.fromkeys(nodes) if len(node) > depth][: settings.TEST_BEAMS[depth]]
            if not beam:
                return


def _satisfied(bits: Array, node: tuple[int, ...]) -> Array:
    """For each further literal, the attempts in which some binding satisfies it and the node."""
    joined = bits & np.bitwise_and.reduce(bits[list(node)], axis=0) if node else bits
    satisfied: Array = np.bitwise_or.reduce(joined, axis=1)
    return satisfied


def _top(scores: Array, most: int) -> list[tuple[int, int]]:
    order = np.argsort(-scores, axis=None, kind="stable")[:most]
    return [divmod(int(flat), scores.shape[1]) for flat in order if scores.flat[flat] > 0]
