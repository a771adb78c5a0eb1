"""The life cycle of each type: the stages that its objects go through, and the operators that lead on."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from amlsi.diagnosis.following import Follower, true_in
from amlsi.model.atoms import Atom
from amlsi.model.domain import Domain
from amlsi.model.signature import ROOT_TYPE
from amlsi.model.trace import Subject, Trace

Stage = frozenset[str]
"""The invented predicates that are true of an object, alone or with others."""


class Passage(NamedTuple):
    before: Stage
    operator: str
    after: Stage


class LifeCycle(NamedTuple):
    """How often objects began in each stage, and how often each passage was taken.

    If the stages have `names`, they are the states of a machine, and nothing was counted.
    """

    title: str
    starts: Counter[Stage]
    passages: Counter[Passage]
    names: Mapping[Stage, str] | None = None


def life_cycles(domain: Domain, walks: Sequence[Trace]) -> list[LifeCycle]:
    """Predicates without arguments are about the walk itself. A type whose objects never change has no life cycle."""
    follower, whole = Follower(domain), "a case" if walks[0].subject is Subject.CASE else "the system"
    cycles: dict[str, LifeCycle] = {}
    for walk in walks:
        start, denies, _ = follower.follow(walk)
        lives = _Lives(domain.fluents, true_in(start))
        met: set[str | None] = set()
        for number, attempt in enumerate(walk.attempts()):
            if not attempt.ok:
                continue
            before = {name: lives.stage(name) for name in (None, *attempt.action.arguments)}
            lives.change(follower.body(attempt.action).leaves)
            for name, stage in before.items():
                title = whole if name is None else f"an object of type {walk.objects.get(name, ROOT_TYPE)}"
                cycle = cycles.setdefault(title, LifeCycle(title, Counter(), Counter()))
                cycle.starts[stage] += name not in met
                cycle.passages[Passage(stage, attempt.action.name, lives.stage(name))] += number not in denies
            met.update(before)
    changing = (cycle for _, cycle in sorted(cycles.items()) if any(p.before != p.after for p in +cycle.passages))
    return [LifeCycle(title, +starts, +passages) for title, starts, passages, _ in changing]


class _Lives:
    """The true atoms of changing predicates, by the objects that they are about. None stands for the walk."""

    def __init__(self, fluents: set[str], start: frozenset[Atom]) -> None:
        self._fluents = fluents
        self._about: dict[str | None, set[Atom]] = defaultdict(set)
        self.change(dict.fromkeys(start, True))

    def change(self, values: dict[Atom, bool]) -> None:
        for atom, value in values.items():
            for name in (atom.arguments or (None,)) if atom.predicate in self._fluents else ():
                (self._about[name].add if value else self._about[name].discard)(atom)

    def stage(self, name: str | None) -> Stage:
        return frozenset(atom.predicate for atom in self._about[name])
