"""The actions of a plain Python class, read from its methods and their annotations."""

import inspect
import sys
import types
from collections.abc import Callable
from enum import Enum
from typing import Annotated, Any, Literal, NewType, Union, get_args, get_origin, get_type_hints

from amlsi.errors import InputError, Place
from amlsi.systems.description import Method, ObjectType, SystemDescription

NO_ACTIONS = ("reset", "state")
_HOW_TO_LIST = (
    'Annotate it with a Literal["a", "b"] or an Enum. For ids that the system picks, declare a type such as '
    'Job = NewType("Job", str), and annotate the method that makes them with "-> Job". '
    'If the method is no action, begin its name with "_"'
)


def describe(instance: object) -> SystemDescription:
    """Each public method is an action, inherited ones too."""
    functions = {name: function for name in dir(instance) if (function := _action(instance, name))}
    hints = {name: _hints(function) for name, function in functions.items()}
    created = set(filter(_can_be_an_id, (_without_none(own.get("return")) for own in hints.values())))
    parameters = {name: _parameters(function, hints[name], created) for name, function in functions.items()}
    taken = {kind.name for own in parameters.values() for kind in own.values() if kind.values is None}

    def creates(name: str) -> ObjectType | None:
        """Ids that no action takes are of interest if they have a type of their own, since the state may show them."""
        hint = _without_none(hints[name].get("return"))
        is_id = _can_be_an_id(hint) and (hint.__name__ in taken or isinstance(hint, NewType))
        return ObjectType(hint.__name__) if is_id else None

    return SystemDescription([Method(name, parameters[name], creates(name)) for name in functions])


def _action(instance: object, name: str) -> Callable[..., Any] | None:
    if name.startswith("_") or name in NO_ACTIONS:
        return None
    member = inspect.getattr_static(type(instance), name, None)
    is_method = callable(member) and not isinstance(member, type)
    return getattr(instance, name) if is_method else None


def _hints(function: Callable[..., Any]) -> dict[str, Any]:
    try:
        return get_type_hints(function)
    except Exception as error:  # evaluating an annotation runs the user's code, which may raise anything
        cause = (
            f'cannot read the annotations of "{function.__name__}": {error}; define its types at the top of the file'
        )
        raise InputError(cause, _place(function)) from None


def _parameters(function: Callable[..., Any], hints: dict[str, Any], created: set[Any]) -> dict[str, ObjectType]:
    """One whose objects are not listed keeps its default."""
    kinds = {}
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:
        raise InputError(
            f'cannot see the parameters of "{function.__name__}"; wrap it in a method of your own'
        ) from None
    for name, parameter in parameters.items():
        hint = hints.get(name)
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if _can_be_an_id(own := _without_none(hint)) and own in created:
            kinds[name] = ObjectType(own.__name__)
        elif name in hints and (values := _listed(hint)):
            kinds[name] = ObjectType(_alias_of(hint, function) or name, values)
        elif parameter.default is parameter.empty:
            given = f"is annotated {inspect.formatannotation(hint)}" if name in hints else "has no annotation"
            cause = f'parameter "{name}" of "{function.__name__}" {given}, so its objects are unknown. {_HOW_TO_LIST}'
            raise InputError(cause, _place(function))
    return kinds


def _listed(hint: Any) -> tuple[object, ...] | None:
    """All the values of a type, if it says what they are."""
    origin = get_origin(hint)
    if origin is Literal:
        return get_args(hint)
    if origin in (Union, types.UnionType):
        parts = [_listed(part) for part in get_args(hint)]
        return None if None in parts else tuple(value for part in parts for value in part or ())
    if origin is Annotated or isinstance(hint, NewType) or hasattr(hint, "__value__"):  # the last is `type Car = ...`
        return _listed(getattr(hint, "__origin__", None) or getattr(hint, "__supertype__", None) or hint.__value__)
    if isinstance(hint, type) and issubclass(hint, Enum):
        return tuple(hint)
    return (True, False) if hint is bool else (None,) if hint is type(None) else None


def _alias_of(hint: Any, function: Callable[..., Any]) -> str | None:
    """`Car = Literal[...]` leaves no trace in the annotation, so it is looked up in the module."""
    if get_origin(hint) is None:
        return str(hint.__name__) if hint is not bool else "flag"
    module = sys.modules.get(function.__module__)
    names = vars(module).items() if module else ()
    return next((name for name, value in names if get_origin(value) is get_origin(hint) and value == hint), None)


def _can_be_an_id(hint: Any) -> bool:
    is_own_class = isinstance(hint, type) and hint.__module__ not in ("builtins", "typing")
    return (is_own_class or isinstance(hint, NewType)) and not _listed(hint)


def _without_none(hint: Any) -> Any:
    parts = [part for part in get_args(hint) if part is not type(None)]
    return parts[0] if get_origin(hint) in (Union, types.UnionType) and len(parts) == 1 else hint


def _place(function: Callable[..., Any]) -> Place | None:
    code = getattr(inspect.unwrap(function), "__code__", None)
    return Place(code.co_filename, code.co_firstlineno) if code else None
