"""The state machines that a domain describes: of the system alone, or with one object of some types."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from amlsi.errors import listed
from amlsi.model.atoms import Action
from amlsi.model.domain import Domain
from amlsi.model.expressions import value_facts
from amlsi.model.forecasts import Forecaster
from amlsi.model.numbers import values_of
from amlsi.model.outcomes import own_action
from amlsi.model.trace import Trace

_MOST_NODES = 150


class MachineMove(NamedTuple):
    """`target` is None where a count goes on beyond what is shown, or the machine is cut off."""

    action: Action
    ok: bool
    reply: str | None
    target: int | None

    @property
    def answer(self) -> str:
        return " ".join(filter(None, ["" if self.ok else "refused", self.reply]))

    def __str__(self) -> str:
        return " / ".join(filter(None, [" ".join([self.action.name, *self.action.arguments]), self.answer]))


class Machine(NamedTuple):
    """For each node, what is true there and a move for each action. Node 0 is the start."""

    title: str
    facts: Sequence[Sequence[str]]
    moves: Sequence[Sequence[MachineMove]]


def machines_of(domain: Domain, walks: Sequence[Trace]) -> list[Machine]:
    """One for each largest set of objects that an action names, among the first of their types and the constants."""
    first, constants = walks[0], domain.signature.constants
    tried = sorted({own_action(action, domain.signature) for walk in walks for action in walk.tried})
    examples = {action.name: frozenset(action.arguments).difference(constants) for action in reversed(tried)}
    groups = {own for own in examples.values() if not any(own < other for other in examples.values())}
    model, machines = Forecaster(domain, first.objects), []
    for objects in sorted(map(sorted, groups)):
        actions = [action for action in tried if set(action.arguments) <= {*objects, *constants}]
        title = listed(f"one {first.objects.get(name, 'object')} ({name})" for name in objects) or "the system"
        machines.append(_machine(title, model, model.start(first.first_observation().state), actions))
    return [machine for machine in machines if machine.moves[1:]]


def _machine(title: str, model: Forecaster, start: int, actions: Sequence[Action]) -> Machine:
    node_of = {state: node for node, (state, _) in enumerate(islice(model.paths(start, actions), _MOST_NODES))}
    moves = [
        [
            MachineMove(action, *model.forecast(state, action)[:2], node_of.get(model.forecast(state, action).after))
            for action in actions
        ]
        for state in node_of
    ]
    facts = [
        [*map(str, sorted(model.states[state])), *value_facts(values_of(model.states[state]))] for state in node_of
    ]
    constant = set(facts[0]).intersection(*facts)
    return Machine(title, [[fact for fact in own if fact not in constant] for own in facts], moves)
