"""A sample of the walks as arrays, so that all atoms of all walks move one step in one operation.

Walks are cut into *segments* of a bounded length. A predicate's atoms are numbered alike in every segment: by the
places of their objects among those of the right type. So an array over (step, segment, atom) holds a whole predicate.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.rules import settings
from amlsi.model.atoms import Atom
from amlsi.model.signature import Type
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.model.worlds import World
from amlsi.problem.evidence.initial_values import InitialValues


class Segment(NamedTuple):
    """`steps` has what happened in each state: observations, refusals, and at last an execution."""

    walk: int
    is_first: bool
    steps: list[list[Attempt | Observation]]


class Tries(NamedTuple):
    """Some attempts of one operator: when and where each was made, and the numbers of its arguments."""

    step: Array
    segment: Array
    arguments: Array

    def __len__(self) -> int:
        return len(self.step)

    def some(self, chosen: Array | slice) -> "Tries":
        return Tries(self.step[chosen], self.segment[chosen], self.arguments[chosen])

    def joined(self, other: "Tries") -> "Tries":
        return Tries(*(np.concatenate([self[part], other[part]]) for part in range(3)))


class Grid:
    """`changing` names the predicates whose observations are kept step by step.

    The sample is sure to have some of the `puzzling` attempts, which may be few in a long log.
    """

    def __init__(self, initial: InitialValues, changing: Sequence[str], puzzling: Sequence[Attempt]) -> None:
        self.signature = signature = initial.evidence.space.signature
        self.traces = traces = initial.evidence.traces
        self._initial = initial
        worlds = {objects: World(signature, objects) for objects in {trace.objects for trace in traces}}
        kinds = [[p.type for p in signature.predicate_named[name].parameters] for name in changing]
        atoms = max(sum(math.prod(len(w.of_type(k)) for k in of) for of in kinds) for w in worlds.values())
        self.segments = _sample(traces, min(settings.MOST_STEPS, settings.MOST_CELLS // max(atoms, 1)), puzzling)
        self.steps = max(len(segment.steps) for segment in self.segments)
        self._worlds = [worlds[traces[segment.walk].objects] for segment in self.segments]
        self._numbers = [{name: n for n, name in enumerate(world.of_type(("object",)))} for world in self._worlds]
        self._members: dict[Type, Array] = {}
        self._places: dict[Type, Array] = {}
        self._atom_numbers: dict[tuple[str, World], dict[Atom, int]] = {}
        self.operators = sorted(initial.evidence.ran)
        self.operator_at = np.full((self.steps - 1, len(self.segments)), len(self.operators))
        """The number of the operator that each step executes. Past a segment's end, it is one too high."""
        checks = zip(initial.evidence.checks, initial.evidence.failed_comparisons, strict=True)
        self._by_numbers = {id(a) for (_, _, a, _), failed in checks if not a.ok and (failed or a.is_blocked)}
        """The refusals that the numbers explain."""
        self.executions, self.refusals = self._attempts(ok=True), self._attempts(ok=False)
        for number, name in enumerate(self.operators):
            self.operator_at[self.executions[name].step, self.executions[name].segment] = number

    def _attempts(self, *, ok: bool) -> dict[str, Tries]:
        rows: dict[str, list[list[int]]] = defaultdict(list)
        for index, segment in enumerate(self.segments):
            for step, events in enumerate(segment.steps):
                for event in events:
                    if type(event) is Attempt and event.ok == ok and id(event) not in self._by_numbers:
                        numbers = [self._numbers[index][name] for name in event.action.arguments]
                        rows[event.action.name].append([step, index, *numbers])
        attempts = {}
        for name in self.operators:
            width = 2 + len(self.signature.operator_named[name].parameters)
            table = np.array(rows[name], dtype=np.intp).reshape(-1, width)
            attempts[name] = Tries(table[:, 0], table[:, 1], table[:, 2:])
        return attempts

    def constant(self, name: str) -> Array:
        """Its number in each segment."""
        return np.array([numbers[name] for numbers in self._numbers])

    def members(self, kind: Type) -> Array:
        """For each segment, the numbers of the objects of a type, padded with -1."""
        if kind not in self._members:
            names = [world.of_type(kind) for world in self._worlds]
            table = self._members[kind] = np.full((len(names), max(1, *map(len, names))), -1)
            for index, of_segment in enumerate(names):
                table[index, : len(of_segment)] = [self._numbers[index][name] for name in of_segment]
        return self._members[kind]

    def places(self, kind: Type) -> Array:
        """For each segment and object, its place in `members`. The last column, which -1 finds, is padding."""
        if kind not in self._places:
            members = self.members(kind)
            table = self._places[kind] = np.zeros((len(members), max(map(len, self._numbers)) + 1), dtype=np.intp)
            segment, place = np.nonzero(members >= 0)
            table[segment, members[segment, place]] = place
        return self._places[kind]

    def shape(self, predicate: str) -> list[int]:
        return [self.members(p.type).shape[1] for p in self.signature.predicate_named[predicate].parameters]

    def atom_numbers(self, predicate: str, segment: int) -> Mapping[Atom, int]:
        world = self._worlds[segment]
        if (predicate, world) not in self._atom_numbers:
            shape = self.shape(predicate)
            strides = [math.prod(shape[index + 1 :]) for index in range(len(shape))]
            choices = [enumerate(world.of_type(p.type)) for p in self.signature.predicate_named[predicate].parameters]
            self._atom_numbers[predicate, world] = {
                Atom(predicate, tuple(name for _, name in pairs)): sum(
                    p * s for (p, _), s in zip(pairs, strides, strict=True)
                )
                for pairs in product(*choices)
            }
        return self._atom_numbers[predicate, world]

    def leads(self, predicate: str) -> Array:
        """For each step, segment and atom, how much more often it was seen true than false."""
        leads = np.zeros((self.steps, len(self.segments), math.prod(self.shape(predicate))))
        for index, segment in enumerate(self.segments):
            numbers = self.atom_numbers(predicate, index)
            own = frozenset(numbers)
            for step, events in enumerate(segment.steps):
                for event in events:
                    if type(event) is Observation:
                        false = own - event.true if event.complete else own & event.false
                        leads[step, index, [numbers[atom] for atom in own & event.true]] += 1
                        leads[step, index, [numbers[atom] for atom in false]] -= 1
        return leads

    def starts(self, predicate: str, base_rate: float) -> Array:
        """For each segment and atom, the probability that it is true at the start, before any observation."""
        starts = np.zeros((len(self.segments), math.prod(self.shape(predicate))))
        timelines = self._initial.evidence.timelines
        priors = {timelines[index][:2]: prior.rate for index, prior in self._initial.priors.items()}
        for index, (walk, is_first, _) in enumerate(self.segments):
            init = self.traces[walk].init
            for atom, number in self.atom_numbers(predicate, index).items():
                if not is_first:
                    starts[index, number] = base_rate
                else:
                    starts[index, number] = priors.get((walk, atom), base_rate) if init is None else atom in init
        return starts

    def static_values(self, predicate: str) -> Array:
        """For a predicate that never changes: the value that each walk's observations favour."""
        evidence, values = self._initial.evidence, np.zeros((len(self.segments), math.prod(self.shape(predicate))))
        segments_of: dict[int, list[int]] = defaultdict(list)
        for index, segment in enumerate(self.segments):
            segments_of[segment.walk].append(index)
        for timeline in evidence.timelines:
            if timeline.atom.predicate == predicate and timeline.walk in segments_of:
                lead = sum(evidence.seen_true[span] - evidence.seen_false[span] for span in timeline.spans)
                indices = segments_of[timeline.walk]
                number = self.atom_numbers(predicate, indices[0]).get(timeline.atom)
                if number is not None and (lead > 0 if timeline.start is None else timeline.start):
                    values[indices, number] = 1
        return np.broadcast_to(values, (self.steps, *values.shape))


def _segments(walk: int, trace: Trace) -> list[Segment]:
    steps: list[list[Attempt | Observation]] = [[]]
    for event in trace.events:
        if isinstance(event, Attempt | Observation):
            steps[-1].append(event)
            if type(event) is Attempt and event.ok:
                steps.append([])
    segments = []
    for first in range(0, max(1, len(steps) - 1), settings.SEGMENT_STEPS):
        own = steps[first : first + settings.SEGMENT_STEPS + 1]
        if first + settings.SEGMENT_STEPS + 1 < len(steps):  # the attempts in its last state belong to the next segment
            own[-1] = [event for event in own[-1] if type(event) is Observation]
        segments.append(Segment(walk, first == 0, own))
    return segments


def _sample(traces: Sequence[Trace], most_steps: int, puzzling: Sequence[Attempt]) -> list[Segment]:
    """All segments, or else those with puzzling attempts, and some for each operator in turn, rare ones included."""
    segments = [segment for walk, trace in enumerate(traces) for segment in _segments(walk, trace)]
    if sum(len(segment.steps) for segment in segments) <= most_steps:
        return segments
    runs = [Counter(e.action.name for step in s.steps for e in step if type(e) is Attempt and e.ok) for s in segments]
    waiting: dict[str, list[int]] = defaultdict(list)
    for index in sorted(range(len(segments)), key=lambda index: index * 0.618 % 1):  # spread over the whole log
        for name in runs[index]:
            waiting[name].append(index)
    ids = set(map(id, puzzling))
    urgent = [index for index, s in enumerate(segments) if any(id(e) in ids for step in s.steps for e in step)]
    chosen = set(urgent[: most_steps // settings.SEGMENT_STEPS // 4])  # the usual steps must stay the most
    sampled = sum((runs[index] for index in chosen), Counter[str]())
    most_steps -= sum(len(segments[index].steps) for index in chosen)
    while waiting and most_steps > 0:
        name = min(waiting, key=lambda name: (sampled[name], name))
        index = waiting[name].pop()
        if not waiting[name]:
            del waiting[name]
        if index not in chosen:
            chosen.add(index)
            sampled += runs[index]
            most_steps -= len(segments[index].steps)
    return [segments[index] for index in sorted(chosen)]
