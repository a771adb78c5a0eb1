"""The best domain of one search space: first candidate, search, choice of preconditions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amlsi.encodings.registry import find_encoding
from amlsi.errors import NoDomainError
from amlsi.evidence.slots import Candidate, Effects
from amlsi.evidence.space import NO_NUMBERS, NumericPart, SearchSpace
from amlsi.induction.automaton import Automaton
from amlsi.learning.first_candidate import FirstCandidate
from amlsi.learning.options import Options
from amlsi.learning.presets import find_preset
from amlsi.model.atoms import Atom, State
from amlsi.model.domain import Claim, Domain
from amlsi.model.signature import Signature
from amlsi.model.trace import Trace, operators_run, without_gaps
from amlsi.objectives.likelihood import tolerant_likelihood
from amlsi.objectives.task import OBJECTIVES, Task
from amlsi.search.default_search import BRIEF, THOROUGH, Effort, default_search, unconstrained_solution
from amlsi.search.effect_cost import EffectCost
from amlsi.search.preconditions import choose_preconditions
from amlsi.search.predicate_search import counted_effects, search_each_predicate
from amlsi.search.solution import SearchResult, Solution, best_of
from amlsi.watch import Watch

_NO_SEARCH = SearchResult(None, [])


class NoFitError(NoDomainError):
    """No domain of the search space fits. Finding out why takes time, and is left to `no_domain`."""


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
    if options.believed:
        space.believe(options.believed)
    return Task(space, without_gaps(traces), find_encoding(options.encoding), objective, options.assume_noise)


def task_for(
    signature: Signature,
    traces: Sequence[Trace],
    options: Options,
    numeric: NumericPart = NO_NUMBERS,
    *,
    tolerant: bool = False,
) -> Task:
    """The task of learning the operators that ran."""
    return make_task(SearchSpace(signature, operators_run(traces), numeric=numeric), traces, options, tolerant=tolerant)


def fit(task: Task, options: Options, watch: Watch) -> Fit:
    """At the time limit or on Ctrl-C, the best domain so far. Raises NoFitError if no domain fits."""
    preset, first, found = find_preset(options.preset), FirstCandidate(), _NO_SEARCH
    with watch.stoppable():
        first = preset.first_candidate(task, watch)
        if preset.searches or options.refiner != "tabu":
            found = _search(task, first, options, watch)
    return _conclude(task, first, found, watch)


def fit_to_observations(task: Task, options: Options, watch: Watch) -> Fit:
    """The STRIPS effects that explain the observations best, whatever the refusals say."""
    found = _NO_SEARCH
    with watch.stoppable(), watch.stage("search"):
        costs, beginnings = EffectCost(task.initial), [*counted_effects(task.evidence), Effects()]
        effects = search_each_predicate(costs, beginnings, options.seed, kicks=False).best
        found = SearchResult(unconstrained_solution(costs, effects), [])
    return _conclude(task, FirstCandidate(), found, watch)


def fit_with_rules(
    task: Task,
    claims: Sequence[Claim],
    starts: Mapping[tuple[int, Atom], bool],
    previous: Fit,
    options: Options,
    watch: Watch,
) -> tuple[Fit, bool]:
    """Search a space with rules from the proposed claims and start values. If no domain fits, the result is those."""
    from amlsi.search.rule_search import rule_search

    space, timelines = task.space, task.evidence.timelines
    candidate = space.candidate(Domain.from_claims(space.signature, space.of_operator, claims))
    candidate = candidate._replace(deletes=candidate.deletes & ~candidate.adds)
    guesses = {}
    for index in task.initial.priors:
        walk, atom = timelines[index][:2]
        guesses[index] = starts.get((walk, atom), atom in previous.states[walk])
    first = Solution(0, choose_preconditions(task.initial, candidate, guesses), guesses)
    if options.refiner == "maxsat":
        found = _maxsat(task, options, watch)
    else:
        judges_all = options.refiner == "oracle"
        found = best_of(
            rule_search(task, first.candidate, guesses, options.solver, watch, judges_all=judges_all), watch
        )
    found = found._replace(oracle_calls=found.oracle_calls + previous.oracle_calls)
    result = _conclude(
        task, FirstCandidate(automata=previous.automata), found._replace(best=found.best or first), watch
    )
    return result, found.best is not None


def refit(task: Task, previous: Domain, options: Options, watch: Watch) -> Fit:
    """A brief search from an earlier domain, for when the traces have grown a little. It reports no progress."""
    first = FirstCandidate(task.space.candidate(previous))
    with watch.quiet():
        try:
            found = _search(task, first, options, watch, BRIEF)
        except NoFitError:
            if options.may_widen and not options.tolerant:  # the caller goes on beyond STRIPS, and needs no reason
                raise
            from amlsi.learning.no_domain import no_domain

            raise no_domain(task, options.solver, watch) from None
        watch.check()
        return _conclude(task, first, found, watch)


def _search(
    task: Task, first: FirstCandidate, options: Options, watch: Watch, effort: Effort = THOROUGH
) -> SearchResult:
    """The imports are late because start-up is much of a small run."""
    if options.refiner == "maxsat":
        found = _maxsat(task, options, watch)
    elif task.objective.name == "paper":
        from amlsi.learning.paper import search_and_refine

        found = best_of(search_and_refine(task, first, options, watch), watch)
    elif options.refiner == "oracle":
        from amlsi.search.plain_search import plain_search

        found = best_of(plain_search(task, first.candidate.effects, options.solver, watch), watch)
    else:
        found = best_of(
            default_search(task, first.candidate.effects, options.solver, options.seed, watch, effort), watch
        )
    if found.best is None and not watch.cut_short:
        raise NoFitError
    return found


def _maxsat(task: Task, options: Options, watch: Watch) -> SearchResult:
    from amlsi.search.maxsat import maxsat_search

    return maxsat_search(task, options.solver, watch)


def _conclude(task: Task, first: FirstCandidate, found: SearchResult, watch: Watch) -> Fit:
    if found.best is not None:
        _, candidate, starts = found.best
        preconditions_are_open = task.objective.must_fit
    elif watch.cut_short:  # a count is a better guess than nothing, or than a first candidate from noisy observations
        clear_effects, _ = counted_effects(task.evidence)
        candidate = Candidate(0, 0, *clear_effects)
        starts = {index: task.initial.first_guess(index) for index in task.initial.priors}
        preconditions_are_open = True
    else:
        candidate, starts, preconditions_are_open = first.candidate, {}, False
    if not watch.cut_short or found.best is not None or watch.best is None:
        watch.best = lambda: task.space.domain(candidate)  # once its preconditions are settled, it has those
    if preconditions_are_open:
        with watch.stage("settling"):
            candidate = choose_preconditions(task.initial, candidate, starts)
    domain, states = task.space.domain(candidate), task.initial.states(starts)
    return Fit(task, domain, states, first.automata, found.history, found.oracle_calls)
