"""What an invented predicate means: the actions that change it, and those that it decides."""

from amlsi.errors import listed
from amlsi.model.atoms import Atom
from amlsi.model.domain import Domain, Operator, Role

STARTS_FALSE = "false at the start"
_PHRASES = {
    Role.ADDS: "true after",
    Role.DELETES: "false after",
    Role.REQUIRES: "needed by",
    Role.FORBIDS: "must be false for",
}


def meaning(domain: Domain, name: str) -> str:
    """Such as `(paid ?order): false at the start; true after (pay ?order _); needed by (ship ?order)`."""
    variables = tuple(parameter.name for parameter in domain.signature.predicate_named[name].parameters)
    start = STARTS_FALSE if domain.signature.invented_named[name].starts_false else "each problem gives its start"
    parts = [start] if name in domain.fluents else [start, "it never changes"]
    for role, phrase in _PHRASES.items():
        atoms = ((op, atom) for op in domain.operators for atom in op.atoms(role) if atom.predicate == name)
        if actions := [_about(operator, dict(zip(atom.arguments, variables, strict=True))) for operator, atom in atoms]:
            parts.append(f"{phrase} {listed(actions, most=len(actions))}")
    return f"{Atom(name, variables)}: {'; '.join(parts)}"


def _about(operator: Operator, variables: dict[str, str]) -> str:
    terms = tuple(variables.get(parameter.name, "_") for parameter in operator.declaration.parameters)
    return str(Atom(operator.name, terms)) if terms else operator.name
