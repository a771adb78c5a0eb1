"""The best domain of one problem: first candidate, search, choice of preconditions.

Searches that few runs need are imported late, because start-up is much of a small run.
"""

from dataclasses import replace

from amlsi.extensions.extension import Revision
from amlsi.induction.first_candidate import FirstCandidate, induce
from amlsi.model.domain import Domain
from amlsi.problem.problem import LearningProblem
from amlsi.search.default_search import BRIEF, THOROUGH, Effort, default_search, plain_search
from amlsi.search.fits import Fit, conclude, sketch
from amlsi.search.preconditions import choose_preconditions
from amlsi.search.solution import NO_SEARCH, SearchResult, Solution, best_of
from amlsi.watch import Watch


def search(revision: Revision, last: Fit | None, watch: Watch) -> Fit:
    """At the time limit or on Ctrl-C, the best domain so far."""
    problem = revision.problem
    with watch.stage("evidence"):
        task = problem.task
    if problem.awaits:
        return sketch(problem, watch)
    if (task.space.features or task.space.invented) and last:
        return _search_with_rules(revision, last, watch)
    sketched = last if last and last.problem is problem else None
    # With open starts, STRIPS can take long to bend itself to the refusals, so the observations are asked first.
    may_be_slow = problem.options.may_widen and task.evidence.has_refusals and task.initial.priors
    if may_be_slow and not sketched and not revision.is_better:
        return sketch(problem, watch)
    return search_strips(problem, watch) or replace(sketched or sketch(problem, watch), is_sketch=False)


def search_strips(problem: LearningProblem, watch: Watch) -> Fit | None:
    """None if no domain fits."""
    options, first, found = problem.options, FirstCandidate(), NO_SEARCH
    with watch.stoppable():
        first = _first_candidate(problem, watch)
        if options.method.searches or options.refiner != "tabu":
            found = _refine(problem, first, watch, THOROUGH)
            if found.best is None and not watch.cut_short:
                return None
    return replace(conclude(problem, found, watch, first.candidate), automata=first.automata)


def search_briefly(problem: LearningProblem, earlier: Domain, watch: Watch) -> Fit | None:
    """For when the traces have grown a little. It reports no progress. None if no domain fits."""
    with watch.quiet():
        found = _refine(problem, FirstCandidate(problem.task.space.candidate(earlier)), watch, BRIEF)
        watch.check()
        return found.best and conclude(problem, found, watch)


def _first_candidate(problem: LearningProblem, watch: Watch) -> FirstCandidate:
    task, preset = problem.task, problem.options.method
    if preset.begins_with == "baseline":
        from amlsi.paper.lso_nio import learn_lso_nio

        with watch.stage("baseline"):
            return FirstCandidate(learn_lso_nio(task.space, task.evidence.traces))
    return induce(task, preset, watch) if preset.begins_with == "induction" else FirstCandidate()


def _refine(problem: LearningProblem, first: FirstCandidate, watch: Watch, effort: Effort) -> SearchResult:
    task, options, effects = problem.task, problem.options, first.candidate.effects
    if options.refiner == "maxsat":
        return _maxsat(problem, watch)
    if task.objective.name == "paper":
        from amlsi.paper.alternating import search_and_refine

        return best_of(search_and_refine(task, first, options, watch), watch)
    if options.refiner == "oracle":
        return best_of(plain_search(task, effects, options.solver, watch), watch)
    return best_of(default_search(task, effects, options.solver, options.seed, watch, effort), watch)


def _maxsat(problem: LearningProblem, watch: Watch) -> SearchResult:
    from amlsi.search.maxsat import maxsat_search

    return maxsat_search(problem.task, problem.options.solver, watch)


def _search_with_rules(revision: Revision, last: Fit, watch: Watch) -> Fit:
    """If no domain fits, the result is the one that the search began with."""
    from amlsi.search.circuit_search import circuit_search

    problem, first = revision.problem, _suggested(revision, last)
    if problem.options.refiner == "maxsat":
        found = _maxsat(problem, watch)
    else:
        judges_all = problem.options.refiner == "oracle"
        found = best_of(
            circuit_search(problem.task, first, problem.options.solver, watch, judges_all=judges_all), watch
        )
    fit = conclude(problem, found._replace(best=found.best or first), watch)
    calls = fit.oracle_calls + last.oracle_calls
    return replace(fit, is_solution=found.best is not None, automata=last.automata, oracle_calls=calls)


def _suggested(revision: Revision, last: Fit) -> Solution:
    """The revision's claims and start values, or else those of the last fit. The cost is not known yet."""
    task = revision.problem.task
    claims = last.domain.claims() if revision.claims is None else revision.claims
    claims = [claim for claim in claims if claim.operator in task.space.of_operator]  # all its runs may be overruled
    has_same_walks = len(last.states) == len(task.evidence.traces)
    candidate = task.space.candidate(Domain.from_claims(task.space.signature, task.space.of_operator, claims))
    candidate = candidate._replace(deletes=candidate.deletes & ~candidate.adds)
    starts = {
        index: revision.starts.get(task.evidence.timelines[index][:2], value)
        for index, value in (task.starts_in(last.states) if has_same_walks else task.initial.first_guesses()).items()
    }
    return Solution(0, choose_preconditions(task.initial, candidate, starts), starts)
