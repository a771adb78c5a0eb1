"""From JSON states to facts. Each new state may change how the earlier ones are read."""

import json
from collections.abc import Collection, Hashable, Iterable

from amlsi.formats.states.facts import Facts, StateVocabulary
from amlsi.formats.states.fields import Field, FieldReader, FieldValue
from amlsi.formats.states.labels import last_word
from amlsi.formats.states.numbering import Numbering, Place, Snapshot
from amlsi.model.signature import Signature

_DIFFERS = "it differs between two identical runs (or a reset does not restore it)"


class StateReader:
    """`known` is the signature of a domain that was learned from such states. Where it tells, they are read alike.

    No field gets one of the `reserved` names.
    """

    def __init__(
        self, objects: Collection[str], known: Signature | None = None, reserved: Collection[str] = ()
    ) -> None:
        self._reserved = reserved
        shown = known.without(known.invented_named.keys()) if known else None
        predicates, functions = (shown.predicates, shown.functions) if shown else ((), ())
        self._arities = {name: len(parameters) for name, parameters in (*predicates, *functions)}
        kinds = {last_word(own.name): own in predicates for own in (*predicates, *functions)}
        self._objects, self._numbering = objects, Numbering(objects, kinds.get)
        self._snapshots: list[Snapshot] = []
        self._runs: list[Hashable | None] = []
        self._types: dict[Place, str] = {}
        self._start_over()

    def _start_over(self) -> None:
        self._fields = FieldReader(self._objects, self._arities)
        self._entries: list[list[FieldValue]] = []
        self._version = -1
        self.vocabulary = StateVocabulary(self._fields.root, self._arities, self._reserved)

    def add(self, snapshot: Snapshot, run: Hashable | None = None) -> None:
        """States with the same `run` come after the same start and the same actions, so they should be equal."""
        self._snapshots.append(snapshot)
        self._runs.append(run)
        if snapshot.numbered:
            self._numbering.note(snapshot)

    def catch_up(self) -> bool:
        """Read the states that were added. Returns whether the earlier ones had to be read again."""
        if (types := self._numbering.types()) != self._types:
            self._types = types
            self._start_over()
        is_new = False
        while self._version != self._fields.version or len(self._entries) < len(self._snapshots):
            if self._version != self._fields.version:
                is_new, self._version, self._entries = True, self._fields.version, []
                self._read: dict[str, list[FieldValue]] = {}
                self._first_of: dict[Hashable, list[FieldValue]] = {}
                self.steady: set[Field] = set()
            for index in range(len(self._entries), len(self._snapshots)):
                self._entries.append(self._entries_of(self._snapshots[index]))
                self._compare(self._runs[index], self._entries[index])
        if is_new:
            self.vocabulary = StateVocabulary(self._fields.root, self._arities, self._reserved)
        return is_new

    def facts(self, index: int) -> Facts:
        return self.vocabulary.facts(self._entries[index])

    def unsure(self) -> dict[Field, int]:
        """The fields whose loose values no second run has confirmed, each with the first state that has it."""
        first: dict[Field, int] = {}
        for index, entries in enumerate(self._entries):
            for field in (entry.field for entry in entries if entry.loose is not None):
                if field not in self.steady and not field.left_out:
                    first.setdefault(field, index)
        return first

    def _entries_of(self, snapshot: Snapshot) -> list[FieldValue]:
        state = self._numbering.with_names(snapshot, self._types)
        text = json.dumps(state)
        if text not in self._read:
            self._read[text] = self._fields.entries(state)
        return self._read[text]

    def _compare(self, run: Hashable | None, entries: list[FieldValue]) -> None:
        if run is None:
            return
        if run not in self._first_of:
            self._first_of[run] = entries
            return
        first, second = _loose_values(self._first_of[run]), _loose_values(entries)
        for place in first.keys() & second.keys():
            if first[place] == second[place]:
                self.steady.add(place[0])
            else:
                self._fields.leave_out(place[0], _DIFFERS)


def _loose_values(entries: Iterable[FieldValue]) -> dict[tuple[Field, tuple[str, ...]], object]:
    return {(field, objects): loose for field, objects, _, loose in entries if loose is not None}
