"""Option groups: a command takes one frozen value, and the command line gets one flag for each of its fields."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any, get_args, get_origin

from typer import Option

from amlsi.cli import terminal


def _set_quiet(quiet: bool) -> bool:
    terminal.settings.quiet |= quiet
    return quiet


Quiet = Annotated[bool, Option("--quiet", "-q", callback=_set_quiet, help="No progress and no summary.")]


@dataclass(frozen=True)
class OptionGroup:
    """Marks a command's parameter, `Annotated[SomeDataclass, OptionGroup()]`, as standing for the fields of that class.

    A flag has its field's name, type and default, and the typer `Option` that the field is annotated with.
    `flags`, `types` and `defaults` replace these, by field name. If `only` is given, other fields get no flag.
    """

    flags: Mapping[str, Any] = field(default_factory=dict)
    types: Mapping[str, type] = field(default_factory=dict)
    defaults: Mapping[str, object] = field(default_factory=dict)
    only: Collection[str] | None = None

    def parameters(self, value_class: type) -> list[Parameter]:
        fields = signature(value_class).parameters
        return [self._parameter(fields[name]) for name in self.only or fields]

    def _parameter(self, declared: Parameter) -> Parameter:
        name = declared.name
        kind, flag = _split(declared.annotation)
        kind, flag = self.types.get(name, kind), self.flags.get(name, flag)
        if flag is None:
            raise TypeError(f'the field "{name}" needs a typer Option, with its line of help')
        return declared.replace(annotation=Annotated[kind, flag], default=self.defaults.get(name, declared.default))


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer needs it: with each group spelled out as flags, and with --quiet."""
    parameters: list[Parameter] = []
    groups: dict[str, tuple[type, list[Parameter]]] = {}
    for parameter in signature(command).parameters.values():
        value_class, mark = _split(parameter.annotation)
        if isinstance(mark, OptionGroup):
            members = mark.parameters(value_class)
            groups[parameter.name] = value_class, members
            parameters += members
        else:
            parameters.append(parameter)
    parameters.append(Parameter("quiet", Parameter.KEYWORD_ONLY, default=False, annotation=Quiet))

    @wraps(command)
    def run(*, quiet: bool, **arguments: Any) -> None:  # the callback of --quiet has already acted on it
        values = {}
        for name, (value_class, members) in groups.items():
            values[name] = value_class(**{member.name: arguments.pop(member.name) for member in members})
        command(**arguments, **values)

    # Among keyword-only parameters, a required one may follow one with a default.
    keywords = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    return run


def _split(annotation: Any) -> tuple[Any, Any]:
    """The type, and what it is annotated with or None."""
    if get_origin(annotation) is not Annotated:
        return annotation, None
    kind, mark = get_args(annotation)
    return kind, mark
