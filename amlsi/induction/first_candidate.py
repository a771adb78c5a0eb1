"""The paper's way to a first domain: RPNI, observation mapping, operator generation and refinement."""

from collections.abc import Sequence
from typing import NamedTuple

from amlsi.induction.automaton import Automaton
from amlsi.induction.generation import generate_operators
from amlsi.induction.mapping import Transition, map_observations
from amlsi.induction.refinement import refine
from amlsi.induction.rpni import induce_automata
from amlsi.model.trace import first_steps
from amlsi.problem.options import Preset
from amlsi.problem.slots import Candidate
from amlsi.problem.task import Task
from amlsi.watch import Watch


class FirstCandidate(NamedTuple):
    """`transitions` are those that it was refined on. The paper's search refines on them again."""

    candidate: Candidate = Candidate()
    automata: Sequence[Automaton] = ()
    transitions: Sequence[Transition] = ()


def induce(task: Task, preset: Preset, watch: Watch) -> FirstCandidate:
    with watch.stage("rpni"):
        automata = automata_of(task, preset)
    with watch.stage("generation"):
        transitions = map_observations(automata, task.space)
        candidate = generate_operators(transitions)
    if not preset.refines:
        return FirstCandidate(candidate, automata)
    with watch.stage("refinement"):
        return FirstCandidate(refine(candidate, transitions), automata, transitions)


def automata_of(task: Task, preset: Preset) -> list[Automaton]:
    return induce_automata(first_steps(task.evidence.traces, preset.induced_steps), pairwise=preset.pairwise)
