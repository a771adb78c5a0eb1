"""The predicates and functions that the fields of JSON states become."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.states.fields import Field, FieldValue, Held
from amlsi.model.atoms import EQUALITY, Atom
from amlsi.model.expressions import Number
from amlsi.model.renaming import unused_name


class Facts(NamedTuple):
    """Of one state. A number that it lacks counts as 0."""

    true: frozenset[Atom]
    values: dict[Atom, Number]


class LeftOut(NamedTuple):
    """A field that is not read. If it holds objects too, those are, and it is only `partly` left out."""

    name: str
    partly: bool
    reason: str

    @property
    def subject(self) -> str:
        return f'a part of "{self.name}"' if self.partly else f'"{self.name}"'

    def __str__(self) -> str:
        return f"{self.subject} is left out of the state, since {self.reason}"


class Names(NamedTuple):
    """What a field becomes: a predicate for holding `true`, one for being there, and a function for its number."""

    truth: str | None
    presence: str | None
    function: str | None


class StateVocabulary:
    """`known` has the arity of each name that a domain has from such states. Those keep their meaning."""

    def __init__(self, root: Field, known: Mapping[str, int], reserved: Iterable[str] = ()) -> None:
        self._known, self._taken = known, {EQUALITY, "and", "not", *reserved}
        self._names = {field: self._names_for(field) for field in root.below()}
        if len(self._taken) > limits.INFERRED_PREDICATES:
            raise InputError(
                f"the state has more than {limits.INFERRED_PREDICATES:,} fields, the limit; show less of it"
            )

    @property
    def single_valued(self) -> frozenset[str]:
        """The predicates whose last argument has one value at a time."""
        own = (names.truth for field, names in self._names.items() if field.has_one_value and _adds_one_object(field))
        return frozenset(filter(None, own))

    @property
    def left_out(self) -> list[LeftOut]:
        return [LeftOut(field.name, bool(field.children), field.left_out) for field in self._names if field.left_out]

    def facts(self, entries: Iterable[FieldValue]) -> Facts:
        true, values = set(), {}
        for field, objects, held, loose in entries:
            truth, presence, function = self._names[field]
            if truth and held is Held.TRUE:
                true.add(Atom(truth, objects))
            if presence and (held is not Held.NULL or not _has_silent_values(field)):
                true.add(Atom(presence, objects))
            if function and held is Held.NUMBER and not isinstance(loose, frozenset | None):
                values[Atom(function, objects)] = loose
        return Facts(frozenset(true), values)

    def _names_for(self, field: Field) -> Names:
        is_optional = Held.ABSENT in field.held or Held.NULL in field.held
        is_mere_null = {Held.ABSENT, Held.NULL} <= field.held and field.is_keyed
        presence = None
        if field.is_keyed and Held.CONTAINER in field.held:
            presence = self._free(field.name, field)
        elif (
            self._known.get(f"has-{field.name}") == field.arity
            or is_mere_null
            or (is_optional and _has_silent_values(field))
        ):
            presence = self._free(f"has-{field.name}", field)
        is_mute = field.parent is not None and _only_echoes(field.parent) and field.name not in self._known
        has_truth = (Held.TRUE in field.held or Held.FALSE in field.held) and not is_mute
        truth = self._free(field.name, field) if has_truth else None
        # A number that comes and goes, and is always the same, says only that its record is there.
        says_more = len(field.numbers) > 1 or not field.comes_and_goes or field.name in self._known
        has_function = Held.NUMBER in field.held and says_more and not field.left_out
        return Names(truth, presence, self._free(field.name, field) if has_function else None)

    def _free(self, name: str, field: Field) -> str:
        """The list of `{"cart": {"ann": ["pen"]}}` is `(cart-has ann pen)`, since `(cart ann)` is taken."""
        others = self._taken | {other for other, arity in self._known.items() if arity != field.arity}
        name = unused_name(f"{name}-has" if name in others else name, others)
        self._taken.add(name)
        return name


def _has_silent_values(field: Field) -> bool:
    """Whether it can hold something that makes no atom true, and so looks like nothing."""
    has_silent_number = Held.NUMBER in field.held and (0 in field.numbers or len(field.numbers) < 2)
    return bool(field.left_out or _only_echoes(field) or has_silent_number or field.held & {Held.FALSE, Held.CONTAINER})


def _only_echoes(field: Field) -> bool:
    return len(field.children) == 1 and all(child.is_echo for child in field.children.values())


def _adds_one_object(field: Field) -> bool:
    return field.parent is not None and field.arity == field.parent.arity + 1
