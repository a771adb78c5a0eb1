"""The best domain of one search space: first candidate, search, choice of preconditions."""

from collections.abc import Sequence
from dataclasses import dataclass

from amlsi.encodings.registry import find_encoding
from amlsi.evidence.slots import Candidate
from amlsi.evidence.space import SearchSpace
from amlsi.induction.automaton import Automaton
from amlsi.learning.first_candidate import FirstCandidate
from amlsi.learning.no_domain import no_domain
from amlsi.learning.options import Options
from amlsi.learning.presets import find_preset
from amlsi.model.atoms import State
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.trace import Trace, operators_run, without_gaps
from amlsi.objectives.likelihood import tolerant_likelihood
from amlsi.objectives.task import OBJECTIVES, Task
from amlsi.search.default_search import BRIEF, THOROUGH, Effort, default_search
from amlsi.search.preconditions import choose_preconditions
from amlsi.search.predicate_search import counted_effects
from amlsi.search.solution import SearchResult, best_of
from amlsi.watch import Watch

_NO_SEARCH = SearchResult(None, [])


@dataclass(frozen=True)
class Fit:
    """A domain, with the start state that it takes for each gap-free walk of its task."""

    task: Task
    domain: Domain
    states: list[State]
    automata: Sequence[Automaton]
    history: list[int]
    oracle_calls: int


def make_task(space: SearchSpace, traces: Sequence[Trace], options: Options, *, tolerant: bool = False) -> Task:
    objective = tolerant_likelihood if tolerant else OBJECTIVES[options.chosen_objective]
    return Task(space, without_gaps(traces), find_encoding(options.encoding), objective, options.assume_noise)


def task_for(signature: Signature, traces: Sequence[Trace], options: Options, *, tolerant: bool = False) -> Task:
    """The task of learning the operators that ran."""
    return make_task(SearchSpace(signature, operators_run(traces)), traces, options, tolerant=tolerant)


def fit(task: Task, options: Options, watch: Watch) -> Fit:
    """At the time limit or on Ctrl-C, the best domain so far. Raises NoDomainError if no domain fits."""
    preset, first, found = find_preset(options.preset), FirstCandidate(), _NO_SEARCH
    with watch.stoppable():
        first = preset.first_candidate(task, watch)
        if preset.searches or options.refiner == "maxsat":
            found = _search(task, first, options, watch)
    return _conclude(task, first, found, watch)


def refit(task: Task, previous: Domain, options: Options, watch: Watch) -> Fit:
    """A brief search from an earlier domain, for when the traces have grown a little. It reports no progress."""
    first, quiet = FirstCandidate(task.space.candidate(previous)), Watch(watch.limit and watch.limit - watch.elapsed)
    found = _search(task, first, options, quiet, BRIEF)
    watch.cut_short = watch.cut_short or quiet.cut_short
    watch.check()
    return _conclude(task, first, found, quiet)


def _search(
    task: Task, first: FirstCandidate, options: Options, watch: Watch, effort: Effort = THOROUGH
) -> SearchResult:
    """The imports are late because start-up is much of a small run."""
    if options.refiner == "maxsat":
        from amlsi.search.maxsat import maxsat_search

        found = maxsat_search(task, options.solver, watch)
    elif task.objective.name == "paper":
        from amlsi.learning.paper import search_and_refine

        found = best_of(search_and_refine(task, first, options, watch), watch)
    else:
        found = best_of(
            default_search(task, first.candidate.effects, options.solver, options.seed, watch, effort), watch
        )
    if found.best is None and not watch.cut_short:
        raise no_domain(task, options.solver, watch)
    return found


def _conclude(task: Task, first: FirstCandidate, found: SearchResult, watch: Watch) -> Fit:
    if found.best is not None:
        _, candidate, starts = found.best
        preconditions_are_open = task.objective.must_fit
    elif watch.cut_short:  # a count is a better guess than nothing, or than a first candidate from noisy observations
        candidate = Candidate(0, 0, *counted_effects(task.evidence))
        starts = {index: task.initial.first_guess(index) for index in task.initial.priors}
        preconditions_are_open = True
    else:
        candidate, starts, preconditions_are_open = first.candidate, {}, False
    if preconditions_are_open:
        with watch.stage("settling"):
            candidate = choose_preconditions(task.initial, candidate, starts)
    domain, states = task.space.domain(candidate), task.initial.states(starts)
    return Fit(task, domain, states, first.automata, found.history, found.oracle_calls)
