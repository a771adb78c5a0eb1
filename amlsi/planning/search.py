"""A small planner of our own: lazy greedy best-first search with helpful actions.

It computes exactly, and leaves out only the states from which no plan can lead. So when it runs out of states, it has
proved that there is no plan.
"""

import math
from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from heapq import heappop, heappush
from itertools import count

from amlsi.errors import NumberTooLargeError
from amlsi.model.atoms import EQUALITY, Action, State
from amlsi.model.conditions import Condition, conjunction, quantities_read
from amlsi.model.domain import Domain, Problem, Role
from amlsi.model.expressions import quantities_in
from amlsi.model.matching import Matcher
from amlsi.model.numbers import values_of
from amlsi.model.simulator import Simulator
from amlsi.model.worlds import holds
from amlsi.planning.planner import Answer, Status
from amlsi.planning.relaxation import Relaxation
from amlsi.watch import Watch

_BOOST = 200
"""After each step towards the goal, helpful actions get so many more turns."""
_IN_ORDER_EVERY = 8
"""With numbers there may be endless states that all look closer than the way to the goal. So one turn in so many goes
to the oldest entry, as in breadth-first search, and every plan is found in the end."""

_Path = tuple[Action, "_Path"] | None
"""A plan as a linked list, last action first."""
_Entry = tuple[float, int, State, _Path]
"""A state that is not yet made: its parent's estimate, a tie-breaker, the parent, and the path."""


def goal_of(problem: Problem) -> Condition:
    return conjunction(problem.goals)


def ground_actions(domain: Domain, problem: Problem) -> Iterator[Action]:
    """All that the static facts allow."""
    fluents = domain.fluents - {EQUALITY}
    for operator in domain.operators:
        static = [need for need in sorted(operator.preconditions) if need.atom.predicate not in fluents]
        choices = domain.signature.choices(operator.declaration, problem.objects)
        yield from Matcher(
            operator.declaration,
            choices,
            static,
            lambda need: holds(need, problem.init),
            distinct=False,
            state=problem.init,
        ).actions()


def is_plainly_unsolvable(domain: Domain, problem: Problem) -> bool:
    """Whether the goal needs a change to a predicate that no usable operator makes. Many wrong domains end here."""
    available = {EQUALITY} | {atom.predicate for atom in problem.init}
    changes: set[tuple[str, bool]] = set()
    for _ in domain.operators:
        for operator in domain.operators:
            if all(atom.predicate in available for atom in operator.atoms(Role.REQUIRES)):
                changes |= {(atom.predicate, positive) for atom, positive in operator.possible_effects}
        available |= {predicate for predicate, positive in changes if positive}
    return any(not holds(g, problem.init) and (g.atom.predicate, g.positive) not in changes for g in problem.goal)


def search_plan(
    domain: Domain, problem: Problem, actions: Iterable[Action], watch: Watch, most_states: float = math.inf
) -> Answer:
    """Raises OutOfTimeError at the watch's limit. After `most_states`, the answer is a time-out."""
    simulator, goal = Simulator(domain, problem.objects), goal_of(problem)
    relaxation = Relaxation(simulator, _watched(actions, domain, watch), problem.init, goal)
    counters = _counters(domain, relaxation)
    order, seen, best = count(), set[Hashable](), math.inf
    queues: list[list[_Entry]] = [[(0, 0, problem.init, None)], []]
    oldest_first = deque[_Entry]()
    turns, is_complete = [0, 0], True
    while any(queues):
        if oldest_first and len(seen) % _IN_ORDER_EVERY == 0:
            _, _, state, path = oldest_first.popleft()
        else:
            side = min((side for side in (1, 0) if queues[side]), key=turns.__getitem__)
            turns[side] += 1
            _, _, state, path = heappop(queues[side])
        try:
            state = state if path is None else simulator.apply(path[0], state)
            values = frozenset((q, None if q.predicate in counters else v) for q, v in values_of(state).items())
            if (key := (frozenset(state), values)) in seen:
                continue
            seen.add(key)
            if simulator.world.satisfies(state, goal, {}):
                return Answer(Status.PLAN, _unlinked(path))
            cost, possible, helpful = relaxation.estimate(state)
            allowed = [action for action in possible if cost < math.inf and simulator.allows(action, state)]
        except NumberTooLargeError:
            is_complete = False
            continue
        if len(seen) > most_states:
            return Answer(Status.TIMEOUT)
        watch.check()
        turns[1] -= _BOOST * (cost < best)
        best = min(best, cost)
        for action in allowed:
            entry = cost, next(order), state, (action, path)
            for queue in queues[: 1 + (action in helpful)]:
                heappush(queue, entry)
            if relaxation.read:
                oldest_first.append(entry)
    if not is_complete:
        return Answer(Status.NOT_FOUND, message="the numbers grew too large for the built-in search")
    return Answer(Status.UNSOLVABLE)


def _watched(actions: Iterable[Action], domain: Domain, watch: Watch) -> Iterator[Action]:
    for action in actions:
        watch.check()
        if action.name in domain.operator_named:
            yield action


def _counters(domain: Domain, relaxation: Relaxation) -> set[str]:
    """The functions that nothing depends on, such as costs. States that differ only in those are the same."""
    updates = [update for own in domain.updates.values() for update in own]
    read = {q.predicate for q in relaxation.read}
    # An update that reads its own target depends on it too: it may divide by zero, which refuses the action.
    read |= {q.predicate for update in updates for q in quantities_in(update.amount)}
    read |= {q.predicate for update in updates for part in update.conditions for q in quantities_read(part)}
    return {update.target.predicate for update in updates} - read


def _unlinked(path: _Path) -> tuple[Action, ...]:
    actions = []
    while path is not None:
        action, path = path
        actions.append(action)
    return tuple(reversed(actions))
