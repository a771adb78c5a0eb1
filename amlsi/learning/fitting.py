"""One pass of the method: first candidate, search, settled domain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from amlsi.baselines.lso_nio import learn_lso_nio
from amlsi.encodings.registry import find_encoding
from amlsi.evidence.space import Candidate, SearchSpace
from amlsi.induction.automaton import Automaton
from amlsi.induction.generation import generate_operators
from amlsi.induction.mapping import Transition, map_observations
from amlsi.induction.refinement import refine
from amlsi.induction.rpni import induce_automata
from amlsi.learning.options import PRESETS, Options, Preset
from amlsi.learning.refiners import BRIEF, Refiners
from amlsi.model.atoms import State
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.trace import Attempt, Trace, operators_run, without_gaps
from amlsi.objectives.task import Task
from amlsi.search.preconditions import choose_preconditions
from amlsi.search.predicate_search import counted_effects
from amlsi.search.solution import Incumbent
from amlsi.watch import Watch


@dataclass(frozen=True)
class Fit:
    """A domain, with the start state that it takes for each gap-free walk of its task."""

    task: Task
    domain: Domain
    states: list[State]
    automata: list[Automaton] = field(default_factory=list)
    history: list[int] = field(default_factory=list)
    oracle_calls: int = 0


def make_task(space: SearchSpace, traces: Sequence[Trace], options: Options, *, tolerant: bool = False) -> Task:
    objective = "likelihood" if tolerant else options.chosen_objective
    encoding = find_encoding(options.encoding)
    pieces = without_gaps(traces)
    return Task(space, pieces, objective=objective, encoding=encoding, noise=options.assume_noise, tolerant=tolerant)


def task_for(signature: Signature, traces: Sequence[Trace], options: Options, *, tolerant: bool = False) -> Task:
    """The task of learning the operators that ran."""
    return make_task(SearchSpace(signature, operators_run(traces)), traces, options, tolerant=tolerant)


def fit(task: Task, options: Options, watch: Watch, preset: Preset | None = None) -> Fit:
    """At the time limit or on Ctrl-C, the best domain so far. Raises NoDomainError if no domain fits."""
    preset = preset or PRESETS[options.preset]
    candidate = Candidate()
    automata: list[Automaton] = []
    transitions: list[Transition] = []
    refiners = Refiners(task, options, Incumbent(watch))
    with watch.stoppable():
        if preset.baseline:
            with watch.stage("baseline"):
                candidate = learn_lso_nio(task.space, task.evidence.traces, watch)
        if preset.generate:
            with watch.stage("rpni"):
                automata = automata_for(task, preset, watch)
            with watch.stage("generation"):
                transitions = map_observations(automata, task.space)
                candidate = generate_operators(transitions)
        if preset.refine:
            with watch.stage("refinement"):
                candidate = refine(candidate, transitions)
        if preset.search or options.refiner == "maxsat":
            refiners.search(candidate, transitions if preset.refine else [])
    return _conclude(refiners, candidate, automata)


def refit(task: Task, previous: Domain, options: Options, watch: Watch) -> Fit:
    """A brief search from an earlier domain, for when the traces have grown a little."""
    refiners = Refiners(task, options, Incumbent(Watch(watch.limit and watch.limit - watch.elapsed)))
    refiners.search(task.space.candidate(previous), effort=BRIEF)
    return _conclude(refiners, Candidate(), [])


def _conclude(refiners: Refiners, fallback: Candidate, automata: list[Automaton]) -> Fit:
    task, incumbent = refiners.task, refiners.incumbent
    _, candidate, chosen = incumbent.best or (0, fallback, {})
    stopped_early = incumbent.best is None and incumbent.watch.cut_short is not None
    if stopped_early:  # a count is a better guess than nothing, or than a first candidate from noisy looks
        candidate = Candidate(0, 0, *counted_effects(task.evidence))
        chosen = {index: task.initial.first_guess(index) for index in task.initial.priors}
    if stopped_early or (incumbent.best is not None and not task.uses_fitness and not task.tolerant):
        with incumbent.watch.stage("settling"):
            candidate = choose_preconditions(task.initial, candidate, chosen)
    states = task.initial.states(chosen)
    return Fit(task, task.space.domain(candidate), states, automata, incumbent.history, refiners.oracle_calls)


def automata_for(task: Task, preset: Preset, watch: Watch) -> list[Automaton]:
    sample = _first_steps(task.evidence.traces, preset.induction_steps)
    return induce_automata(sample, pairwise=preset.pairwise, watch=watch)


def _first_steps(traces: Sequence[Trace], most: int | None) -> Iterator[Trace]:
    left = float("inf") if most is None else most

    def fits(event: object) -> bool:
        nonlocal left
        left -= type(event) is Attempt and event.ok
        return left >= 0

    for trace in traces:
        if left > 0:
            yield trace.with_events(takewhile(fits, trace.events))
