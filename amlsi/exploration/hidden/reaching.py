"""Getting a system with hidden state to a goal: plan on each new model, and go on learning while no plan works."""

from collections.abc import Callable

from amlsi.exploration.hidden.cutting import shortest_way
from amlsi.exploration.hidden.following import Escort, Mismatch
from amlsi.exploration.hidden.loop import HistoryLoop
from amlsi.exploration.probe import Probe
from amlsi.exploration.targets import Aim
from amlsi.model.forecasts import Path
from amlsi.model.outcomes import operators_of, own_action
from amlsi.planning.planner import Status
from amlsi.planning.search import search_plan
from amlsi.problem.options import Options

_MOST_STATES = 5_000


class _ArrivedError(Exception):
    """Unwinds whatever was being tried."""


def reach_by_histories(probe: Probe, options: Options, aim: Aim, has_arrived: Callable[[], bool]) -> Path | None:
    """The actions since the last reset, refused ones too if they are needed. None if the tested model has no way."""
    loop = HistoryLoop(probe, options)

    def notice() -> None:
        if has_arrived():
            raise _ArrivedError

    probe.on_answer.append(notice)
    try:
        probe.reset(0)
        notice()
        loop.run(lambda escort: _try_a_plan(escort, aim))
    except _ArrivedError:
        probe.on_answer.clear()
        route = probe.journal.histories.route
        plan = shortest_way(probe, route, has_arrived) if route.actions else ()
        loop.catch_up()
        return plan
    return None


def _try_a_plan(escort: Escort, aim: Aim) -> Mismatch | None:
    domain, probe = escort.model.domain, escort.probe
    ways = operators_of(domain.signature)
    steps = [action._replace(name=own.operator) for action in probe.connection.menu for own in ways[action.name]]
    for start, state in sorted(escort.starts.items()):
        problem = aim.problem_from(escort.model.states[state], domain)
        if problem and (answer := search_plan(domain, problem, steps, probe.watch, _MOST_STATES)).status is Status.PLAN:
            escort.reset(start)
            return escort.follow([*(own_action(step, domain.signature) for step in answer.plan), *aim.ending])
    return None
