"""Which numbers of a JSON state are objects, as in `{"floor": 2}`, and not amounts, as in `{"riders": 2}`.

A *place* is a path of keys, without the objects and list indices on it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from amlsi.formats.states.labels import Json, last_word, names_an_id
from amlsi.model.atoms import Action

Numbered = Mapping[str, Mapping[str, str]]
"""For each type, its objects that the system spells as whole numbers: the name of each, by its digits."""
Place = tuple[str, ...]

_ANY, _KEY = "*", "<key>"
_WHOLE = re.compile(r"-?\d+")
_MOSTLY = 0.8


class Snapshot(NamedTuple):
    """A state, and the action that led to it, if any did."""

    state: Json
    action: Action | None
    numbered: Numbered


def is_whole(text: str) -> bool:
    return _WHOLE.fullmatch(text) is not None


class Numbering:
    """A place holds objects of a type if its numbers are theirs, and its name or the actions suggest it.

    `known` says whether a domain has a predicate whose name ends in a word, or a function, or neither.
    """

    def __init__(self, objects: Collection[str], known: Callable[[str], bool | None]) -> None:
        self._objects, self._known = objects, known
        self._digits: dict[Place, set[str]] = defaultdict(set)
        self._arrivals: Counter[Place] = Counter()
        self._named: Counter[tuple[Place, str]] = Counter()
        self._strangers: dict[tuple[Place, str], set[str]] = defaultdict(set)
        self._kinds: set[str] = set()
        self._last: set[tuple[Place, tuple[str, ...], str]] = set()

    def note(self, snapshot: Snapshot) -> None:
        """The snapshots of a walk come in their order."""
        state, action, numbered = snapshot
        found: set[tuple[Place, tuple[str, ...], str]] = set()
        self._rewritten(state, (), (), lambda *where: found.add(where))
        self._kinds |= numbered.keys()
        for place, _, digits in found:
            self._digits[place].add(digits)
            for kind, names in numbered.items():
                if digits not in names:
                    self._strangers[place, kind].add(digits)
        for place, _, digits in found - self._last if action else ():
            if any(digits in names for names in numbered.values()):
                self._arrivals[place] += 1
            for kind, names in numbered.items():
                self._named[place, kind] += action is not None and names.get(digits) in action.arguments
        self._last = found

    def types(self) -> dict[Place, str]:
        """Of the places that hold objects."""
        found = {}
        for place in self._digits:
            signs = {kind: sign for kind in sorted(self._kinds) if any(sign := self._signs(place, kind))}
            if signs:
                found[place] = max(signs, key=signs.__getitem__)
        return found

    def _signs(self, place: Place, kind: str) -> tuple[float, ...]:
        """The strongest first. One number that is no object may stand for "none"."""
        strangers, word = self._strangers[place, kind], _own_key(place)
        is_key = place[-1:] == (_KEY,) or names_an_id(word)
        known = None if is_key else self._known(last_word(word))
        has_strangers = len(strangers) > (0 if place[-1:] == (_KEY,) else 1) or strangers == self._digits[place]
        if known is False or (has_strangers and not known):
            return ()
        share = self._named[place, kind] / max(1, self._arrivals[place])
        stem = _stem(word) or _stem(_own_key(place[:-1]))  # the `id` of one of the `tasks`
        has_its_name = bool(stem) and stem.endswith(kind) and (is_key or not word.lower().endswith("s"))
        return has_its_name, share * (share >= _MOSTLY), (is_key and not strangers) or bool(known)

    def with_names(self, snapshot: Snapshot, types: Mapping[Place, str]) -> Json:
        """The state with a name for each number that is an object."""

        def name(place: Place, _: tuple[str, ...], digits: str) -> str | None:
            return snapshot.numbered.get(types[place], {}).get(digits, digits) if place in types else None

        return self._rewritten(snapshot.state, (), (), name) if types else snapshot.state

    def _rewritten(
        self,
        value: Json,
        place: Place,
        keys: tuple[str, ...],
        name: Callable[[Place, tuple[str, ...], str], str | None],
    ) -> Json:
        """`name` gets each whole number with its place, and with what tells its record from the others there."""
        if isinstance(value, list):
            return [self._rewritten(item, (*place, _ANY), (*keys, *self._ids(item)), name) for item in value]
        if isinstance(value, dict):
            return {
                (is_whole(key) and name((*place, _KEY), keys, key)) or key: self._rewritten(
                    part, (*place, self._general(key)), (*keys, key), name
                )
                for key, part in value.items()
            }
        is_digits = type(value) is int or (isinstance(value, str) and is_whole(value))
        return (is_digits and name(place, keys, str(value))) or value

    def _general(self, key: str) -> str:
        return _ANY if key.lower() in self._objects else re.sub(r"-?\d+", _ANY, key)

    def _ids(self, item: Json) -> Iterable[str]:
        fields = item.items() if isinstance(item, dict) else ()
        return [str(part) for key, part in fields if names_an_id(key) or str(part).lower() in self._objects][:1]


def _own_key(place: Place) -> str:
    return next((key for key in reversed(place) if key not in (_ANY, _KEY)), "")


def _stem(key: str) -> str:
    return re.sub(r"[\W_]*(ids?|s)$", "", key.lower())
