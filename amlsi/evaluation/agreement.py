"""A domain against a live system that has no reference domain."""

from random import Random

from amlsi.exploration.connection import Connection
from amlsi.model.domain import Domain
from amlsi.model.outcomes import operators_of, with_counts_at_zero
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


def mispredicted_walks(domain: Domain, system: System, walks: int, attempts: int, seed: int) -> int:
    """Of some random walks, with no observation to correct the domain. Exactly one operator may apply, or none."""
    connection, random = Connection(system), Random(seed)
    simulator, signature = Simulator(domain, connection.objects), domain.signature
    operators = operators_of(signature)

    def is_foreseen() -> bool:
        state = with_counts_at_zero(connection.reset(0)[0].state, signature, connection.objects)
        for action in random.choices(connection.menu, k=attempts):
            ways = [
                own for own in operators[action.name] if simulator.allows(action._replace(name=own.operator), state)
            ]
            state = simulator.apply(action._replace(name=ways[0].operator), state) if ways else state
            reply, seen = connection.attempt(action)
            shown = frozenset(atom for atom in state if atom.predicate not in signature.invented_named)
            if ([(own.ok, own.reply) for own in ways] or [(False, None)]) != [reply] or seen.contradictions(shown):
                return False
        return True

    return sum(not is_foreseen() for _ in range(walks))
