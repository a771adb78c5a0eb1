"""Fast Downward refuses costs that are fractions or negative. We ask for any plan, so it is given no costs at all."""

from dataclasses import replace

from pyrsistent import pvector

from amlsi.model.atoms import Atom, Literal
from amlsi.model.conditions import Compound, Condition, Quantified, Test, conjunction
from amlsi.model.domain import Domain, Operator, Problem
from amlsi.model.numbers import values_of
from amlsi.model.signature import Declaration
from amlsi.planning.compilation.facts import with_facts


def without_costs(domain: Domain, problem: Problem) -> tuple[Domain, Problem]:
    """An action whose cost is undefined is refused, so it gains the precondition that its cost has a value."""
    amounts = [update.amount for updates in domain.updates.values() for update in updates]
    read = {amount.predicate for amount in amounts if isinstance(amount, Atom)}
    predicates = [Declaration(_defined(f.name), f.parameters) for f in domain.signature.functions if f.name in read]
    facts = [Atom(_defined(name), arguments) for name, arguments in values_of(problem.init) if name in read]
    domain = Domain(replace(domain.signature, functions=()), pvector(map(_free, domain.operators)))
    return with_facts(domain, problem, predicates, facts)


def _defined(function: str) -> str:
    return f"defined {function}"


def _free(operator: Operator) -> Operator:
    tests = list(operator.tests)
    for update in operator.updates:
        if isinstance(update.amount, Atom):
            need: Condition = Literal(Atom(_defined(update.amount.predicate), update.amount.arguments))
            if update.conditions:
                need = Compound("imply", (conjunction(update.conditions), need))
            if update.variables:
                need = Quantified("forall", update.variables, need)
            tests.append(Test(need))
    return replace(operator, tests=tuple(tests), updates=())
