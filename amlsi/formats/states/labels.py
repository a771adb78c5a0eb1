"""The objects that a key or a text of a JSON state names."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from amlsi.formats.names import normalised, one_name

Json = Any

_JOINT = re.compile(r"([\W_]+)")
_MOST_PARTS = 15
"""Of one object's name: eight words, and the joints between them."""
_CLOCK_OR_ID = re.compile(
    r"\d\d-\d\d[t -]\d\d:\d\d|\d\d:\d\d:\d\d|(?<![a-z0-9])(?=[a-f]*\d)(?=\d*[a-f])[0-9a-f]{8,}(?![a-z0-9])"
)


class StateLabel(NamedTuple):
    """`c1_paint` has the word `paint` and the object `c1`."""

    words: tuple[str, ...]
    objects: tuple[str, ...]


class Labeller:
    def __init__(self, objects: Collection[str]) -> None:
        self.objects = objects
        self._labels: dict[tuple[str, bool], StateLabel] = {}

    def key(self, text: str) -> StateLabel:
        return self._label(text, is_key=True)

    def value(self, text: str) -> StateLabel:
        """A number within a longer text, as in a date, is no object here."""
        return self._label(text, is_key=False)

    def is_object(self, value: Json) -> bool:
        return isinstance(value, str) and one_name(value) in self.objects

    def _label(self, text: str, *, is_key: bool) -> StateLabel:
        if (text, is_key) not in self._labels:
            self._labels[text, is_key] = self._split(text, is_key=is_key)
        return self._labels[text, is_key]

    def _split(self, text: str, *, is_key: bool) -> StateLabel:
        whole = one_name(text) or "-".join(f"u{ord(sign):04x}" for sign in text.strip()) or "blank"
        if whole in self.objects:
            return StateLabel((), (whole,))

        def is_wanted(name: str) -> bool:
            return name in self.objects and (is_key or not name.isdigit())

        parts, words, objects = _JOINT.split(normalised(text).lower()), [], []
        while parts:  # words and joints in turn; an object's own name may hold joints, so the longest one counts
            ends = range(min(len(parts), _MOST_PARTS), 0, -2)
            end = next((end for end in ends if is_wanted("".join(parts[:end]))), None)
            if end is None:
                words.append(parts[0])
            else:
                objects.append("".join(parts[:end]))
            del parts[: (end or 1) + 1]
        return StateLabel(tuple(filter(None, words)), tuple(objects)) if objects else StateLabel((whole,), ())


def is_clock_or_id(text: str) -> bool:
    """Whether it holds a time of day, or a long hexadecimal number as random ids and hashes do."""
    return _CLOCK_OR_ID.search(text.lower()) is not None


def is_number(value: Json) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def names_an_id(key: str) -> bool:
    """As `id`, `name`, `user_id` and `VolumeId` do."""
    return last_word(key) in ("id", "name", "key")


def last_word(key: str) -> str:
    words = _JOINT.split(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", key).lower())[::2]
    return next(filter(None, reversed(words)), "")
