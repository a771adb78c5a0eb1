"""What a JSON list stands for: a relation, records under their keys, or places with an index."""

from collections.abc import Callable, Collection, Sequence
from enum import Enum, auto
from typing import NamedTuple

from amlsi.formats.states.labels import Json, Labeller, names_an_id


class Form(Enum):
    RELATION = auto()
    """Of names, or of tuples of names. Their order is lost."""
    KEYED = auto()
    INDEXED = auto()
    UNREADABLE = auto()


class Listing(NamedTuple):
    """`key` has the fields that tell the records apart."""

    form: Form
    key: tuple[str, ...] = ()


class ListEvidence:
    """What all the lists at one place have in common. A reading that one of them rules out stays out, so these settle.

    `is_fact` says whether a field of the records is known to be a fact, and thus no key.
    """

    def __init__(self, labeller: Labeller, is_fact: Callable[[str], bool]) -> None:
        self._labeller, self._is_fact = labeller, is_fact
        self._lengths: set[int] = set()
        self._are_names = self._are_distinct = True
        self._fields: dict[str, bool] = {}
        """Of the records, each with whether it has held an object."""
        self._no_keys: set[tuple[str, ...]] = set()

    def listing(self, items: Sequence[Json], above: Collection[str]) -> Listing:
        """Take in one more list, and say how all of them are read. `above` are the objects on the way to it."""
        self._lengths.add(len(items))
        self._are_names &= all(map(self._is_name, items))
        self._are_distinct &= not self._are_names or len(set(map(str, items))) == len(items)
        has_one_length = len(self._lengths) == 1
        if self._are_names and (self._are_distinct or not has_one_length):
            return Listing(Form.RELATION)
        for field, value in (pair for item in items if isinstance(item, dict) for pair in item.items()):
            objects = self._labeller.value(value).objects if isinstance(value, str) else ()
            self._fields[field] = self._fields.get(field, False) or any(name not in above for name in objects)
        keys = self._possible_keys()
        self._no_keys.update(key for key in keys if not _tells_apart(key, items))
        if key := next((key for key in keys if key not in self._no_keys), None):
            return Listing(Form.KEYED, key)
        return Listing(Form.INDEXED if has_one_length else Form.UNREADABLE)

    def _is_name(self, item: Json) -> bool:
        if isinstance(item, list):
            return all(isinstance(part, str) for part in item) and any(map(self._labeller.is_object, item))
        return isinstance(item, str) and bool(item.strip())

    def _possible_keys(self) -> list[tuple[str, ...]]:
        """The best first: one field that holds objects, then all such fields, then a name that is no object."""
        fields = [field for field in self._fields if not self._is_fact(field)]
        holders = [field for field in fields if self._fields[field]]
        singles = sorted(holders, key=lambda field: (not _is_own_id(field), not names_an_id(field)))
        names = [field for field in fields if _is_own_id(field) and field not in holders]
        return [*zip(singles), *([tuple(holders)] if holders[1:] else []), *zip(names)]


def _tells_apart(key: tuple[str, ...], items: Sequence[Json]) -> bool:
    if not all(isinstance(item, dict) and all(isinstance(item.get(field), str) for field in key) for item in items):
        return False
    return len({tuple(item[field] for field in key) for item in items}) == len(items)


def _is_own_id(field: str) -> bool:
    return field.lower() in ("id", "name", "key")
