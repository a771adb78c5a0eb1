"""Observations turned on their side: for each atom, the moments at which it was seen, as the bits of an integer.

A *moment* is the start of a walk, the state after an action, or a further observation of the same state. Counting
over thousands of moments is then one bit operation. A *sheet* holds a few thousand, so that the integers stay small.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from amlsi.model.atoms import Action, Atom
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.problem.slots import Mask
from amlsi.problem.space import SearchSpace

Moments = int
"""A set of one sheet's moments. Bit `i` is moment `i`."""

_MOMENTS_PER_SHEET = 4_096
_SAMPLED_MOMENTS = 8
_UNOBSERVED = Observation()


class Cause(NamedTuple):
    """What came just before a moment: an execution or a refusal of an operator."""

    operator: str
    ok: bool


class Moment(NamedTuple):
    """`attempt` came just before it. `exact` marks a start that `:init` gives."""

    walk: int
    attempt: Attempt | None = None
    observation: Observation = _UNOBSERVED
    exact: bool = False


class Sheet:
    """`firsts` are the moments whose predecessor is in another walk or another sheet.

    `touches[atom]` has, for each group of slots, the moments after the actions in which they ground to the atom.
    """

    def __init__(self, moments: Sequence[Moment], space: SearchSpace) -> None:
        self.moments = moments
        self._bytes = len(moments) // 8 + 1
        self.all: Moments = (1 << len(moments)) - 1
        self.firsts = self.exact = self.complete = 0
        self.after: dict[Cause, Moments] = defaultdict(int)
        self.executions: dict[Action, Moments] = defaultdict(int)
        for index, (walk, attempt, observation, exact) in enumerate(moments):
            bit = 1 << index
            if index == 0 or moments[index - 1].walk != walk:
                self.firsts |= bit
            if exact:
                self.exact |= bit
            elif observation.complete:
                self.complete |= bit
            if attempt is not None:
                self.after[Cause(attempt.action.name, attempt.ok)] |= bit
                if attempt.ok:
                    self.executions[attempt.action] |= bit
        self.touches: dict[Atom, dict[Mask, Moments]] = defaultdict(lambda: defaultdict(int))
        for action, executed in self.executions.items():
            for atom, group in space.ground(action).writes.items():
                self.touches[atom][group] |= executed
        self.true = self.columns([moment.observation.true for moment in moments])
        self._false = self.columns([moment.observation.false for moment in moments])
        self.atoms = sorted(self.true.keys() | self._false.keys() | (self.touches.keys() if self.complete else set()))

    def columns(self, sets: Sequence[frozenset[Atom]]) -> dict[Atom, Moments]:
        """Given a set of atoms for each moment, the moments whose set has each atom."""
        columns: dict[Atom, Moments] = defaultdict(int)
        first = sets[:_SAMPLED_MOMENTS]
        if sum(len(before ^ after) for before, after in pairwise(first)) > sum(map(len, first)):
            for index, atoms in enumerate(sets):
                bit = 1 << index
                for atom in atoms:
                    columns[atom] |= bit
            return dict(columns)
        # Each set is much like the one before, so it is quicker to visit only the changes.
        previous: frozenset[Atom] = frozenset()
        from_now_on = self.all
        for atoms in sets:
            for atom in atoms ^ previous:
                columns[atom] ^= from_now_on
            previous, from_now_on = atoms, from_now_on & (from_now_on - 1)
        return dict(columns)

    def side_by_side(self, columns: Iterable[Moments]) -> int:
        """Several atoms' moments in one integer, so that one count of bits covers them all."""
        return int.from_bytes(b"".join([moments.to_bytes(self._bytes) for moments in columns]))

    def repeated(self, moments: Moments, times: int) -> int:
        """The same moments for each of so many atoms that lie side by side."""
        return int.from_bytes(moments.to_bytes(self._bytes) * times)

    def seen(self, atom: Atom) -> Moments:
        """Where an observation gives the atom a value. A complete one does so only in walks that know the atom."""
        listed = self.true.get(atom, 0) | self._false.get(atom, 0)
        if self.complete:
            known = listed | self.touched(atom)
            listed |= self.complete & (self.onwards(known, 0) | self.backwards(known, 0))
        return listed & ~self.exact

    def touched(self, atom: Atom) -> Moments:
        return sum(self.touches[atom].values()) if atom in self.touches else 0

    def onwards(self, moments: Moments, stops: Moments) -> Moments:
        """The moments, and those that follow each in its walk, up to but without the next of the stops."""
        passable = self.all & ~stops & ~self.firsts
        entered = moments << 1 & passable
        # Adding a bit to a run of ones carries through the rest of the run, and so clears it.
        return moments | entered | passable & ~(passable + entered)

    def backwards(self, moments: Moments, stops: Moments) -> Moments:
        """The moments, and those that precede each in its walk, back to but without the last of the stops."""
        passable, distance = self.all & ~stops & ~(self.firsts >> 1), 1
        while passable:  # each round doubles the distance that the moments have travelled
            moments |= passable & moments >> distance
            passable &= passable >> distance
            distance *= 2
        return moments

    def following(self, moments: Moments, seen: Moments) -> Moments:
        """Those of the seen moments whose previous seen moment is one of `moments`."""
        return (self.onwards(moments, seen) << 1) & ~self.firsts & seen

    def preceding(self, moments: Moments, seen: Moments) -> Moments:
        """Those of the seen moments whose next seen moment is one of `moments`."""
        return ((self.backwards(moments, seen) & ~self.firsts) >> 1) & seen


def make_sheets(traces: Sequence[Trace], space: SearchSpace) -> list[Sheet]:
    moments = [moment for walk, trace in enumerate(traces) for moment in _moments(walk, trace)]
    starts = range(0, len(moments), _MOMENTS_PER_SHEET)
    return [Sheet(moments[start : start + _MOMENTS_PER_SHEET], space) for start in starts]


def _moments(walk: int, trace: Trace) -> Iterator[Moment]:
    moment = Moment(walk) if trace.init is None else Moment(walk, None, Observation(trace.init), exact=True)
    refusal = None
    for event in trace.events:
        if type(event) is Observation:
            if moment.observation is _UNOBSERVED:
                moment = Moment(walk, moment.attempt, event)
            else:
                yield moment
                moment = Moment(walk, refusal, event)
            refusal = None
        elif type(event) is Attempt:
            if event.ok:
                yield moment
                moment, refusal = Moment(walk, event), None
            else:
                refusal = event
    yield moment
