"""Judging a domain of invented predicates by the attempts that it foresees. It shares no code with the learner."""

from collections.abc import Collection, Iterator, Sequence
from random import Random
from typing import NamedTuple

from amlsi.model.atoms import EQUALITY, Action, Atom
from amlsi.model.domain import Domain
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Trace
from amlsi.model.worlds import holds

Case = tuple[Action, ...]

_DRAWS = 50


class Foresight(NamedTuple):
    """In percent: the steps that a domain denies, and the refusals that it misses though the true domain sees them."""

    denied: float
    missed: float


def foresight(learned: Domain, reference: Domain, walks: Sequence[Trace]) -> Foresight:
    attempts = [attempt for walk in walks for attempt in walk.attempts()]
    ours = [denies for walk in walks for denies in _denials(learned, walk, learned.signature.predicate_named)]
    theirs = [denies for walk in walks for denies in _denials(reference, walk, reference.fluents)]
    denied = [denies for attempt, denies in zip(attempts, ours, strict=True) if attempt.ok]
    missed = [not denies for denies, is_known in zip(ours, theirs, strict=True) if is_known]
    return Foresight(*(round(100 * sum(flags) / max(1, len(flags)), 3) for flags in (denied, missed)))


def _denials(domain: Domain, walk: Trace, tracked: Collection[str]) -> Iterator[bool]:
    """The domain knows nothing of the start, and tracks what its own preconditions and effects reveal."""
    simulator, known = Simulator(domain), dict[Atom, bool]()
    for action, ok, _, _, _ in walk.attempts():
        body = simulator.ground(action)
        needs = [(atom, positive) for atom, positive in body.preconditions if atom.predicate in tracked]
        equalities = (literal for literal in body.preconditions if literal.atom.predicate == EQUALITY)
        is_possible = action.name in domain.operator_named and all(holds(e, frozenset()) for e in equalities)
        yield not is_possible or any(known.get(atom, positive) != positive for atom, positive in needs)
        if ok:
            known |= dict(needs) | dict.fromkeys(body.deletes, False) | dict.fromkeys(body.adds, True)


def damaged_copies(kept_back: Sequence[Case], log: Sequence[Case], random: Random) -> list[Case]:
    """Of each case, a copy with one event added, lost or swapped with the next, that begins no case of the log."""
    beginnings = {case[:end] for case in set(log) for end in range(len(case) + 1)}
    activities = sorted({action for case in log for action in case})

    def damaged(case: Case) -> Case:
        place = random.randrange(len(case))
        match random.choice(["added", "lost", "swapped"]):
            case "added":
                place = random.randrange(len(case) + 1)
                return (*case[:place], random.choice(activities), *case[place:])
            case "lost":
                return case[:place] + case[place + 1 :]
        return case[:place] + case[place : place + 2][::-1] + case[place + 2 :]

    tries = ((damaged(case) for _ in range(_DRAWS)) for case in kept_back)
    return [copy for copies in tries if (copy := next((c for c in copies if c not in beginnings), None))]


def accepts(domain: Domain, case: Case) -> bool:
    """From the start in which every atom is false."""
    simulator, state = Simulator(domain), frozenset[Atom]()
    for action in case:
        if not simulator.allows(action, state):
            return False
        state = simulator.apply(action, state)
    return True
