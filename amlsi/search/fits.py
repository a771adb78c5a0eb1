"""A fit is a search's result as a whole domain. A sketch is a quick fit that leaves the refusals aside."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from amlsi.induction.automaton import Automaton
from amlsi.model.atoms import State
from amlsi.model.domain import Domain
from amlsi.problem.problem import LearningProblem
from amlsi.problem.slots import Candidate, Effects
from amlsi.problem.task import Task
from amlsi.search.default_search import unconstrained_solution
from amlsi.search.effect_cost import EffectCost
from amlsi.search.preconditions import choose_preconditions
from amlsi.search.predicate_search import counted_effects, search_each_predicate
from amlsi.search.solution import NO_SEARCH, SearchResult
from amlsi.watch import Watch


@dataclass(frozen=True)
class Fit:
    """A domain, with the start state that it takes for each gap-free walk of its problem."""

    problem: LearningProblem
    domain: Domain
    states: list[State]
    is_solution: bool = True
    """If not, it is only the nearest domain: the search found that none fits, or this is a sketch."""
    is_sketch: bool = False
    automata: Sequence[Automaton] = ()
    history: Sequence[int] = ()
    oracle_calls: int = 0

    @property
    def task(self) -> Task:
        return self.problem.task


def sketch(problem: LearningProblem, watch: Watch) -> Fit:
    """The STRIPS effects that explain the observations best, whatever the refusals say."""
    task, found = problem.task, NO_SEARCH
    with watch.stoppable(), watch.stage("search"):
        costs, beginnings = EffectCost(task.initial), [*counted_effects(task.evidence), Effects()]
        effects = search_each_predicate(costs, beginnings, problem.options.seed, kicks=False).best
        found = SearchResult(unconstrained_solution(costs, effects), [])
    return replace(conclude(problem, found, watch), is_solution=False, is_sketch=True)


def conclude(problem: LearningProblem, found: SearchResult, watch: Watch, unsearched: Candidate | None = None) -> Fit:
    """Settle the preconditions that the cost leaves open. Where there was no search, `unsearched` stays as it is."""
    task = problem.task
    if found.best is not None:
        _, candidate, starts = found.best
        preconditions_are_open = task.objective.must_fit
    elif watch.cut_short:  # a count is a better guess than nothing, or than a first candidate from noisy observations
        clear_effects, _ = counted_effects(task.evidence)
        candidate = Candidate(0, 0, *clear_effects)
        starts = task.initial.first_guesses()
        preconditions_are_open = True
    else:
        candidate, starts, preconditions_are_open = unsearched or Candidate(), {}, False
    if not watch.cut_short or found.best is not None or watch.best is None:
        watch.best = lambda: task.space.domain(candidate)  # once its preconditions are settled, it has those
    if preconditions_are_open:
        with watch.stage("settling"):
            candidate = choose_preconditions(task.initial, candidate, starts)
    domain, states = task.space.domain(candidate), task.initial.states(starts)
    return Fit(problem, domain, states, history=found.history, oracle_calls=found.oracle_calls)
