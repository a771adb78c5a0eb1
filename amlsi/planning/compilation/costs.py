"""Fast Downward refuses costs that are fractions or negative. We ask for any plan, so it is given no costs at all."""

from dataclasses import replace

from pyrsistent import pvector

from amlsi.model.domain import Domain, Problem


def without_costs(domain: Domain, problem: Problem) -> tuple[Domain, Problem]:
    operators = pvector(replace(operator, updates=()) for operator in domain.operators)
    return Domain(replace(domain.signature, functions=()), operators), problem
