"""The comparisons that are worth a slot."""

from collections import defaultdict
from collections.abc import Iterable

from amlsi.extensions.numbers.bounds import pressed_bounds
from amlsi.extensions.numbers.comparisons import ComparisonFinder
from amlsi.model.conditions import Test
from amlsi.model.domain import Claim
from amlsi.model.expressions import Number
from amlsi.model.simple_numbers import roundest
from amlsi.model.trace import Attempt, without_gaps
from amlsi.problem.problem import LearningProblem
from amlsi.problem.slots import Mask
from amlsi.search.fits import Fit
from amlsi.search.preconditions import open_refusals
from amlsi.watch import Watch


def propose_comparisons(
    problem: LearningProblem, fit: Fit, watch: Watch, *, at_any_price: bool
) -> tuple[frozenset[Claim], frozenset[Claim]]:
    """Those that refusals prove, and the bounds that executions press against.

    The problem has the updates, and the numbers at each attempt. The fit is to the same attempts, with or without them.
    """
    task, signature, walks = fit.task, problem.signature, without_gaps(problem.traces)
    attempts = [attempt for walk in walks for attempt in walk.attempts()]
    executions: dict[str, list[Attempt]] = defaultdict(list)
    for attempt in attempts:
        if attempt.ok:
            executions[attempt.action.name].append(attempt)
    refusals: dict[str, list[Attempt]] = defaultdict(list)
    other_reasons: dict[str, list[Mask]] = defaultdict(list)
    for index, reasons in open_refusals(task.initial, task.space.candidate(fit.domain), task.starts_in(fit.states)):
        if not (attempt := attempts[index]).is_blocked:
            refusals[attempt.action.name].append(attempt)
            other_reasons[attempt.action.name].append(reasons)
    constant, at_any_price = _constant_functions(attempts), at_any_price or task.noise.exact
    finders, proved = {}, {}
    for name in task.space.of_operator:
        watch.report(f"proposing comparisons for {name}")
        operator, must_fit = signature.operator_named[name], task.objective.must_fit
        finder = ComparisonFinder(signature, operator, problem.updates, constant, executions[name], must_fit=must_fit)
        finders[name] = finder
        proved[name] = finder.cover(refusals[name], other_reasons[name], at_any_price=at_any_price)
    refused = {attempt.action.name for attempt in attempts if not attempt.ok}
    return (
        frozenset(Claim.of(name, Test(found)) for name, own in proved.items() for found in own),
        frozenset(Claim.of(name, Test(bound)) for name, bound in pressed_bounds(finders, proved, refused, walks)),
    )


def _constant_functions(attempts: Iterable[Attempt]) -> dict[str, Number]:
    """Those with one value for all objects at all attempts, as far as the errors tell, and that value."""
    seen: dict[str, set[tuple[Number, Number]]] = defaultdict(set)
    for numbers in {id(a.numbers.values): a.numbers for a in attempts if a.numbers}.values():
        for quantity, value in numbers.values.items():
            seen[quantity.predicate].add((value, numbers.errors.get(quantity, 0)))
    constant = {}
    for name, own in seen.items():
        low, high = max(value - error for value, error in own), min(value + error for value, error in own)
        if low <= high:
            constant[name] = low if low == high else roundest(float(low + high) / 2, float(high - low) / 2)
    return constant
