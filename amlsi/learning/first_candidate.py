"""The paper's way to a first domain: RPNI, observation mapping, operator generation and refinement."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from amlsi.evidence.slots import Candidate
from amlsi.induction.automaton import Automaton
from amlsi.induction.generation import generate_operators
from amlsi.induction.mapping import Transition, map_observations
from amlsi.induction.refinement import refine
from amlsi.induction.rpni import induce_automata
from amlsi.model.trace import Attempt, Trace
from amlsi.objectives.task import Task
from amlsi.watch import Watch


class FirstCandidate(NamedTuple):
    """`transitions` are those that it was refined on. The paper's search refines on them again."""

    candidate: Candidate = Candidate()
    automata: Sequence[Automaton] = ()
    transitions: Sequence[Transition] = ()


def no_candidate(_task: Task, _watch: Watch) -> FirstCandidate:
    return FirstCandidate()


@dataclass(frozen=True)
class Induction:
    """`steps` bounds the sample of the traces that the automata are learned from."""

    pairwise: bool = True
    refines: bool = True
    steps: int | None = None

    def __call__(self, task: Task, watch: Watch) -> FirstCandidate:
        with watch.stage("rpni"):
            automata = self.automata(task)
        with watch.stage("generation"):
            transitions = map_observations(automata, task.space)
            candidate = generate_operators(transitions)
        if not self.refines:
            return FirstCandidate(candidate, automata)
        with watch.stage("refinement"):
            return FirstCandidate(refine(candidate, transitions), automata, transitions)

    def automata(self, task: Task) -> list[Automaton]:
        return induce_automata(first_steps(task.evidence.traces, self.steps), pairwise=self.pairwise)


def first_steps(traces: Sequence[Trace], most: int | None) -> Iterator[Trace]:
    left = float("inf") if most is None else most

    def fits(event: object) -> bool:
        nonlocal left
        left -= type(event) is Attempt and event.ok
        return left >= 0

    for trace in traces:
        if left > 0:
            yield trace.with_events(takewhile(fits, trace.events))
