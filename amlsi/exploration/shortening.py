"""Cutting a proof of hidden state down to the few steps that matter, by trying shorter ones on the system.

The proof is a *clash*: two routes to one observed state, after which one action has two results. Every answer is
compared with all earlier ones, so it is enough to run a shorter route, and the clash is replaced if it shows the same.
"""

from collections import deque
from collections.abc import Iterator
from itertools import chain, combinations, islice

from amlsi.exploration.repeats import Exchange, Route
from amlsi.exploration.testing import Tester
from amlsi.model.atoms import Action, State

_MOST_QUERIES = 250
_MOST_ROUTES = 2_000

_Clash = tuple[Exchange, Exchange]


def shorten_clash(tester: Tester) -> None:
    """What remains is asked once more, since noise would not come out the same."""
    repeats, probe = tester.repeats, tester.probe
    last_query, tried = probe.journal.queries + min(_MOST_QUERIES, probe.queries_left * 3 // 4), set[Route]()
    while clash := repeats.clash:
        routes = chain(_without_bystanders(clash), _with_a_cut(tester, clash), _from_scratch(tester, clash))
        for route in routes:
            if route not in tried and probe.journal.queries + len(route.actions) <= last_query and not repeats.is_noisy:
                tried.add(route)
                tester.repeat(route)
            if repeats.clash != clash:
                break
        else:
            break
    for exchange in repeats.clash or ():
        tester.repeat(exchange.route)


def _without_bystanders(clash: _Clash) -> Iterator[Route]:
    """Both routes without the actions on other objects than the last one's, and then without each action in turn."""
    last = clash[0].route.actions[-1]
    others = sorted({action for exchange in clash for action in exchange.route.actions} - {last})
    elsewhere = [action for action in others if not set(action.arguments) <= set(last.arguments)]
    for dropped in (others, elsewhere, *([action] for action in others)):
        for route, _, _ in clash if dropped else ():
            yield route._replace(actions=tuple(action for action in route.actions if action not in dropped))


def _with_a_cut(tester: Tester, clash: _Clash) -> Iterator[Route]:
    """One route without a stretch of steps, if it should still come to the same observed state. Shortest first."""
    routes = {
        route._replace(actions=route.actions[:first] + route.actions[end:])
        for route, _, _ in clash
        for first, end in combinations(range(len(route.actions)), 2)
    }
    for route in sorted(routes, key=lambda route: (len(route.actions), route)):
        state: State | None = tester.starts.get(route.start)
        for action in route.actions[:-1]:
            state = _after(tester, state, action)
        if state == clash[0].before:
            yield route


def _from_scratch(tester: Tester, clash: _Clash) -> Iterator[Route]:
    """Breadth first, all shorter routes to the same observed state, out of the same actions."""
    (short, before, _), (long, _, _) = clash
    actions = sorted({*short.actions, *long.actions})

    def routes() -> Iterator[tuple[Route, State]]:
        frontier = deque((Route(start), state) for start, state in sorted(tester.starts.items()))
        while frontier and len(frontier[0][0].actions) + 1 < len(long.actions):
            route, state = frontier.popleft()
            yield route, state
            for action in actions:
                if (after := _after(tester, state, action)) is not None:
                    frontier.append((route.then(action), after))

    return (route.then(long.actions[-1]) for route, state in islice(routes(), _MOST_ROUTES) if state == before)


def _after(tester: Tester, state: State | None, action: Action) -> State | None:
    """What the action has given in this observed state, or else what the model says. None is a refusal."""
    if state is None:
        return None
    if known := tester.repeats.exchanges.get((state, action)):
        return known.after
    return tester.simulator.apply(action, state) if tester.simulator.allows(action, state) else None
