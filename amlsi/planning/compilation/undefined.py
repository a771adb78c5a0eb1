"""An update that reads an undefined value refuses its action, even if no condition depends on the update.

So a predicate records which quantities have a value, and the action requires it.
"""

import math
from collections import Counter
from collections.abc import Set
from dataclasses import replace

from pyrsistent import pvector

from amlsi.model.atoms import Atom, Literal
from amlsi.model.conditions import Compound, Condition, Quantified, Rule, Test, Update, conjunction
from amlsi.model.domain import Domain, Operator, Problem
from amlsi.model.expressions import quantities_in
from amlsi.model.numbers import values_of
from amlsi.model.signature import Declaration
from amlsi.planning.compilation.facts import with_facts


def with_values_required(domain: Domain, problem: Problem) -> tuple[Domain, Problem]:
    signature, values = domain.signature, values_of(problem.init)
    given = Counter(quantity.predicate for quantity in values)
    partial = {
        function.name: Declaration(_defined(Atom(function.name)).predicate, function.parameters)
        for function in signature.functions
        if given[function.name] < math.prod(map(len, signature.choices(function, problem.objects)))
    }
    domain = replace(domain, operators=pvector(_operator(operator, partial.keys()) for operator in domain.operators))
    return with_facts(domain, problem, partial.values(), [_defined(q) for q in values if q.predicate in partial])


def _defined(quantity: Atom) -> Atom:
    return Atom(f"defined {quantity.predicate}", quantity.arguments)


def _operator(operator: Operator, partial: Set[str]) -> Operator:
    """`partial` are the functions that lack some value at the start."""
    tests, rules = list(operator.tests), list(operator.rules)
    for update in operator.updates:
        read = list(quantities_in(update.amount))
        if update.kind != "assign":
            read.append(update.target)
        elif update.target.predicate in partial:
            rules.append(Rule(update.variables, update.conditions, Literal(_defined(update.target))))
        tests += [_whenever(update, Literal(_defined(quantity))) for quantity in read if quantity.predicate in partial]
    return replace(operator, tests=tuple(dict.fromkeys(tests)), rules=tuple(rules))


def _whenever(update: Update, need: Condition) -> Test:
    """The test that the need is met each time that the update happens."""
    if update.conditions:
        need = Compound("imply", (conjunction(update.conditions), need))
    return Test(Quantified("forall", update.variables, need) if update.variables else need)
