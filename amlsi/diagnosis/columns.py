"""A domain's predictions laid beside the observations, atom by atom."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import NamedTuple

from amlsi.model.atoms import Atom, State
from amlsi.model.domain import Domain
from amlsi.model.simulator import Ground, Simulator
from amlsi.problem.evidence.sheets import Moments, Sheet
from amlsi.problem.evidence.timelines import Evidence


class AtomColumn(NamedTuple):
    """One atom on one sheet. It is `wrong` where an observation contradicts the domain: an error."""

    sheet: Sheet
    atom: Atom
    seen: Moments
    predicted: Moments
    effects: Moments
    wrong: Moments
    after_error: Moments
    before_error: Moments

    @property
    def between_agreements(self) -> Moments:
        return self.seen & ~self.after_error & ~self.before_error

    def seen_where(self, value: bool) -> Moments:
        """The observed moments at which the domain gives the atom this value."""
        return self.seen & (self.predicted if value else ~self.predicted)


def replay_columns(domain: Domain, starts: Sequence[State], evidence: Evidence) -> dict[str, list[AtomColumn]]:
    """The columns of each predicate, given each walk's start state."""
    columns: dict[str, list[AtomColumn]] = defaultdict(list)
    replayed = _replayed(Simulator(domain), starts, evidence)
    for sheet in evidence.sheets:
        states = []
        bodies: dict[Ground, Moments] = defaultdict(int)
        for index, (body, state) in enumerate(islice(replayed, len(sheet.moments))):
            if body is not None:
                bodies[body] |= 1 << index
            states.append(state)
        effects: dict[Atom, Moments] = defaultdict(int)
        for body, executed in bodies.items():
            for atom in body.touched:
                effects[atom] |= executed
        predicted = sheet.columns(states)
        for atom in sorted({*sheet.atoms, *(predicted if sheet.complete else ())}):
            true = predicted.get(atom, 0)
            seen = sheet.seen(atom) | (true & sheet.complete)
            wrong = seen & (true ^ sheet.true.get(atom, 0))
            neighbours = (sheet.following(wrong, seen), sheet.preceding(wrong, seen)) if wrong else (0, 0)
            columns[atom.predicate].append(AtomColumn(sheet, atom, seen, true, effects[atom], wrong, *neighbours))
    return columns


def _replayed(
    simulator: Simulator, starts: Sequence[State], evidence: Evidence
) -> Iterator[tuple[Ground | None, State]]:
    """For each moment of all sheets: the effects of the action that led to it, if one did, and its state."""
    moments = (moment for sheet in evidence.sheets for moment in sheet.moments)
    for walk, own in groupby(moments, key=lambda moment: moment.walk):
        trace = evidence.traces[walk]
        effects, states = simulator.among(trace.objects).effects, iter(simulator.states(trace, starts[walk]))
        state = next(states)
        for _, attempt, _, _ in own:
            body = None
            if attempt is not None and attempt.ok:
                body, state = effects(attempt.action, state), next(states)
            yield body, state
