"""Inputs that hypothesis draws choice by choice, so that a failing one shrinks."""

from itertools import product

from hypothesis import strategies as st

from amlsi.model.atoms import Action
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Trace
from amlsi.systems.sensors import Sensor
from tests.support import random_world


class Draws:
    """Stands in for a `Random`. It shrinks towards the first option, and towards `random() < chance` being false."""

    def __init__(self, draw):
        self._draw = draw

    def randint(self, low, high):
        return self._draw(st.integers(low, high))

    def randrange(self, stop):
        return self.randint(0, stop - 1)

    def random(self):
        return (99 - self.randrange(100)) / 100

    def choice(self, options):
        return options[self.randrange(len(options))]

    def sample(self, options, count):
        left = list(options)
        return [left.pop(self.randrange(len(left))) for _ in range(count)]


@st.composite
def drawn(draw, build, *arguments):
    """What a function makes of a `Random`."""
    return build(Draws(draw), *arguments)


def all_actions(domain, objects):
    signature = domain.signature
    return [Action(op.name, names) for op in signature.operators for names in product(*signature.choices(op, objects))]


def any_walk(random, domain, problem, sensor=Sensor(), most=8):  # noqa: B008 (it is frozen)
    """Every other attempt is of an action that succeeds, if there is one."""
    simulator, actions = Simulator(domain, problem.objects), all_actions(domain, problem.objects)
    atoms, state, events = list(domain.signature.atoms(problem.objects)), problem.init, []
    for index in range(random.randint(1, 2 * most)):
        allowed = [action for action in actions if simulator.allows(action, state)]
        action = random.choice(allowed if allowed and index % 2 == 0 else actions)
        events.append(Attempt(action, action in allowed))
        if action in allowed:
            state = simulator.apply(action, state)
            events.append(sensor.observe(state, atoms, _Never() if sensor == Sensor() else random))
    return Trace(tuple(events), problem.init, problem.objects)


class _Never:
    """A flawless sensor needs no draws."""

    def random(self):
        return 0.5


def world_with_walks(random, walks, sensor=Sensor()):  # noqa: B008 (it is frozen)
    domain, problem = random_world(random)
    return domain, [any_walk(random, domain, problem, sensor) for _ in range(walks)]
