"""Giving traces the starts of their invented atoms, so that the search and the oracle take them like any others."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from amlsi.diagnosis.following import Follower, Told, true_in
from amlsi.extensions.hidden import settings
from amlsi.extensions.hidden.contrasts import contrasts_in
from amlsi.extensions.hidden.foresight import Foreseeable, with_told
from amlsi.model.atoms import Atom
from amlsi.model.trace import Attempt, Event, Observation, Trace
from amlsi.problem.problem import Overruled
from amlsi.problem.task import Task


class Recorded(NamedTuple):
    """A walk without gaps, and the numbers of its events that are attempts for invented predicates to explain."""

    trace: Trace
    open_events: Sequence[int]

    @classmethod
    def whole(cls, trace: Trace) -> "Recorded":
        return cls(trace, [index for index, event in enumerate(trace.events) if type(event) is Attempt])

    @property
    def attempts(self) -> Trace:
        return self.trace.with_events(self.trace.events[index] for index in self.open_events)


class Mended(NamedTuple):
    """Traces that the domain fits. `firsts` has, for each walk, its first piece and the step at which each begins."""

    pieces: list[Trace]
    firsts: list[tuple[int, list[int]]]
    overruled: list[Overruled]


def mended(follower: Follower, walks: Sequence[Recorded]) -> Mended:
    """A refusal that the domain allows is left out. At a step that it denies, a piece begins in which that can run."""
    result = Mended([], [], [])
    for number, walk in enumerate(walks):
        trace, attempts = walk.trace, walk.attempts
        start, denies, allows = follower.follow(attempts)
        cuts = {0: true_in(start)}
        for index, (attempt, told) in enumerate(follower.replay(attempts) if denies or allows else ()):
            if attempt and index in (denies if attempt.ok else allows):
                result.overruled.append(Overruled(number, trace.place(attempt), attempt, trace.where(attempt)))
            if attempt and index in denies:
                cuts[walk.open_events[index]] = true_in(start | told | follower.needed(attempt.action))
        steps = list(accumulate((type(e) is Attempt and e.ok for e in trace.events), initial=0))
        steps = [steps[first] for first in cuts]
        result.firsts.append((len(result.pieces), steps))
        left_out, ends = {walk.open_events[index] for index in allows}, [*cuts, len(trace.events)][1:]
        for (first, assumed), end, step in zip(cuts.items(), ends, steps, strict=True):
            events = tuple(trace.events[index] for index in range(first, end) if index not in left_out)
            init = None if first else trace.init
            result.pieces.append(replace(trace, events=events, init=init, assumed=assumed, steps_before=step))
    return result


def windows(follower: Follower, walk: Trace) -> Iterator[Trace]:
    """A long walk of attempts in pieces, each with only the atoms that it reads.

    The state of all objects grows with the walk, and replaying that would take quadratic time.
    """
    start, attempts = follower.follow(walk).start, list(walk.attempts())
    first = step = steps_before = 0
    values: Told = dict(start)
    for index, (attempt, told) in enumerate(follower.replay(walk)):
        is_full = step - steps_before > (settings.WINDOW if first else settings.SEARCH_STEPS)
        if attempt is None or is_full:
            events, before = tuple(attempts[first:index]), walk.steps_before + steps_before
            yield replace(walk, events=events, assumed=true_in(values), steps_before=before)
            first, steps_before, values = index, step, {}
        if attempt:
            for atom in follower.body(attempt.action).leaves if first else ():
                values.setdefault(atom, told.get(atom, start.get(atom, False)))
            step += attempt.ok


def foreseeable(
    follower: Follower, walks: Sequence[Trace], firsts: Sequence[tuple[int, list[int]]], *, with_stand_ins: bool
) -> Iterator[Foreseeable]:
    """The contrasts of the walks, placed in their pieces."""
    for (walk, step, action, is_refusal), told in with_told(
        follower, walks, contrasts_in(walks, with_stand_ins=with_stand_ins)
    ):
        possible, needs, _ = follower.body(action)
        if possible:
            first, steps = firsts[walk]
            piece = max(0, bisect_right(steps, step - 1) - 1)  # before a denied step, the old piece still holds
            known = tuple([need for need in needs if need.untold is not None or need.atom in told])
            price = settings.REFUSAL_PRICE if is_refusal else settings.STAND_IN_PRICE
            yield Foreseeable(first + piece, step - steps[piece], known, price)


def spelled_out(task: Task) -> list[Trace]:
    """Its traces with the false atoms of each complete observation listed, since no invented one is among them."""
    atoms: list[set[Atom]] = [set() for _ in task.evidence.traces]
    visible = task.space.signature.predicate_named.keys() - task.space.signature.invented_named.keys()
    for walk, atom, *_ in task.evidence.timelines:
        if atom.predicate in visible:
            atoms[walk].add(atom)
    return [trace.with_events(_spelled_out(trace, own)) for trace, own in zip(task.evidence.traces, atoms, strict=True)]


def _spelled_out(trace: Trace, atoms: Set[Atom]) -> Iterable[Event]:
    all_but = cache(frozenset(atoms).difference)
    for event in trace.events:
        if type(event) is Observation and event.complete:
            yield event._replace(false=all_but(event.true), complete=False)
        else:
            yield event
