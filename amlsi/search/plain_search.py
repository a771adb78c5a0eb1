"""`--refiner oracle`: plain tabu search from the first candidate, in which the oracle judges every neighbour.

The default search has an opening without the oracle, and then asks it about the few moves that a lower bound leaves
in the running. This one takes neither short cut. It is the reference for the default, and puts an encoding under load.
"""

from contextlib import suppress

from amlsi.evidence.slots import Effects
from amlsi.objectives.task import Task
from amlsi.search.completion import Completion
from amlsi.search.effect_cost import EffectCost
from amlsi.search.oracle import Oracle
from amlsi.search.oracle_search import EffectChanges
from amlsi.search.solution import Solutions
from amlsi.search.tabu import DeadMoveError, TabuSettings, tabu_search
from amlsi.watch import Watch

_SETTINGS = TabuSettings(tenure=7, patience=15, judges_all=True)


def plain_search(task: Task, first: Effects, solver: str | None, watch: Watch) -> Solutions:
    """Yields nothing if no domain fits the sequences."""
    with watch.stage("encoding"):
        theory = task.theory
    with watch.stage("search"), Oracle(theory, solver, watch) as oracle, suppress(DeadMoveError):
        costs = EffectCost(task.initial)
        completion = Completion(oracle, costs, task.objective)
        if (start := completion.complete(first).solution) is not None:
            yield start
            yield from tabu_search(start, EffectChanges(costs, completion), _SETTINGS)
