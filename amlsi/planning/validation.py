"""Whether a plan works on a domain."""

from collections.abc import Sequence

from amlsi.errors import NumberTooLargeError
from amlsi.model.atoms import Action
from amlsi.model.domain import Domain, Problem
from amlsi.model.simulator import Simulator


def plan_fault(domain: Domain, problem: Problem, plan: Sequence[Action]) -> str | None:
    """What goes wrong first, or None if the plan reaches the goal."""
    try:
        return _first_fault(domain, problem, plan)
    except NumberTooLargeError as error:
        return error.cause


def _first_fault(domain: Domain, problem: Problem, plan: Sequence[Action]) -> str | None:
    simulator, state = Simulator(domain, problem.objects), problem.init
    for step, action in enumerate(plan, 1):
        if not _well_typed(domain, problem, action):
            return f"step {step}, {action}, is no action of the domain"
        if unmet := simulator.unmet(action, state):
            return f"step {step}, {action}, needs {unmet[0]}"
        state = simulator.apply(action, state)
    missed = [goal for goal in problem.goals if not simulator.world.satisfies(state, goal, {})]
    return f"after the last step, the goal still needs {missed[0]}" if missed else None


def _well_typed(domain: Domain, problem: Problem, action: Action) -> bool:
    operator = domain.operator_named.get(action.name)
    if operator is None or len(action.arguments) != len(operator.declaration.parameters):
        return False
    kinds = [problem.objects.get(name) or domain.signature.constants.get(name) for name in action.arguments]
    pairs = zip(kinds, operator.declaration.parameters, strict=True)
    return all(kind is not None and domain.signature.fits((kind,), parameter.type) for kind, parameter in pairs)
