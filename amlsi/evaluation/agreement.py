"""A domain against a live system that has no reference domain."""

from random import Random

from amlsi.exploration.connection import Connection
from amlsi.model.domain import Domain
from amlsi.model.simulator import Simulator
from amlsi.systems.protocol import System

_WALK = 100


def wrong_predictions(domain: Domain, system: System, attempts: int, seed: int) -> int:
    """How many random attempts give another outcome or state than the domain says. Observations must be complete."""
    connection, random, wrong = Connection(system), Random(seed), 0
    simulator = Simulator(domain, connection.objects)
    for number in range(attempts):
        if number % _WALK == 0:
            state = connection.reset(random.randrange(connection.starts))[0].state
        action = random.choice(connection.menu)
        expected = simulator.apply(action, state) if simulator.allows(action, state) else None
        (ok, _), observation = connection.attempt(action)
        state = observation.state if ok else state
        wrong += expected != (state if ok else None)
    return wrong
