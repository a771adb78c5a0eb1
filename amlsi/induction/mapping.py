"""The reduced ante and post mappings: what was seen around each transition, and never contradicted."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from amlsi.induction.automaton import Automaton
from amlsi.model.atoms import Action, Atom
from amlsi.model.trace import Attempt, Observation
from amlsi.problem.slots import Mask
from amlsi.problem.space import SearchSpace


@dataclass
class Sightings:
    """The slots of one action whose atoms were seen true, and those seen false."""

    seen_true: Mask = 0
    seen_false: Mask = 0

    @property
    def true(self) -> Mask:
        return self.seen_true & ~self.seen_false

    @property
    def false(self) -> Mask:
        return self.seen_false & ~self.seen_true

    def add(self, observation: Observation, groups: dict[Atom, Mask]) -> None:
        for atom, group in groups.items():
            if atom in observation.true:
                self.seen_true |= group
            elif observation.complete or atom in observation.false:
                self.seen_false |= group


@dataclass
class Transition:
    """An edge of an automaton. `groups` has the slots that ground to each atom; `then` has the next edges."""

    action: Action
    groups: dict[Atom, Mask]
    ante: Sightings = field(default_factory=Sightings)
    post: Sightings = field(default_factory=Sightings)
    then: Iterable["Transition"] = ()


def map_observations(automata: Iterable[Automaton], space: SearchSpace) -> list[Transition]:
    transitions = []
    for automaton in automata:
        leaving = [
            {action: Transition(action, space.ground(action).writes) for action in out} for out in automaton.edges
        ]
        for node, action, target in automaton.transitions():
            leaving[node][action].then = leaving[target].values()
            transitions.append(leaving[node][action])
        for trace in automaton.traces:
            node, last = 0, None
            observations = [] if trace.init is None else [Observation(trace.init, complete=True)]
            for event in trace.events:
                if type(event) is Observation:
                    observations.append(event)
                    if last is not None:
                        last.post.add(event, last.groups)
                elif type(event) is Attempt and event.ok:
                    last = leaving[node][event.action]
                    for observation in observations:
                        last.ante.add(observation, last.groups)
                    node, observations = automaton.edges[node][event.action], []
    return transitions
