"""Listing and drawing the actions of operators that have far too many argument lists to try each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, islice, product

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


def all_actions(signature: Signature, objects: Mapping[str, str]) -> Iterator[Action]:
    """Every well-typed action, also those that name an object twice, as PDDL allows."""
    for operator in signature.operators:
        yield from (Action(operator.name, arguments) for arguments in product(*signature.choices(operator, objects)))


def with_repeats(signature: Signature, objects: Mapping[str, str]) -> list[Action] | None:
    """All actions, or None if there are very many."""
    actions = list(islice(all_actions(signature, objects), _MOST_WITH_REPEATS + 1))
    return actions if len(actions) <= _MOST_WITH_REPEATS else None


def untried_repeats(signature: Signature, objects: Mapping[str, str], menu: Iterable[Action]) -> list[Action]:
    """An action that names one object twice, for each operator that has such actions but none on the menu."""
    offered = {name for name, arguments in menu if len(set(arguments)) < len(arguments)}
    found = {}
    for operator in signature.operators:
        choices = signature.choices(operator, objects)
        for first, second in combinations(range(len(choices)), 2) if all(choices) else ():
            if operator.name not in offered and (both := set(choices[first]) & set(choices[second])):
                arguments = (min(both) if place in (first, second) else max(c) for place, c in enumerate(choices))
                found[operator.name] = Action(operator.name, tuple(arguments))
    return list(found.values())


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
