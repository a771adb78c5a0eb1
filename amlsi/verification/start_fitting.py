"""The unknown start values under which a given domain does best."""

from collections import Counter

from amlsi.encodings.shared import Shared
from amlsi.errors import InternalError
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.objectives.objective import CostFunction
from amlsi.problem.slots import Candidate
from amlsi.problem.task import Task
from amlsi.search.effect_cost import EffectCost
from amlsi.search.maxsat import MaxSat
from amlsi.watch import Watch


def fit_starts(task: Task, candidate: Candidate, solver: str | None, watch: Watch) -> tuple[dict[int, bool], bool]:
    """The cheapest values that let every attempt go as recorded, or failing that, as many as can.

    The flag is false if time ran out, and the values are only a guess.
    """
    if not task.initial.priors:
        return {}, True
    if task.space.features or task.space.invented:
        # A rule lets one start value bear on other atoms, and invented literals have a price: the whole cost counts.
        theory, fixed = Theory(task.initial, Shared, fixed=candidate), []
        weighted = [pair for term in task.objective.terms for pair in term.clauses(theory)]
        guessed = task.initial.first_guesses()
    else:
        theory, costs = task.theory, EffectCost(task.initial)
        fixed = [[literal] for literal in theory.variables.literals(candidate)]
        free = costs.guesses(candidate._replace(requires=0))
        weighted = [(-start if free[i].value else start, free[i].margin) for i, start in theory.free_starts.items()]
        guessed = {index: guess.value for index, guess in costs.guesses(candidate).items()}
    strict = CostFunction.from_weighted(weighted, [*fixed, *theory.as_recorded()])
    with watch.stoppable():
        for cost_function in (strict, None):
            with MaxSat(theory.formula, cost_function or _lenient(theory, strict, fixed), solver, watch) as search:
                if (found := search.minimise()) is not None:
                    return theory.read_starts(found[1]), True
        raise InternalError("the encoding rules out a domain, but its clauses may only define values")
    return guessed, False


def _lenient(theory: Theory, strict: CostFunction, fixed: list[list[int]]) -> CostFunction:
    """One attempt outweighs all the observations, and an executed one outweighs a refusal."""
    heavy = sum(strict.weights.values()) + 1
    weights: Counter[int] = Counter(strict.weights)
    for condition in theory.conditions:
        weights[-theory.selector(condition)] += heavy * (2 if condition.ok else 1)
    return CostFunction.from_weighted(weights.items(), fixed)
