"""The paper's random walks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from random import Random

from amlsi.errors import InputError
from amlsi.model.atoms import Action
from amlsi.model.domain import Domain, Problem
from amlsi.model.trace import Attempt, Event, Trace
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem

LISTED_MENU = 5_000
"""A longer menu is never listed: a step draws a few refusals from it, and then one action that succeeds."""

_DRAWS = 30


@dataclass(frozen=True)
class Sampling:
    walks: int = 30
    length: tuple[int, int] = (10, 20)
    sensor: Sensor = field(default_factory=Sensor)
    seed: int = 0
    pruned: bool = True

    def __post_init__(self) -> None:
        if self.walks < 1 or not 1 <= self.length[0] <= self.length[1]:
            raise InputError("--walks must be at least 1, and --length a number or a range such as 10:20")


def random_walks(domain: Domain, problem: Problem, sampling: Sampling) -> list[Trace]:
    """In each state, try actions without replacement until one succeeds. A walk ends early at a dead end."""
    system = SimulatedSystem(domain, [problem], sampling.sensor, sampling.seed, pruned=sampling.pruned)
    random = Random(f"walks {sampling.seed}")
    menu = system.menu(LISTED_MENU)
    large_menu = _LargeMenu(system, random)
    traces = []
    for number in range(1, sampling.walks + 1):
        system.reset()
        events: list[Event] = []
        for _ in range(random.randint(*sampling.length)):
            for action in large_menu.step() if menu is None else shuffled(menu, random):
                ok = system.attempt(action)
                events.append(Attempt(action, ok))
                if ok:
                    events.append(system.observe())
                    break
            else:
                break
        traces.append(Trace(tuple(events), problem.init, problem.objects, f"<walk {number}>"))
    return traces


def shuffled(menu: list[Action], random: Random) -> Iterator[Action]:
    """A random order, drawn only as far as it is read."""
    rest = menu.copy()
    while rest:
        index = random.randrange(len(rest))
        rest[index], rest[-1] = rest[-1], rest[index]
        yield rest.pop()


class _LargeMenu:
    """A menu that is too long to list."""

    def __init__(self, system: SimulatedSystem, random: Random) -> None:
        self._system = system
        self._random = random
        self._too_many_succeed = False

    def step(self) -> Iterator[Action]:
        """A few actions that will be refused, and then one that will succeed, if there is one."""
        system, random = self._system, self._random
        drawn = dict.fromkeys(system.draw(random) for _ in range(_DRAWS))
        yield from (action for action in drawn if action is not None and not system.allows(action))
        # Finding out that there are too many takes long, so it is done only once.
        applicable = None if self._too_many_succeed else system.applicable(LISTED_MENU)
        if applicable is None:
            self._too_many_succeed = True
            if (action := system.draw_applicable(random)) is not None:
                yield action
        elif applicable:
            yield random.choice(applicable)
