"""Walks in which rare operators occur, and whose refusals are often near misses."""

from collections.abc import Iterator, Sequence
from itertools import islice
from random import Random

from amlsi.model.atoms import Action
from amlsi.model.domain import Domain, Problem
from amlsi.model.trace import Attempt, Event, Trace
from amlsi.systems.simulated import SimulatedSystem
from amlsi.systems.walks import Sampling, shuffled

LENGTH = (20, 40)

_REFUSALS_OF_EACH_KIND = 5
_DRAWS = 40
_MOST_LISTED = 200
"""Of each operator's possible actions in one state. They are drawn in a random order."""


def balanced_walks(domain: Domain, problems: Sequence[Problem], sampling: Sampling) -> list[Trace]:
    """The walks begin at each problem's start in turn. One ends early at a dead end."""
    random = Random(f"balanced {sampling.seed}")
    systems = [
        SimulatedSystem(domain, [problem], sampling.sensor, sampling.seed * len(problems) + index, pruned=False)
        for index, problem in enumerate(problems)
    ]
    traces = []
    for number in range(sampling.walks):
        system, problem = systems[number % len(problems)], problems[number % len(problems)]
        system.reset()
        events = tuple(_Walker(system, random).events(random.randint(*sampling.length)))
        traces.append(Trace(events, problem.init, problem.objects, f"<walk {number + 1}>"))
    return traces


class _Walker:
    def __init__(self, system: SimulatedSystem, random: Random) -> None:
        self._system = system
        self._random = random
        self._once_possible: list[Action] = []

    def events(self, length: int) -> Iterator[Event]:
        """Each step takes a random operator that can run, and then a random action of it."""
        system, random = self._system, self._random
        for _ in range(length):
            possible = [actions for actions in system.applicable_by_operator(random, _MOST_LISTED) if actions]
            yield from (Attempt(action, ok=False) for action in self._refusals(possible))
            if not possible:
                return
            action = random.choice(random.choice(possible))
            system.attempt(action)
            yield from (Attempt(action), system.observe())
            self._once_possible += [random.choice(actions) for actions in possible]

    def _refusals(self, possible: list[list[Action]]) -> list[Action]:
        refused: list[Action] = []
        for draw in (self._any_action, self._near_miss):
            wanted = len(refused) + _REFUSALS_OF_EACH_KIND
            for _ in range(_DRAWS):
                action = draw(possible)
                is_new = action is not None and action not in refused and len(set(action[1])) == len(action[1])
                if action is not None and is_new and not self._system.allows(action):
                    refused.append(action)
                    if len(refused) == wanted:
                        break
        return refused

    def _any_action(self, _possible: list[list[Action]]) -> Action | None:
        name, choices = self._random.choice(list(self._system.choices.items()))
        return Action(name, tuple(map(self._random.choice, choices))) if all(choices) else None

    def _near_miss(self, possible: list[list[Action]]) -> Action | None:
        """An action that was possible earlier in the walk, or differs from a possible one in one argument."""
        random = self._random
        if self._once_possible and (not possible or random.random() < 0.5):
            return random.choice(self._once_possible)
        name, arguments = random.choice(random.choice(possible)) if possible else ("", ())
        if not arguments:
            return None
        place = random.randrange(len(arguments))
        other = random.choice(self._system.choices[name][place])
        return Action(name, (*arguments[:place], other, *arguments[place + 1 :]))


def walks_of_actions(domain: Domain, problems: Sequence[Problem], sampling: Sampling, refusals: int) -> list[Trace]:
    """Balanced walks without states. Each step has up to so many refusals, of actions that are possible sometime."""
    random, traces = Random(f"actions {sampling.seed}"), []
    systems = [SimulatedSystem(domain, [problem], sampling.sensor) for problem in problems]
    for number in range(sampling.walks):
        system, steps, sometime = systems[number % len(systems)], [], set[Action]()
        system.reset()
        for _ in range(random.randint(*sampling.length)):
            if possible := [actions for actions in system.applicable_by_operator(random, _MOST_LISTED) if actions]:
                sometime.update(*possible)
                steps.append(random.choice(random.choice(possible)))
                system.attempt(steps[-1])
        system.reset()
        events, menu = list[Event](), sorted(sometime)
        for action in steps:
            refused = (other for other in shuffled(menu, random) if not system.allows(other))
            events += [*(Attempt(other, ok=False) for other in islice(refused, refusals)), Attempt(action)]
            system.attempt(action)
        traces.append(Trace(tuple(events), source=f"<walk {number + 1}>"))
    return traces
