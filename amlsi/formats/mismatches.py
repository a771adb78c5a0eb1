"""The words for an atom or an action that does not fit its declaration."""

from amlsi.errors import counted
from amlsi.model.signature import Declaration, Type


def arity_mismatch(kind: str, declaration: Declaration, given: int) -> str:
    takes = counted(len(declaration.parameters), "argument")
    return f'{kind} "{declaration.name}" takes {takes}, but {given} {"is" if given == 1 else "are"} given'


def type_mismatch(argument: str, has: Type, user: str, needs: Type) -> str:
    return f'"{argument}" is of type {" or ".join(has)}, but "{user}" needs type {" or ".join(needs)} there'
