"""Whether a plan works on a domain."""

from collections.abc import Sequence

from amlsi.model.atoms import Action, State
from amlsi.model.domain import Domain, Problem
from amlsi.model.numbers import values_of
from amlsi.model.simulator import Simulator

_MOST_BITS = 50_000
"""No plan is followed beyond a longer number. Repeated squaring would fill the memory in forty steps."""


def plan_fault(domain: Domain, problem: Problem, plan: Sequence[Action]) -> str | None:
    """What goes wrong first, or None if the plan reaches the goal."""
    simulator, state = Simulator(domain, problem.objects), problem.init
    for step, action in enumerate(plan, 1):
        if not _well_typed(domain, problem, action):
            return f"step {step}, {action}, is no action of the domain"
        if has_huge_number(state):
            return f"before step {step}, {action}, a number is too long to compute with"
        if unmet := simulator.unmet(action, state):
            return f"step {step}, {action}, needs {unmet[0]}"
        state = simulator.apply(action, state)
    missed = [goal for goal in problem.goals if not simulator.world.satisfies(state, goal, {})]
    return f"after the last step, the goal still needs {missed[0]}" if missed else None


def has_huge_number(state: State) -> bool:
    return any(v.numerator.bit_length() + v.denominator.bit_length() > _MOST_BITS for v in values_of(state).values())


def _well_typed(domain: Domain, problem: Problem, action: Action) -> bool:
    operator = domain.operator_named.get(action.name)
    if operator is None or len(action.arguments) != len(operator.declaration.parameters):
        return False
    kinds = [problem.objects.get(name) or domain.signature.constants.get(name) for name in action.arguments]
    pairs = zip(kinds, operator.declaration.parameters, strict=True)
    return all(kind is not None and domain.signature.fits((kind,), parameter.type) for kind, parameter in pairs)
