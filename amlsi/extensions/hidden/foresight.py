"""How much a domain foresees: as a term of the cost, and on walks that were kept back from it."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from amlsi.diagnosis.following import Follower, Need, Told
from amlsi.extensions.hidden import settings
from amlsi.extensions.hidden.contrasts import Contrast, contrasts_in
from amlsi.extensions.hidden.inventions import predicate_of
from amlsi.extensions.hidden.samples import Unseen
from amlsi.model.atoms import Atom
from amlsi.model.domain import Claim, Domain, Role
from amlsi.model.trace import Trace
from amlsi.problem.clauses.formula import FALSE, TRUE, Lit
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.evidence.rates import Count
from amlsi.problem.objectives.objective import Replay, Term, Weighted
from amlsi.problem.slots import Slot, members


class KeptBack(NamedTuple):
    """What a draft got wrong: in how many walks and at how many steps, and the contrasts that it allowed."""

    walks: Count
    steps: Count
    refusals: Count
    stand_ins: Count
    are_ends: bool


def with_told(
    follower: Follower, walks: Sequence[Trace], contrasts: Sequence[Contrast]
) -> Iterator[tuple[Contrast, Told]]:
    """Each contrast, with what is told at its time."""
    at: dict[tuple[int, int], list[Contrast]] = defaultdict(list)
    for contrast in contrasts:
        at[contrast.walk, contrast.step].append(contrast)
    for number, walk in enumerate(walks):
        before_steps = (told for attempt, told in follower.replay(walk) if attempt is None or attempt.ok)
        for step, told in enumerate(before_steps):
            yield from ((contrast, told) for contrast in at.get((number, step), ()))


def on_kept_back(draft: Domain, unseen: Sequence[Unseen], *, with_stand_ins: bool) -> KeptBack:
    """It knows no start but those that are false everywhere."""
    follower, walks = Follower(draft), [walk for walk, _ in unseen]
    denials = [
        [follower.blocks(attempt.action, told) for attempt, told in follower.replay(walk) if attempt and attempt.ok][
            seen:
        ]
        for walk, seen in unseen
    ]
    contrasts = [c for c in contrasts_in(walks, with_stand_ins=with_stand_ins) if c.step >= unseen[c.walk].seen]
    allowed: dict[bool, list[bool]] = {True: [], False: []}
    for contrast, told in with_told(follower, walks, contrasts):
        allowed[contrast.is_refusal].append(not follower.blocks(contrast.action, told))
    flags = [list(map(any, denials)), [denied for some in denials for denied in some], allowed[True], allowed[False]]
    broken, steps, refusals, stand_ins = (Count(sum(some), len(some)) for some in flags)
    return KeptBack(broken, steps, refusals, stand_ins, are_ends=any(seen for _, seen in unseen))


class Foreseeable(NamedTuple):
    """A contrast after so many steps of a walk, with the preconditions whose atoms are told by then."""

    walk: int
    step: int
    needs: tuple[Need, ...]
    price: int


class UnforeseenContrasts(Term):
    """Each contrast that no told atom rules out. Without it, a domain that says nothing would be the best.

    They must be in the order of the walks and their steps.
    """

    def __init__(self, contrasts: Sequence[Foreseeable]) -> None:
        self._contrasts = contrasts

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        evidence, space = theory.evidence, theory.space
        timelines = {(timeline.walk, timeline.atom): timeline for timeline in evidence.touched}

        def value(walk: int, step: int, atom: Atom) -> Lit:
            if timeline := timelines.get((walk, atom)):
                return theory.value_of[timeline.spans[bisect_left(timeline.steps, step)]]
            return TRUE if atom in evidence.traces[walk].assumed else FALSE

        alike: Counter[tuple[tuple[Claim, Lit], ...]] = Counter()
        for walk, step, needs, price in self._contrasts:
            alike[tuple([(claim, value(walk, step, atom)) for atom, _, _, claim in needs])] += price
        for values, price in alike.items():
            violations = [
                theory.formula.all_of([theory.variables.of(slot, role), -holds if role.positive else holds])
                for (operator, role, feature), holds in values
                if (slot := space.index.get(Slot(operator, feature))) is not None
            ]
            yield -theory.formula.any_of(violations), price

    def recount(self, run: Replay) -> int:
        claims, cost = set(run.simulator.domain.claims()), 0
        for walk, of_walk in groupby(self._contrasts, key=itemgetter(0)):
            state, actions, done = run.starts[walk] | run.traces[walk].assumed, run.traces[walk].actions(), 0
            simulator = run.simulator.among(run.traces[walk].objects)
            for _, step, needs, price in of_walk:
                for action in actions[done:step]:
                    state = simulator.apply(action, state)
                done = step
                is_blocked = any((atom in state) != positive and claim in claims for atom, positive, _, claim in needs)
                cost += 0 if is_blocked else price
        return cost


class InventedSize(Term):
    """The prior on invented predicates and their preconditions.

    Some claims are `tied` to their predicate: the rest of a log may need them, though the sample does not.
    """

    def __init__(self, tied: frozenset[Claim] = frozenset()) -> None:
        self._tied = tied

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        space = theory.space
        for slots in (space.of_predicate.get(name, 0) for name in space.signature.invented_named):
            yield (is_used := theory.some(slots, *Role)), settings.PREDICATE_PRICE
            for slot, role in [(own, role) for own in members(slots) for role in space.roles_of(own)]:
                if not role.is_effect:
                    yield theory.variables.of(slot, role), settings.PRECONDITION_PRICE
                if space.claim(slot, role) in self._tied:
                    yield theory.formula.all_of([is_used, -theory.variables.of(slot, role)]), settings.UNTIED_PRICE

    def recount(self, run: Replay) -> int:
        names = run.initial.evidence.space.signature.invented_named
        claims = {claim for operator in run.operators for claim in operator.claims if predicate_of(claim) in names}
        used = set(map(predicate_of, claims))
        untied = [claim for claim in self._tied - claims if predicate_of(claim) in used]
        cost = settings.PREDICATE_PRICE * len(used) + settings.UNTIED_PRICE * len(untied)
        return cost + settings.PRECONDITION_PRICE * sum(not claim.role.is_effect for claim in claims)
