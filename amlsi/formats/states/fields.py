"""The fields of JSON states, and what they hold.

A *field* is a path of keys, with the objects taken out: `cars.c1.paint` and `cars.c2.paint` are one field. How a field
is read depends on all that it has ever held, so states are read again whenever that grows.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.decimals import is_past_limit, number_of, too_large
from amlsi.formats.states.labels import Json, Labeller, StateLabel, is_clock_or_id, is_number, last_word
from amlsi.formats.states.lists import Form, ListEvidence, Listing
from amlsi.model.expressions import Number

ROOT_NAME = "state"
_DECIMAL = re.compile(r"-?\d{1,100}\.\d+")
"""Services send amounts of money as such texts."""
_TIME_WORD = re.compile(r"at|on|ts|now|clock|ms|ns|.*(time|timestamp|date|created|updated|modified|expires|seen)")
_SECONDS_SINCE_1970 = re.compile(r"(1[3-9]|2[0-2])\d{8}(\d{3}){0,3}")
"""From 2011 to 2042, also in milliseconds and so on."""


class Held(Enum):
    """What a field may hold. `ABSENT` is that its key was missing from a record that was there."""

    TRUE = auto()
    FALSE = auto()
    NUMBER = auto()
    TEXT = auto()
    CONTAINER = auto()
    NULL = auto()
    ABSENT = auto()


class Field:
    """`arity` counts the objects on its path. If its own key is one of them, it `is_keyed`.

    Its *loose* values are its numbers, and its texts that are no objects. Those could be clocks or random ids, and
    `left_out` says why they are not read, if they are not.
    """

    def __init__(self, parent: "Field | None", words: tuple[str, ...], arity: int) -> None:
        self.parent, self.arity = parent, arity
        self.path: tuple[str, ...] = (*parent.path, *words) if parent else ()
        self.is_keyed = bool(parent and arity > parent.arity)
        self.children: dict[tuple[tuple[str, ...], int], Field] = {}
        self.held: set[Held] = set()
        self.keys: set[tuple[str, ...]] = set()
        self.numbers: set[Number] = set()
        """The first two that it held, and 0 if it ever held that."""
        self.texts: set[str] = set()
        self.left_out: str | None = None
        self.has_one_value = True
        """Whether its keys are the values of a text, of which there is one at a time."""
        self.is_echo = True
        """Whether those only ever repeat objects of the path, as the id of a record does."""
        self.is_by_object = False
        self.lists: ListEvidence | None = None
        self.listing: Listing | None = None

    @property
    def name(self) -> str:
        return "-".join(self.path) or ROOT_NAME

    @property
    def comes_and_goes(self) -> bool:
        own = Held.ABSENT in self.held or Held.NULL in self.held
        return own or bool(self.parent and self.parent.comes_and_goes)

    def below(self) -> Iterator["Field"]:
        """Itself first."""
        yield self
        for _, child in sorted(self.children.items()):
            yield from child.below()


class FieldValue(NamedTuple):
    """One field of one state. `loose` is its number, or its loose texts."""

    field: Field
    objects: tuple[str, ...]
    held: Held
    loose: Number | frozenset[str] | None = None


class FieldReader:
    """`version` rises with anything new about a field, which may change how earlier states are read.

    `known` has the arity of each predicate and function that a domain has from these states.
    """

    def __init__(self, objects: Collection[str], known: Mapping[str, int]) -> None:
        self.root = Field(None, (), 0)
        self.version = 0
        self._labeller, self._known = Labeller(objects), known

    def entries(self, state: Json) -> list[FieldValue]:
        self._entries: list[FieldValue] = []
        self._visit(self.root, (), state, 0)
        return self._entries

    def leave_out(self, field: Field, reason: str) -> None:
        if field.left_out is None:
            field.left_out = reason
            self._forget_below(field)

    def _forget_below(self, field: Field) -> None:
        field.children.clear()
        self.version += 1

    def _note(self, evidence: set[Json], item: Json) -> None:
        if item not in evidence:
            evidence.add(item)
            self.version += 1

    def _visit(self, field: Field, objects: tuple[str, ...], value: Json, depth: int) -> None:
        if depth > limits.NESTING or len(objects) > limits.PARAMETERS:
            raise InputError(f'the state nests too deeply at "{field.name[:60]}"; show less of it')
        if isinstance(value, str) and _DECIMAL.fullmatch(value) and not self._labeller.is_object(value):
            value = float(value)
        held, loose = _kind_of(value), set[str]()
        self._note(field.held, held)
        if held is Held.NUMBER:
            self._entries.append(FieldValue(field, objects, held, self._number(field, value)))
            return
        if held in (Held.TEXT, Held.CONTAINER):
            parts = list(self._parts(field, objects, value, loose))
            present = {(label.words, len(label.objects), label.objects) for label, _ in parts}
            for label, part in parts:
                child = self._child(field, label)
                child.has_one_value &= held is Held.TEXT
                if child.is_echo and not (held is Held.TEXT and set(label.objects) <= set(objects)):
                    child.is_echo, self.version = False, self.version + 1
                self._visit(child, (*objects, *label.objects), part, depth + 1)
            for shape, child in field.children.items() if held is Held.CONTAINER else ():
                if Held.ABSENT not in child.held and any((*shape, key) not in present for key in child.keys):
                    self._note(child.held, Held.ABSENT)
        self._entries.append(FieldValue(field, objects, held, frozenset(loose) or None))

    def _child(self, field: Field, label: StateLabel) -> Field:
        shape = label.words, len(label.objects)
        if shape not in field.children:
            field.children[shape] = Field(field, label.words, field.arity + len(label.objects))
        self._note(field.children[shape].keys, label.objects)
        return field.children[shape]

    def _number(self, field: Field, value: Json) -> Number | None:
        if (number := number_of(value)) is None:
            raise InputError(too_large(f'the number in "{field.name}"'))
        if len(field.numbers) < 2 or number == 0:
            self._note(field.numbers, number)
        could_be_times = all(_SECONDS_SINCE_1970.fullmatch(str(int(own))) for own in field.numbers)
        if could_be_times and (len(field.numbers) > 1 or _TIME_WORD.fullmatch(last_word(field.name))):
            self.leave_out(field, "it looks like a clock")
        return number

    def _parts(
        self, field: Field, objects: tuple[str, ...], value: Json, loose: set[str]
    ) -> Iterator[tuple[StateLabel, Json]]:
        """What lies below a text, a record or a list. A name is a key that holds `true`."""
        if isinstance(value, str):
            return self._names(field, [value], loose)
        if isinstance(value, dict):
            return self._keyed(field, [([key], part) for key, part in value.items()], loose)
        form, key = self._listing(field, objects, value)
        if form is Form.RELATION:
            return self._names(field, value, loose)
        if form is Form.KEYED:
            rests = ({name: part for name, part in record.items() if name not in key} for record in value)
            return self._keyed(
                field, [([r[k] for k in key], rest) for r, rest in zip(value, rests, strict=True)], loose
            )
        if form is Form.INDEXED:
            return ((self._labeller.key(str(index)), item) for index, item in enumerate(value))
        self.leave_out(field, "it is a list whose items no object tells apart")
        return iter(())

    def _listing(self, field: Field, objects: tuple[str, ...], items: list[Json]) -> Listing:
        def is_fact(key: str) -> bool:
            return "-".join((*field.path, *self._labeller.key(key).words)) in self._known

        field.lists = field.lists or ListEvidence(self._labeller, is_fact)
        listing = field.lists.listing(items, objects)
        if listing != field.listing:
            field.listing, field.left_out = listing, None
            field.texts.clear()
            self._forget_below(field)
        return listing

    def _names(self, field: Field, items: list[Json], loose: set[str]) -> Iterator[tuple[StateLabel, Json]]:
        """A text without objects is a constant."""
        labels = []
        for item in items:
            parts = [self._labeller.value(text) for text in (item if isinstance(item, list) else [item])]
            if parts[1:] or not parts[0].objects:
                label = StateLabel((), tuple(name for part in parts for name in part.objects or part.words))
            else:
                label = parts[0]
            labels.append((label, [word for part in parts for word in part.words]))
        return self._unless_left_out(field, [(label, texts, True) for label, texts in labels], loose)

    def _keyed(
        self, field: Field, items: list[tuple[list[str], Json]], loose: set[str]
    ) -> Iterator[tuple[StateLabel, Json]]:
        """A key without digits is taken for the name of a field, and never for an id."""
        labels = [_joined([self._labeller.key(text) for text in texts]) for texts, _ in items]
        if self._is_by_object(field):
            labels = [label if label.objects else StateLabel((), label.words) for label in labels]
        parts = []
        for label, (_, part) in zip(labels, items, strict=True):
            words = [word for word in (*label.words, *label.objects) if word not in self._labeller.objects]
            parts.append((label, [word for word in words if re.search(r"\d", word)], part))
        return self._unless_left_out(field, parts, loose)

    def _is_by_object(self, field: Field) -> bool:
        """Whether all its keys are names of things, though no action names some of them."""
        named = field.children.get(((), 1))
        others = [child for child in field.children.values() if not child.is_keyed]
        if field is self.root:
            return False
        if self._known.get(field.name) == field.arity + 1 and Held.TEXT not in field.held:
            return True
        if named and others and len(named.keys) > len(others) and all(o.held <= named.held for o in others):
            for shape in [shape for shape, child in field.children.items() if child in others]:
                del field.children[shape]
            self.version += 1
            field.is_by_object = True
        return field.is_by_object

    def _unless_left_out(
        self, field: Field, parts: list[tuple[StateLabel, list[str], Json]], loose: set[str]
    ) -> Iterator[tuple[StateLabel, Json]]:
        """Each part comes with its loose texts."""
        loose.update(text for _, texts, _ in parts for text in texts)
        for text in sorted(loose - field.texts) if field.left_out is None else ():
            field.texts.add(text)
            if is_clock_or_id(text):
                self.leave_out(field, "it looks like a clock or a random id")
            elif len(field.texts) > limits.VALUES_OF_A_FIELD:
                self.leave_out(field, f"it has more than {limits.VALUES_OF_A_FIELD} values")
        return ((label, part) for label, texts, part in parts if not (texts and field.left_out))


def _kind_of(value: Json) -> Held:
    if isinstance(value, bool):
        return Held.TRUE if value else Held.FALSE
    if isinstance(value, dict | list):
        return Held.CONTAINER
    if is_number(value):
        return Held.NUMBER if number_of(value) is not None or is_past_limit(value) else Held.NULL
    return Held.TEXT if value is not None and value.strip() else Held.NULL


def _joined(labels: list[StateLabel]) -> StateLabel:
    return StateLabel(*(tuple(name for label in labels for name in label[side]) for side in (0, 1)))
