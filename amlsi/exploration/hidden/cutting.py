"""Cutting a route down to the actions that matter, by trying shorter ones on the system."""

from collections.abc import Callable, Iterable, Iterator

from amlsi.exploration.probe import Probe
from amlsi.exploration.repeats import Route
from amlsi.model.atoms import Action


def cut_down(
    route: Route, attempt: Callable[[Route], Route | None], hunches: Callable[[Route], Iterable[Route]] = lambda _: ()
) -> Route:
    """`attempt` gives a route back, or its beginning, if that still shows what it should. `hunches` are tried first."""
    tried = {route}
    while True:
        for other in (*hunches(route), *_without_a_stretch(route)):
            if other not in tried and len(other.actions) < len(route.actions):
                tried.add(other)
                if shorter := attempt(other):
                    route = shorter
                    break
        else:
            return route


def _without_a_stretch(route: Route) -> Iterator[Route]:
    """Without half of the steps, then without a quarter, and so on down to one."""
    start, (*steps, last) = route
    for size in (len(steps) >> halvings for halvings in range(len(steps).bit_length())):
        for first in range(0, len(steps), size if size > 2 else 1):
            yield Route(start, (*steps[:first], *steps[first + size :], last))


def shortest_way(probe: Probe, route: Route, has_arrived: Callable[[], bool]) -> tuple[Action, ...]:
    """From a route that has just led to a goal. The system is left at the goal."""
    best = route

    def attempt(other: Route) -> Route | None:
        nonlocal best
        if probe.queries_left < len(other.actions) + len(best.actions):  # the way back must stay open
            return None
        probe.reset(other.start)
        for action in other.actions:
            probe.ask(action)
            if has_arrived():
                best = probe.journal.histories.route
                return best
        return None

    here = probe.journal.histories.route
    if cut_down(route, attempt) == route and probe.journal.histories.route == here:
        return route.actions
    if probe.journal.histories.route != best:
        probe.replay([best], times=1)
    return best.actions
