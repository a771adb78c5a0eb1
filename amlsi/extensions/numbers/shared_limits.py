"""A limit that stops one operator may belong to the number, and so stop others that never came up against it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from amlsi.errors import listed
from amlsi.model.conditions import Update
from amlsi.model.domain import Domain, Operator
from amlsi.model.expressions import Comparison, Number, brief_text, evaluate
from amlsi.model.trace import Attempt, Trace


class _NumberChange(NamedTuple):
    """One change of a number. It `is_guarded` if it moves towards failing one of its operator's comparisons."""

    operator: str
    after: Number
    change: Number
    is_guarded: bool


def shared_limit_warnings(domain: Domain, walks: Sequence[Trace]) -> Iterator[str]:
    steps: dict[tuple[str, int], list[_NumberChange]] = defaultdict(list)
    for attempt in (attempt for walk in walks if domain.updates for attempt in walk.attempts() if attempt.ok):
        for update in domain.updates.get(attempt.action.name, ()):
            if step := _step(domain.operator_named[attempt.action.name], update, attempt):
                steps[update.target.predicate, 1 if step.change > 0 else -1].append(step)
    for (function, sign), own in sorted(steps.items()):
        if guarded := [step for step in own if step.is_guarded]:
            last = max(guarded, key=lambda step: sign * step.after)
            beyond = {step.operator for step in own if sign * step.after > sign * (last.after + last.change)}
            if untried := sorted({step.operator for step in own} - {step.operator for step in guarded} - beyond):
                yield (
                    f'a limit keeps "{last.operator}" from taking "{function}" much {"above" if sign > 0 else "below"} '
                    f"{brief_text(last.after)}. In the domain it does not stop {listed(untried, quoted=True)}, but no "
                    "run shows that; record an attempt at the limit"
                )


def _step(operator: Operator, update: Update, attempt: Attempt) -> _NumberChange | None:
    """None unless it is a plain increase or decrease of a known value."""
    if not attempt.numbers or not update.is_additive or update.variables or update.conditions:
        return None
    values, binding = attempt.numbers.values, operator.declaration.binding(attempt.action.arguments)
    target, amount = update.target.substitute(binding), evaluate(update.amount, values, binding)
    if not amount or target not in values:
        return None
    change = amount if update.kind == "increase" else -amount
    after = {**values, target: values[target] + change}

    def gets_tighter(comparison: Comparison) -> bool:
        old, new = (comparison.gap(state, binding) or 0 for state in (values, after))
        return old != new and comparison.relation[0] != ("<" if new < old else ">")

    comparisons = [test.condition for test in operator.tests if isinstance(test.condition, Comparison)]
    return _NumberChange(operator.name, after[target], change, any(map(gets_tighter, comparisons)))
