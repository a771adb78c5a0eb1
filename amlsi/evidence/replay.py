"""A domain's predictions laid beside the observations, atom by atom."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from amlsi.evidence.sheets import Moments, Sheet
from amlsi.evidence.timelines import Evidence
from amlsi.model.atoms import Atom, State
from amlsi.model.domain import Domain
from amlsi.model.simulator import Ground, Simulator


class Column(NamedTuple):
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


def replay_columns(domain: Domain, starts: Sequence[State], evidence: Evidence) -> dict[str, list[Column]]:
    """The columns of each predicate, given each walk's start state."""
    simulator = Simulator(domain)
    columns: dict[str, list[Column]] = defaultdict(list)
    walk, state = -1, State()
    for sheet in evidence.sheets:
        states = []
        bodies: dict[Ground, Moments] = defaultdict(int)
        for index, moment in enumerate(sheet.moments):
            if moment.walk != walk:
                walk, state = moment.walk, starts[moment.walk]
                simulator = simulator.among(evidence.traces[walk].objects)
            if moment.attempt is not None and moment.attempt.ok:
                body = simulator.effects(moment.attempt.action, moment.attempt.within(state))
                bodies[body] |= 1 << index
                state = body.apply(state)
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
            columns[atom.predicate].append(Column(sheet, atom, seen, true, effects[atom], wrong, *neighbours))
    return columns
