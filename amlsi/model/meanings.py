"""What an invented predicate or count means: the actions that change it, and those that it decides."""

from collections.abc import Iterator

from amlsi.errors import listed
from amlsi.model.atoms import Atom
from amlsi.model.conditions import Rule, Update, literals_in, quantities_read
from amlsi.model.domain import Domain, Operator, Role

STARTS_FALSE, STARTS_AT_ZERO = "false at the start", "0 at the start"
_PHRASES = {
    Role.ADDS: "true after",
    Role.DELETES: "false after",
    Role.REQUIRES: "needed by",
    Role.FORBIDS: "must be false for",
}
_UPDATES = {"increase": "raised by", "decrease": "lowered by"}
_ORDER = (
    *("true after", "at times true after", "false after", "at times false after"),
    *("raised by", "lowered by", "set by", "needed by", "must be false for", "read by"),
)
_MOST_NAMED = 6
"""Of the many operators that outcomes make."""


def meaning(domain: Domain, name: str) -> str:
    """Such as `(paid ?order): false at the start; true after (pay ?order _); needed by (ship ?order)`."""
    signature = domain.signature
    declared = signature.predicate_named.get(name) or signature.function_named[name]
    variables = tuple(parameter.name for parameter in declared.parameters)
    start = STARTS_FALSE if signature.invented_named[name].starts_false else "each problem gives its start"
    if name in signature.function_named:
        parts = [STARTS_AT_ZERO]
    else:
        parts = [start] if name in domain.fluents else [start, "it never changes"]
    actions: dict[str, dict[str, None]] = {phrase: {} for phrase in _ORDER}
    for operator in domain.operators:
        for phrase, atom in _uses(operator):
            if atom.predicate == name:
                actions[phrase][_about(operator, dict(zip(atom.arguments, variables, strict=True)))] = None
    for phrase, own in actions.items():
        parts += [f"{phrase} {listed(own, most=_MOST_NAMED if signature.outcomes else len(own))}"] if own else []
    return f"{Atom(name, variables)}: {'; '.join(parts)}"


def _uses(operator: Operator) -> Iterator[tuple[str, Atom]]:
    for role, phrase in _PHRASES.items():
        yield from ((phrase, atom) for atom in operator.atoms(role))
    for part in (*operator.features, *operator.updates):
        read = [*(literal.atom for literal in literals_in(part)), *quantities_read(part)]
        if isinstance(part, Rule):
            phrase = _PHRASES[Role.ADDS if part.effect.positive else Role.DELETES]
            yield f"at times {phrase}" if part.real_conditions else phrase, part.effect.atom
        elif isinstance(part, Update):
            yield _UPDATES.get(part.kind, "set by"), part.target
            read.remove(part.target)
        yield from (("read by", atom) for atom in read)


def _about(operator: Operator, variables: dict[str, str]) -> str:
    terms = tuple(variables.get(parameter.name, "_") for parameter in operator.declaration.parameters)
    return str(Atom(operator.name, terms)) if terms else operator.name
