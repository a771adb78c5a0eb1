"""We ask for any plan, so costs and other counters that no condition depends on are left out.

Fast Downward refuses costs that are fractions or negative, and ENHSP drops actions whose counters multiply.
"""

from dataclasses import replace

from pyrsistent import pvector

from amlsi.model.conditions import quantities_read
from amlsi.model.domain import Domain, Problem


def without_counters(domain: Domain, problem: Problem) -> tuple[Domain, Problem]:
    needed = _functions_needed(domain, problem)
    operators = pvector(
        replace(operator, updates=tuple(update for update in operator.updates if update.target.predicate in needed))
        for operator in domain.operators
    )
    return Domain(domain.signature.without(domain.signature.function_named.keys() - needed), operators), problem


def _functions_needed(domain: Domain, problem: Problem) -> set[str]:
    """Those that a precondition, a rule or the goal reads, and those that their updates read in turn."""
    features = [*problem.goal_tests, *(feature for operator in domain.operators for feature in operator.features)]
    updates = [update for own in domain.updates.values() for update in own]
    needed: set[str] = set()
    found = {quantity.predicate for feature in features for quantity in quantities_read(feature)}
    while found:
        needed |= found
        found = {q.predicate for u in updates if u.target.predicate in found for q in quantities_read(u)} - needed
    return needed
