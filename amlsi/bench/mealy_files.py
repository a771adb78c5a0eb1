"""Mealy machines in Graphviz's DOT language, as black boxes. Each input is accepted, with its output as the reply."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any

from amlsi.errors import InputError, Place
from amlsi.formats import limits
from amlsi.formats.files import read_text
from amlsi.model.atoms import Action
from amlsi.model.domain import Domain
from amlsi.model.forecasts import Forecaster
from amlsi.model.renaming import unused_name
from amlsi.systems import Observation, Reply

_EDGE = re.compile(r'"?(\w+)"?\s*->\s*"?(\w+)"?\s*(?:\[[^"\]]*label\s*=\s*"([^"]*)")?')


@dataclass(frozen=True)
class MealyMachine:
    """`edges[node, action]` is the reply and the next node."""

    name: str
    start: str
    edges: Mapping[tuple[str, str], tuple[str, str]]

    @property
    def inputs(self) -> list[str]:
        return sorted({action for _, action in self.edges})

    def equals(self, start: Any, follow: Callable[[Any, str], tuple[str | None, Any]]) -> bool:
        """Whether another machine gives the same replies after every history. `follow` gives a reply and a state."""
        pairs, seen = [(self.start, start)], {(self.start, start)}
        for node, state in pairs:
            for action in self.inputs:
                (reply, target), (other, after) = self.edges[node, action], follow(state, action)
                if other != reply or len(pairs) > len(self.edges) ** 2:
                    return False
                pairs += [] if (target, after) in seen else [(target, after)]
                seen.add((target, after))
        return True

    def is_learned_by(self, domain: Domain) -> bool:
        model = Forecaster(domain, {})

        def follow(state: int, action: str) -> tuple[str | None, int]:
            forecast = model.forecast(state, Action(action))
            return forecast.reply if forecast.ok else None, forecast.after

        return self.equals(model.start(frozenset()), follow)


def load_machines(data: Path) -> dict[str, MealyMachine]:
    folder = data / "protocols" if (data / "protocols").is_dir() else data
    paths = {path.stem: path for path in sorted(folder.glob("*.dot"))}
    if not paths:
        raise InputError(f'no state machines in {data}; they are DOT files whose edges are labelled "input/output"')
    return {name: read_machine(path) for name, path in paths.items()}


def read_machine(path: Path) -> MealyMachine:
    start, edges, actions = None, {}, dict[str, str]()
    for source, target, label in _EDGE.findall(read_text(path, limits.PDDL_FILE_BYTES).content):
        given, has_output, output = (part.strip() for part in label.partition("/"))
        if not has_output:
            start = target
            continue
        if given not in actions:
            actions[given] = unused_name("-".join(re.findall(r"[a-z0-9]+", given.lower())), set(actions.values()))
        edges[source, actions[given]] = output or "nothing", target
    nodes = {start, *(node for node, _ in edges), *(target for _, target in edges.values())}
    if start is None or not edges or len(edges) != len(nodes) * len(actions):
        cause = 'a machine needs an edge without a label to its start, and from each node one "input/output" an input'
        raise InputError(cause, Place(str(path)))
    return MealyMachine(path.stem, start, edges)


class MealySystem:
    """`steps` counts the resets too."""

    objects: Mapping[str, str] = MappingProxyType({})

    def __init__(self, machine: MealyMachine) -> None:
        self.signature = f"(define (domain protocol) {' '.join(f'(:action {name})' for name in machine.inputs)})"
        self.steps = 0
        self._machine, self._node = machine, machine.start

    def reset(self) -> None:
        self.steps += 1
        self._node = self._machine.start

    def attempt(self, action: Action) -> Reply:
        self.steps += 1
        reply, self._node = self._machine.edges[self._node, action.name]
        return Reply(True, reply)

    def observe(self) -> Observation:
        return Observation()
