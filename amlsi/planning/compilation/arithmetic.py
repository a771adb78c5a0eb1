"""ENHSP knows operations on two numbers, and the updates `increase`, `decrease` and `assign`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from pyrsistent import pvector

from amlsi.model.conditions import Compound, Condition, Test, Update
from amlsi.model.domain import Domain, Operator, Problem
from amlsi.model.expressions import Comparison, Expression, Operation

_SCALINGS = {"scale-up": "*", "scale-down": "/"}


def with_plain_arithmetic(domain: Domain, problem: Problem) -> tuple[Domain, Problem]:
    """Quantifiers must be gone."""
    domain = replace(domain, operators=pvector(map(_operator, domain.operators)))
    return domain, replace(problem, goal_tests=tuple(map(_test, problem.goal_tests)))


def _operator(operator: Operator) -> Operator:
    return replace(
        operator,
        tests=tuple(map(_test, operator.tests)),
        rules=tuple(replace(rule, conditions=tuple(map(_condition, rule.conditions))) for rule in operator.rules),
        updates=tuple(map(_update, _without_repeats(operator.updates))),
    )


def _test(test: Test) -> Test:
    return Test(_condition(test.condition))


def _without_repeats(updates: Iterable[Update]) -> Iterator[Update]:
    """Equal increases add up, but ENHSP keeps just one of them."""
    for update, times in Counter(updates).items():
        is_summed = update.is_additive and times > 1
        yield replace(update, amount=Operation("*", (times, update.amount))) if is_summed else update


def _update(update: Update) -> Update:
    if update.kind in _SCALINGS:
        update = replace(
            update, kind="assign", amount=Operation(_SCALINGS[update.kind], (update.target, update.amount))
        )
    return replace(update, amount=_binary(update.amount), conditions=tuple(map(_condition, update.conditions)))


def _condition(condition: Condition) -> Condition:
    if isinstance(condition, Compound):
        return Compound(condition.connective, tuple(map(_condition, condition.parts)))
    if not isinstance(condition, Comparison):
        return condition
    left, right = _binary(condition.left), _binary(condition.right)
    if condition.relation == "!=":
        return Compound("or", (Comparison("<", left, right), Comparison(">", left, right)))
    return Comparison(condition.relation, left, right)


def _binary(expression: Expression) -> Expression:
    if not isinstance(expression, Operation):
        return expression
    sign, parts = expression.sign, expression.parts
    if len(parts) == 1:
        return Operation("-", (0, _binary(parts[0]))) if sign == "-" else _binary(parts[0])
    middle = len(parts) // 2  # halving keeps a long sum shallow
    halves = [half[0] if len(half) == 1 else Operation(sign, half) for half in (parts[:middle], parts[middle:])]
    return Operation(sign, tuple(map(_binary, halves)))
