"""Between our names for objects and the system's own values, ids that it picks included."""

import re
from collections.abc import Mapping
from enum import Enum
from uuid import UUID

from amlsi.formats.names import one_name
from amlsi.formats.states.labels import Json
from amlsi.formats.states.numbering import Numbered, is_whole
from amlsi.systems.description import ObjectType, SystemDescription, spelling


def id_text(value: object) -> str | None:
    """How a state would spell an object that a method returned. None if it has no id but itself."""
    own = getattr(value, "id", value)
    return str(own) if isinstance(own, str | int | UUID) else None


class Ids:
    """Those of one walk. `created` has the names that are in use, and `real` what the system takes for each."""

    def __init__(self, description: SystemDescription) -> None:
        self.created: set[str] = set()
        self.real: dict[str, object] = {}
        self._description = description
        self._spelled: dict[tuple[str, str], str] = {}
        """The name for each type and spelling."""
        for kind in (kind for method in description.methods for kind in method.parameters.values() if kind.values):
            for name, value in description.objects_of(kind).items():
                for text in {spelling(value), *([str(value.value)] if isinstance(value, Enum) else [])}:
                    self._spelled[description.type_of(kind), text] = name

    def name_of(self, value: object) -> str | None:
        """Of a created object that has no id."""
        return next((name for name, own in self.real.items() if own is value and id_text(own) is None), None)

    def holder(self, value: object, kind: ObjectType) -> str | None:
        """The created object that has this id already."""
        return self.name_of(value) or self._spelled.get((self._description.type_of(kind), id_text(value) or ""))

    def bind(self, name: str, value: object, kind: ObjectType) -> None:
        """If the system gives an id out again, the object that had it can no longer be named."""
        self.real.pop(self.holder(value, kind) or "", None)
        self.created.add(name)
        self.real[name] = value
        if text := id_text(value):
            self._spelled[self._description.type_of(kind), text] = name

    @property
    def numbered(self) -> Numbered:
        """Whether a number in the state is one of these takes more than one state to tell."""
        numbered: dict[str, dict[str, str]] = {}
        for (kind, text), name in sorted(self._spelled.items()):
            if is_whole(text):
                numbered.setdefault(kind, {})[text] = name
        return numbered

    def with_names(self, state: Json) -> Json:
        """With our name in place of each other id, also within a longer text such as a path."""
        texts = {
            text: name for (_, text), name in self._spelled.items() if not is_whole(text) and one_name(text) != name
        }
        within = sorted((text for text, name in texts.items() if name in self.created), key=len, reverse=True)
        pattern = re.compile(rf"(?<![^\W_])({'|'.join(map(re.escape, within))})(?![^\W_])") if within else None
        return _renamed(state, texts, pattern) if texts else state


def _renamed(value: Json, names: Mapping[str, str], pattern: re.Pattern[str] | None) -> Json:
    if isinstance(value, dict):
        return {_renamed(key, names, pattern): _renamed(part, names, pattern) for key, part in value.items()}
    if isinstance(value, list):
        return [_renamed(item, names, pattern) for item in value]
    if not isinstance(value, str):
        return value
    return names.get(value) or (pattern.sub(lambda found: names[found[0]], value) if pattern else value)
