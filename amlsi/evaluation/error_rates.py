"""The paper's precondition and effect error rates, on walks of the reference domain."""

from collections.abc import Callable, Mapping
from functools import cache
from random import Random
from statistics import fmean
from typing import NamedTuple

from amlsi.model.atoms import Action, State
from amlsi.model.domain import Domain, Problem
from amlsi.model.simulator import Simulator
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem

WALKS = 100
LENGTH = (1, 100)
_LISTED_MENU = 300


class Execution(NamedTuple):
    before: State
    action: Action
    after: State


def held_out_walks(reference: Domain, start: Problem, seed: int) -> list[list[Execution]]:
    random = Random(f"test {seed}")
    system = SimulatedSystem(reference, [start], Sensor(), pruned=True)
    choose = _chooser(system, random)
    walks = []
    for _ in range(WALKS):
        system.reset()
        walk = []
        for _ in range(random.randint(*LENGTH)):
            before, action = system.state, choose()
            if action is None:
                break
            system.attempt(action)
            walk.append(Execution(before, action, system.state))
        walks.append(walk)
    return walks


def _chooser(system: SimulatedSystem, random: Random) -> Callable[[], Action | None]:
    """Evenly among the actions that would succeed; in a large world, evenly among their operators."""
    menu = system.menu(_LISTED_MENU)
    if menu is None:
        return lambda: system.draw_applicable(random)
    simulator = Simulator(system.domain, system.objects)

    @cache
    def applicable(state: State) -> list[Action | None]:
        return [action for action in menu if simulator.allows(action, state)] or [None]

    return lambda: random.choice(applicable(system.state))


def error_rates(
    learned: Domain, walks: list[list[Execution]], objects: Mapping[str, str] | None = None
) -> tuple[float, float]:
    """In percent, as a mean over the walks: preconditions false before their action, and effects false after.

    A compound precondition counts as one, and a rule once for each effect that it has. Both need the `objects`.
    """
    simulator = Simulator(learned, objects)

    @cache
    def counts(step: Execution) -> tuple[int, int, int, int]:
        body = simulator.effects(step.action, step.before)
        operator = learned.operator_named.get(step.action.name)
        needs = len(body.preconditions) + (len(operator.tests) if operator else 0)
        made_false = body.made_false
        wrong_effects = len(body.adds - step.after) + len(made_false & step.after)
        unmet = len(simulator.unmet(step.action, step.before))
        return unmet, needs, wrong_effects, len(body.adds) + len(made_false)

    totals = [[sum(column) for column in zip(*map(counts, walk), strict=True)] for walk in walks if walk]
    preconditions, effects = (fmean([100 * t[i] / max(1, t[i + 1]) for t in totals] or [0]) for i in (0, 2))
    return preconditions, effects
