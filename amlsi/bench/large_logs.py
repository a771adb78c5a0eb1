"""Writing long closed-world logs, for the benchmark of scaling."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from random import Random

from pyrsistent import pmap

from amlsi.bench.suites import Suite
from amlsi.formats.files import write_text
from amlsi.model.atoms import Action, Atom, State
from amlsi.model.domain import Domain, Problem
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem

_WALK_LENGTH = 100
_WALKS_A_TABLE = 1_000

Walk = list[tuple[State, Action | None]]
"""Each state with the action that was taken in it. The last has none."""


def enlarged(suite: Suite, objects: int) -> Problem:
    """Copies of one start state side by side, with about so many objects in all."""
    start = min(map(suite.start, suite.starts(None)), key=lambda p: -objects % max(1, len(p.objects)))
    copies = [{name: f"{name}-{n}" for name in start.objects} for n in range(-(-objects // max(1, len(start.objects))))]
    typed = {copy[name]: kind for copy in copies for name, kind in start.objects.items()}
    return replace(
        start, objects=pmap(typed), init=frozenset(atom.substitute(c) for c in copies for atom in start.init)
    )


def long_log(domain: Domain, problem: Problem, steps: int) -> Iterator[Walk]:
    """Each walk goes on from where the last one ended, so that the starts differ."""
    system, random = SimulatedSystem(domain, [problem], Sensor()), Random(0)
    for _ in range(max(1, steps // _WALK_LENGTH)):
        walk: Walk = []
        while len(walk) < _WALK_LENGTH and (action := system.draw_applicable(random)):
            walk.append((system.state, action))
            system.attempt(action)
        yield [*walk, (system.state, None)]
        if len(walk) < _WALK_LENGTH:
            system.reset()


def write_brackets(folder: Path, walks: Iterable[Walk]) -> int:
    """In AMLGym's format, one file a walk. Returns the number of steps."""
    steps, spell = 0, cache(str)
    for number, walk in enumerate(walks):
        lines = ["(:trajectory"]
        for state, action in walk:
            lines.append(f"(:state {' '.join(sorted(map(spell, state)))})")
            if action:
                lines.append(f"(:action {action})")
        write_text(folder / f"{number}.trace", "\n".join([*lines, ")\n"]))
        steps += len(walk) - 1
    return steps


def write_tables(folder: Path, walks: Iterable[Walk], atoms: Iterable[Atom]) -> int:
    """As CSV, with a column for each atom. Returns the number of steps."""
    steps, numbered = 0, enumerate(walks)
    columns = {atom: index for index, atom in enumerate(atoms)}
    header = ",".join(["walk", "action", *(str(atom)[1:-1] for atom in columns)])
    while some := list(islice(numbered, _WALKS_A_TABLE)):
        lines = [header]
        for number, walk in some:
            steps += len(walk) - 1
            for state, action in walk:
                cells = ["0"] * len(columns)
                for atom in state:
                    cells[columns[atom]] = "1"
                lines.append(",".join([str(number), str(action)[1:-1] if action else "", *cells]))
        write_text(folder / f"{some[0][0]}.csv", "\n".join([*lines, ""]))
    return steps
