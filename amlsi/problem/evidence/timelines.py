"""Traces as integers: for each walk and ground atom, which slots touched it and what was seen in between.

An executed action *touches* the atoms that its slots ground to. Between two touches an atom cannot change, whatever the
domain, so that stretch is one *span* with one value. Here is the *timeline* of `(clear a)` in a walk:

    span 0          (pick-up a)          span 1          (stack a b)          span 2
    seen true 2     group: pick-up's     seen false 1    group: stack's       seen true 3, false 1
                    (clear ?x)                           (clear ?x)

The *order* of a span is the list of the distinct groups before it, by last use. Under any STRIPS domain, spans with the
same start value and the same order have the same value. That ends at the first touch by a rule with a condition: from
there on, a span's order is `UNORDERED`.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import islice, repeat
from typing import NamedTuple

from amlsi.model.atoms import EQUALITY, Atom
from amlsi.model.trace import Attempt, Observation, Trace, operators_run
from amlsi.model.worlds import World
from amlsi.problem.evidence.sheets import Sheet, make_sheets
from amlsi.problem.slots import Mask, mask_of
from amlsi.problem.space import EQUAL, SearchSpace

UNORDERED = -1
_MOST_UNSEEN_ATOMS = 5_000


class Timeline(NamedTuple):
    """One ground atom along one walk, cut into spans by the actions whose slots ground to it.

    `groups[i]` are those slots at action `steps[i]`. It ends `spans[i]` and begins `spans[i + 1]`.
    """

    walk: int
    atom: Atom
    start: bool | None
    spans: list[int]
    groups: list[Mask]
    steps: list[int]


class Check(NamedTuple):
    """An attempt after `step` actions of its walk, with the span that each slot of its operator reads."""

    walk: int
    step: int
    attempt: Attempt
    spans: tuple[int, ...]


_new_check, _new_timeline = partial(tuple.__new__, Check), partial(tuple.__new__, Timeline)
"""Twice as quick as the classes' own constructors."""


def deciders(order: Iterable[Mask]) -> Iterator[tuple[Mask, Mask]]:
    """For each group of an order, latest first: the slots that come after it, and the group.

    The group decides the value if one of its slots has an effect, and none of those after it has.
    """
    later = 0
    for group in reversed(list(order)):
        yield later, group
        later |= group


class Evidence:
    """Spans are numbered. For each, there is how often it was seen true and false, its timeline and its order."""

    def __init__(self, space: SearchSpace, traces: Sequence[Trace]) -> None:
        self.space = space
        self.traces = traces
        self.ran = operators_run(traces)
        self.timelines: list[Timeline] = []
        self.checks: list[Check] = []
        self.lengths: list[int] = []
        self.seen_true: list[int] = []
        self.seen_false: list[int] = []
        self.timeline_of: list[int] = []
        self.order_of: list[int] = []
        self.orders: list[tuple[Mask, ...]] = [()]
        self._order_index: dict[tuple[Mask, ...], int] = {(): 0}
        self._order_after: dict[tuple[int, Mask], int] = {}
        for trace in traces:
            self._add_walk(trace)

    @cached_property
    def has_refusals(self) -> bool:
        return any(not check.attempt.ok for check in self.checks)

    @cached_property
    def failed_comparisons(self) -> list[Mask]:
        """For each check, the comparisons of its operator that do not hold."""
        space, failed = self.space, [0] * len(self.checks)
        world = World(space.signature, {})
        for index, (_, _, attempt, _) in enumerate(self.checks if space.comparisons else ()):
            if slots := space.comparisons_of.get(attempt.action.name):
                binding = space.signature.operator_named[attempt.action.name].binding(attempt.action.arguments)
                state = attempt.within(frozenset())
                failed[index] = mask_of(s for s in slots if not world.passes(state, space.slots[s].test, binding))
        return failed

    @cached_property
    def sheets(self) -> list[Sheet]:
        return make_sheets(self.traces, self.space)

    @cached_property
    def touched(self) -> list[Timeline]:
        """The timelines that some executed action could have changed."""
        return [timeline for timeline in self.timelines if timeline.groups]

    @cached_property
    def in_play(self) -> list[int]:
        """The timelines that some action touches or tests. The others cost the same under every domain."""
        read = set().union(*(check.spans for check in self.checks if not check.attempt.ok))
        conditions = {EQUALITY, *self.space.read_by_features}
        return [
            index
            for index, timeline in enumerate(self.timelines)
            if timeline.groups or timeline.spans[0] in read or timeline.atom.predicate in conditions
        ]

    def _add_walk(self, trace: Trace) -> None:
        current = _CurrentSpans(self, len(self.lengths), trace)
        seen_true, seen_false = self.seen_true, self.seen_false
        span_of, ground = current.__getitem__, self.space.ground
        # A complete observation shows every unlisted atom as false. To spare a visit to each, a span is charged the
        # number of complete observations so far when it ends, less that number when it began and its listings.
        step = complete = 0
        for event in trace.events:
            if type(event) is Observation:
                spans = list(map(span_of, event.true))
                for span in spans:
                    seen_true[span] += 1
                if event.complete:
                    complete += 1
                    for span in spans:
                        seen_false[span] -= 1
                else:
                    for span in map(span_of, event.false):
                        seen_false[span] += 1
            elif type(event) is Attempt:
                reads = tuple(map(span_of, ground(event.action).reads))
                self.checks.append(_new_check((current.walk, step, event, reads)))
                if event.ok:
                    self._touch(current, self.space.writes(event.action, trace.objects), step, complete)
                    step += 1
        if self.space.read_by_features and trace.init is None and not complete:
            # An atom that was never observed may still be true, and a condition may hang on it.
            atoms_read = (a for a in self.space.signature.atoms(trace.objects) if a[0] in self.space.read_by_features)
            for atom in islice(atoms_read, _MOST_UNSEEN_ATOMS):
                current[atom]
        if complete:
            for atom, span in current.items():
                seen_false[span] += complete if atom.predicate != EQUALITY else 0
        self.lengths.append(step)

    def _touch(self, current: "_CurrentSpans", writes: Mapping[Atom, Mask], step: int, complete: int) -> None:
        """End the open span of each atom that an action could change, and begin its next."""
        timeline_of, order_of, seen_false = self.timeline_of, self.order_of, self.seen_false
        for atom, group in writes.items():
            span = current[atom]
            index, before = timeline_of[span], order_of[span]
            seen_false[span] += complete
            current[atom] = following = len(order_of)
            _, _, _, spans, groups, steps = self.timelines[index]
            spans.append(following)
            groups.append(group)
            steps.append(step)
            self.seen_true.append(0)
            seen_false.append(-complete)
            timeline_of.append(index)
            order_of.append(self._order_after.get((before, group)) or self._reorder(before, group))

    def add_timelines(self, walk: int, atoms: Sequence[Atom], starts: Iterable[bool | None]) -> range:
        """Returns their first spans."""
        spans, zeros = range(len(self.order_of), len(self.order_of) + len(atoms)), [0] * len(atoms)
        self.seen_true += zeros
        self.seen_false += zeros
        self.order_of += zeros
        self.timeline_of += range(len(self.timelines), len(self.timelines) + len(atoms))
        new = zip(atoms, starts, spans, strict=False)
        self.timelines += [_new_timeline((walk, atom, start, [span], [], [])) for atom, start, span in new]
        return spans

    def _reorder(self, before: int, group: Mask) -> int:
        if before == UNORDERED or group & self.space.conditional:
            return UNORDERED
        order = (*(other for other in self.orders[before] if other != group), group)
        if order not in self._order_index:
            self._order_index[order] = len(self.orders)
            self.orders.append(order)
        self._order_after[before, group] = self._order_index[order]
        return self._order_index[order]


class _CurrentSpans(dict[Atom, int]):
    """The open span of each atom in one walk. An atom gets its timeline when it is first asked for."""

    def __init__(self, evidence: Evidence, walk: int, trace: Trace) -> None:
        self.evidence = evidence
        self.walk = walk
        self.init, self.assumed = trace.init, trace.assumed
        atoms = sorted(trace.atoms())  # a set's own order follows the hash seed
        starts = repeat(None) if trace.init is None else map(trace.init.__contains__, atoms)
        self.update(zip(atoms, evidence.add_timelines(walk, atoms, starts), strict=True))

    def __missing__(self, atom: Atom) -> int:
        start = None if self.init is None else atom in self.init
        if atom.predicate == EQUALITY:
            start = atom == EQUAL
        elif atom.predicate in self.evidence.space.signature.invented_named:
            start = atom in self.assumed
        span = self[atom] = self.evidence.add_timelines(self.walk, [atom], [start])[0]
        return span
