"""The default search, under the likelihood objective.

What needs a SAT solver is imported late: a log without refusals does without, and start-up is much of a small run.
"""

from typing import NamedTuple

from amlsi.clauses.theory import Theory
from amlsi.encodings.shared import Shared
from amlsi.errors import InternalError
from amlsi.evidence.slots import Candidate, Effects
from amlsi.objectives.task import Task
from amlsi.search.effect_cost import EffectCost
from amlsi.search.predicate_search import LocalOptima, counted_effects, search_each_predicate
from amlsi.search.solution import Solution, Solutions
from amlsi.watch import Watch

_BEST_FIRST_WORK = 500_000
"""Visits times variables. A visit takes time in proportion to the formula, so a large one gets few."""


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
        optima = search_each_predicate(costs, beginnings, seed, watch, kicks=effort.kicks)
    if task.evidence.has_refusals or not all(term.in_bit_sets for term in task.objective.terms):
        yield from _across_predicates(task, costs, optima, solver, watch, effort)
        return
    solution = unconstrained_solution(costs, optima.best)  # nothing joins the predicates, so this is the result
    yield solution
    watch.seconds.setdefault("encoding", 0.0)  # readers of result JSON expect this stage
    if solver is not None or task.encoding is not Shared:
        _confirm(task, solution, solver, watch)


def _across_predicates(
    task: Task, costs: EffectCost, optima: LocalOptima, solver: str | None, watch: Watch, effort: Effort
) -> Solutions:
    from amlsi.search.best_first import BestFirstSearch
    from amlsi.search.completion import Completion
    from amlsi.search.oracle import Oracle
    from amlsi.search.oracle_search import search_on_oracle

    with watch.stage("encoding"):
        theory = task.theory
    with watch.stage("search"), Oracle(theory, solver, watch) as oracle:
        completion = Completion(oracle, costs, task.objective)
        found = []
        for solution in search_on_oracle(costs, completion, optima.best, effort.moves):
            found.append(solution)
            yield solution
        visits = min(effort.visits, _BEST_FIRST_WORK // theory.formula.variables)
        if visits and found:
            best = min(found, key=lambda solution: solution.cost)
            yield from BestFirstSearch(costs, completion, best).run(optima, visits)


def unconstrained_solution(costs: EffectCost, effects: Effects) -> Solution:
    """The effects with the preconditions and starts that suit them best, with refusals left aside."""
    candidate = Candidate(costs.preconditions(effects), 0, *effects)
    starts = {index: guess.value for index, guess in costs.guesses(candidate).items()}
    return Solution(costs.bound(effects), candidate, starts)


def _confirm(task: Task, solution: Solution, solver: str | None, watch: Watch) -> None:
    """The plain simulator checks every result. A solver or an encoding that the user chose is tried on it too.

    With the starts filled in, its clauses are a small part of the task's.
    """
    from amlsi.search.oracle import Oracle

    _, candidate, starts = solution
    with watch.stage("encoding"):
        theory = Theory(task.initial.filled_in(starts), task.encoding)
    with watch.stage("search"), Oracle(theory, solver, watch) as oracle:
        if not all(oracle.verdicts(candidate, {})):
            raise InternalError("the oracle refuses an action that the search took for possible")
