"""Listing and drawing the actions of operators that have far too many argument lists to try each."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from amlsi.model.atoms import EQUALITY, Action, Literal, State
from amlsi.model.matching import Matcher
from amlsi.model.signature import Declaration, Signature
from amlsi.model.worlds import holds

_MOST_WITH_REPEATS = 20_000

Choices = list[list[str]]
"""For each parameter, the objects that it can take."""


def distinct_actions(signature: Signature, objects: Mapping[str, str]) -> Iterator[Action]:
    """Every well-typed action with distinct arguments, without a pass over those that repeat one."""
    for operator in signature.operators:
        choices = _unless_too_few(signature.choices(operator, objects))
        yield from Matcher(operator, choices, [], lambda _: True).actions()


def with_repeats(signature: Signature, objects: Mapping[str, str]) -> list[Action] | None:
    """Every well-typed action, also those that name an object twice, as PDDL allows. None if there are very many."""
    choices = {operator.name: signature.choices(operator, objects) for operator in signature.operators}
    if sum(math.prod(map(len, options)) for options in choices.values()) > _MOST_WITH_REPEATS:
        return None
    return [Action(name, arguments) for name, options in choices.items() for arguments in product(*options)]


def narrowed(operator: Declaration, choices: Choices, conditions: Sequence[Literal], state: State) -> Choices:
    """Without the objects that one condition alone rules out.

    A Matcher binds the parameters with the fewest choices first. With these, it meets a condition that nothing
    satisfies at once, and not anew for each binding of the other parameters.
    """
    allowed = {parameter.name: options for parameter, options in zip(operator.parameters, choices, strict=True)}
    for condition in conditions:
        predicate, terms = condition.atom
        parameters = allowed.keys() & terms
        if len(parameters) == 1:
            (name,) = parameters
            allowed[name] = [item for item in allowed[name] if holds(condition.substitute({name: item}), state)]
        elif condition.positive and predicate != EQUALITY:
            facts = [atom.arguments for atom in state if atom.predicate == predicate]
            for name in parameters:
                occurring = {fact[terms.index(name)] for fact in facts}
                allowed[name] = [item for item in allowed[name] if item in occurring]
    return _unless_too_few(list(allowed.values()))


def _unless_too_few(choices: Choices) -> Choices:
    """No choices at all if some parameters share fewer objects than they need: a search would try every order."""
    pools = [set(options) for options in choices]
    if any(sum(other <= pool for other in pools) > len(pool) for pool in pools):
        return [[] for _ in choices]
    return choices
