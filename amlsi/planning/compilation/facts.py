"""Facts that a pass adds to a problem, and that no action changes."""

from collections.abc import Iterable
from dataclasses import replace

from amlsi.model.atoms import Atom
from amlsi.model.domain import Domain, Problem
from amlsi.model.numbers import values_of, with_values
from amlsi.model.signature import Declaration


def with_facts(
    domain: Domain, problem: Problem, predicates: Iterable[Declaration], facts: Iterable[Atom]
) -> tuple[Domain, Problem]:
    """A new predicate should have a space in its name, which no name of the user's has."""
    signature = replace(domain.signature, predicates=domain.signature.predicates.extend(predicates))
    init = with_values(frozenset([*problem.init, *facts]), values_of(problem.init))
    return replace(domain, signature=signature), replace(problem, init=init)
