"""The unknown start values under which a given domain does best."""

from collections import Counter

from amlsi.errors import InternalError
from amlsi.evidence.slots import Candidate
from amlsi.objectives.objective import CostFunction
from amlsi.objectives.task import Task
from amlsi.search.effect_cost import EffectCost
from amlsi.search.maxsat import MaxSat
from amlsi.watch import Watch


def fit_starts(task: Task, candidate: Candidate, solver: str | None, watch: Watch) -> tuple[dict[int, bool], bool]:
    """The cheapest values that let every attempt go as recorded, or failing that, as many as can.

    The flag is false if time ran out, and the values are only a guess.
    """
    theory = task.theory
    if not theory.free_starts:
        return {}, True
    costs = EffectCost(task.initial)
    guesses = costs.guesses(candidate._replace(requires=0))
    terms = [(-start if guesses[i].value else start, guesses[i].margin) for i, start in theory.free_starts.items()]
    fixed = [[literal] for literal in task.theory.variables.literals(candidate)]
    strict = CostFunction.from_weighted(terms, [*fixed, *theory.as_recorded()])
    with watch.stoppable():
        for objective in (strict, None):
            with MaxSat(theory.formula, objective or _lenient(task, strict, fixed), solver, watch) as search:
                if (found := search.minimise()) is not None:
                    return theory.read_starts(found[1]), True
        raise InternalError("the encoding rules out a domain, but its clauses may only define values")
    return {index: guess.value for index, guess in costs.guesses(candidate).items()}, False


def _lenient(task: Task, strict: CostFunction, fixed: list[list[int]]) -> CostFunction:
    """One attempt outweighs all the observations, and an executed one outweighs a refusal."""
    heavy = sum(strict.weights.values()) + 1
    terms: Counter[int] = Counter(strict.weights)
    for condition in task.theory.conditions:
        terms[-task.theory.selector(condition)] += heavy * (2 if condition.ok else 1)
    return CostFunction.from_weighted(terms.items(), fixed)
