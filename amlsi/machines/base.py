"""What a model of the visible state already explains. Its rules, tests and updates are beyond what trees can say."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from amlsi.machines.record import observed_around
from amlsi.model.conditions import Condition, Rule, Update
from amlsi.model.domain import Domain
from amlsi.model.numbers import values_of
from amlsi.model.outcomes import Response
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Trace


class Base:
    """`allows` says for each step whether the domain allows its action."""

    def __init__(self, domain: Domain, walks: Sequence[Trace]) -> None:
        self._domain = domain
        self._wrong: dict[Response, set[str]] = defaultdict(set)
        allows = []
        for walk in walks:
            simulator = Simulator(domain, walk.objects)
            for attempt, (before, after) in zip(walk.attempts(), observed_around(walk), strict=True):
                allows.append(simulator.allows(attempt.action, before.state))
                if attempt.ok:
                    expected = simulator.apply(attempt.action, before.state)
                    numbers = (quantity for quantity, _ in values_of(expected).items() ^ after.values.items())
                    self._wrong[Response.to(attempt)] |= {atom.predicate for atom in (*expected ^ after.true, *numbers)}
        self.allows = np.array(allows)

    def needs(self, action: str) -> list[Condition]:
        operator = self._domain.operator_named.get(action)
        return operator.needs if operator else []

    def explains(self, outcome: Response, name: str | None) -> bool:
        """Whether it has always been right on what this outcome does to a predicate or a function."""
        return outcome.ok and name is not None and name not in self._wrong[outcome]

    def effects(self, outcome: Response) -> list[Rule | Update]:
        if (operator := self._domain.operator_named.get(outcome.action)) is None:
            return []
        rules = [*(Rule((), (), effect) for effect in sorted(operator.effects)), *operator.rules]
        return [
            *(rule for rule in rules if self.explains(outcome, rule.effect.atom.predicate)),
            *(update for update in operator.updates if self.explains(outcome, update.target.predicate)),
        ]
