"""What was understood of a system, in a few lines for the user to check before the first query."""

from collections.abc import Iterator

from amlsi.errors import listed
from amlsi.exploration.connection import Connection
from amlsi.model.expressions import number_text
from amlsi.model.signature import Declaration

_MOST_OBJECTS = 6


def overview(connection: Connection) -> Iterator[str]:
    signature, inferred = connection.signature, connection.inferred
    by_type: dict[str, list[str]] = {}
    for name, kind in sorted((inferred.description.objects if inferred else connection.objects).items()):
        by_type.setdefault(kind, []).append(name)
    objects = [f"{kind}: {listed(names, most=_MOST_OBJECTS)}" for kind, names in sorted(by_type.items())]
    yield f"  actions  {listed(map(_heading, signature.operators))}; {len(connection.menu):,} with their objects"
    yield f"  objects  {'; '.join(objects) or 'none'}"
    if inferred is None:
        yield facts_line(connection)
    elif inferred.transcript.moments[-1].state is None:
        yield f"{facts_line(connection)}; it has no state, or that is None, so all else has to be invented"
    else:
        yield f"{facts_line(connection)} so far; more are added as the state shows them"


def facts_line(connection: Connection) -> str:
    """Each with the first example that an inferred system has shown, if there is one."""
    signature, examples = connection.signature, dict[str, str]()
    for _, seen in connection.inferred.answers() if connection.inferred else ():
        for atom in sorted(seen.true):
            examples.setdefault(atom.predicate, str(atom))
        for quantity, value in sorted(seen.values.items()):
            examples.setdefault(quantity.predicate, f"(= {quantity} {number_text(value)})")
    facts = [examples.get(own.name) or _heading(own) for own in (*signature.predicates, *signature.functions)]
    return f"  facts    {listed(facts) or 'none'}"


def _heading(declaration: Declaration) -> str:
    return f"({' '.join([declaration.name, *(f'?{parameter.type[0]}' for parameter in declaration.parameters)])})"
