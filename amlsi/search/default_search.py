"""The default search, under the likelihood objective."""

from typing import NamedTuple

from amlsi.problem.slots import Candidate, Effects
from amlsi.problem.task import Task
from amlsi.search.best_first import BestFirstSearch
from amlsi.search.completion import Completion
from amlsi.search.effect_cost import EffectCost
from amlsi.search.oracle import oracle_for
from amlsi.search.oracle_search import search_on_oracle
from amlsi.search.preconditions import choose_preconditions
from amlsi.search.predicate_search import LocalOptima, counted_effects, search_each_predicate
from amlsi.search.solution import Solution, Solutions
from amlsi.watch import Watch

_BEST_FIRST_WORK = 500_000
"""Visits times variables. A visit takes time in proportion to the formula, so a large one gets few."""
_MANY_STARTS = 500
"""Refusals overrule a share of the unknown starts. With more, the oracle would take too long to name those in turn."""


class Effort(NamedTuple):
    """How long the search goes on without gain: in tabu moves, and in visits of the best-first search.

    `kicks` says whether each predicate's own search tries to leave the best local optimum that it has found.
    """

    moves: int
    visits: int
    kicks: bool


THOROUGH, BRIEF = Effort(moves=15, visits=300, kicks=True), Effort(moves=2, visits=0, kicks=False)


def default_search(
    task: Task, first: Effects, solver: str | None, seed: int, watch: Watch, effort: Effort = THOROUGH
) -> Solutions:
    with watch.stage("search"):
        costs = EffectCost(task.initial)
        beginnings = [first, *counted_effects(task.evidence), Effects()]
        optima = search_each_predicate(costs, beginnings, seed, kicks=effort.kicks)
    if task.evidence.has_refusals and len(task.initial.priors) > _MANY_STARTS:
        from amlsi.search.circuit_search import circuit_search  # numpy is slow to import

        cost, candidate, starts = unconstrained_solution(costs, optima.best)
        start = Solution(cost, choose_preconditions(task.initial, candidate, starts), starts)
        yield from circuit_search(task, start, solver, watch)
        return
    if task.evidence.has_refusals or not all(term.in_bit_sets for term in task.objective.terms):
        yield from _across_predicates(task, costs, optima, solver, watch, effort)
        return
    yield unconstrained_solution(costs, optima.best)  # nothing joins the predicates, so this is the result
    watch.seconds.setdefault("encoding", 0.0)  # readers of result JSON expect this stage


def _across_predicates(
    task: Task, costs: EffectCost, optima: LocalOptima, solver: str | None, watch: Watch, effort: Effort
) -> Solutions:
    with oracle_for(task, solver, watch) as oracle:
        completion = Completion(oracle, costs, task.objective)
        found = []
        for solution in search_on_oracle(costs, completion, optima.best, effort.moves):
            found.append(solution)
            yield solution
        visits = min(effort.visits, _BEST_FIRST_WORK // task.theory.formula.variables)
        if visits and found:
            best = min(found, key=lambda solution: solution.cost)
            yield from BestFirstSearch(costs, completion, best).run(optima, visits)


def plain_search(task: Task, first: Effects, solver: str | None, watch: Watch) -> Solutions:
    """`--refiner oracle`: tabu search from the first candidate, with no opening, and with every neighbour judged.

    It is the reference for the default search, and puts an encoding under load.
    """
    with oracle_for(task, solver, watch) as oracle:
        costs = EffectCost(task.initial)
        yield from search_on_oracle(
            costs, Completion(oracle, costs, task.objective), first, THOROUGH.moves, judges_all=True
        )


def unconstrained_solution(costs: EffectCost, effects: Effects) -> Solution:
    """The effects with the preconditions and starts that suit them best, with refusals left aside."""
    candidate = Candidate(costs.preconditions(effects), 0, *effects)
    starts = {index: guess.value for index, guess in costs.guesses(candidate).items()}
    return Solution(costs.bound(effects), candidate, starts)
