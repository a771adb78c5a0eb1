"""A quick way through large closed-world logs in brackets that have one plainly written state or action a line.

It gives up at anything else, and the grammar then reads the whole file, so only the grammar ever reports an error.
"""

import re
from functools import lru_cache, partial

from amlsi.formats.files import Text
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.sharing import WIDEST_TABLE, AtomSets
from amlsi.model.atoms import Action, Atom
from amlsi.model.packing import AtomTable, PackedAtoms
from amlsi.model.trace import Attempt, Event, Gap, Observation, Trace

_WORDS = re.compile(r"(?!not\b)[a-z_][a-z0-9_.-]*(?: [a-z0-9_][a-z0-9_.-]*)*", re.ASCII | re.IGNORECASE)
_OPENING = re.compile(r"\(:?trajectory", re.IGNORECASE)
_CHUNK = 1 << 20
_NO_ATOMS: frozenset[Atom] = frozenset()
_new_observation, _new_attempt = partial(tuple.__new__, Observation), partial(tuple.__new__, Attempt)


class _NotPlainError(Exception):
    pass


def _words(text: str) -> tuple[str, tuple[str, ...]]:
    if not _WORDS.fullmatch(text):
        raise _NotPlainError
    name, *arguments = text.lower().split()
    return name, tuple(arguments)


class _Bits(dict[str, int]):
    """The bit of each atom, by the text between its brackets."""

    def __init__(self, table: AtomTable) -> None:
        self._table = table

    def __missing__(self, text: str) -> int:
        if len(self._table) >= WIDEST_TABLE:
            raise _NotPlainError
        bit = self[text] = self._table[Atom(*_words(text))]
        return bit


_bits_in = lru_cache(1)(_Bits)


@lru_cache(1 << 18)
def _action(line: str) -> Action:
    if not (line.startswith("(:action (") and line.endswith("))")):
        raise _NotPlainError
    return Action(*_words(line[len("(:action (") : -2]))


def read_plain_lines(text: Text, sets: AtomSets, deadline: Deadline) -> list[Trace] | None:
    """None if the file is not that plain. At the deadline, the walks that have been read to their end."""
    reader, content, start = _Reader(text.source, sets.table), text.content, 0
    try:
        while start < len(content):
            end = content.find("\n", start + _CHUNK) + 1 or len(content)
            if not deadline.allows(end - start):
                return reader.traces
            reader.read(content[start:end].removesuffix("\n").split("\n"))
            start = end
    except _NotPlainError:
        return None
    return reader.traces if reader.traces and reader.events is None else None


class _Reader:
    """`events` are those of the open walk, if there is one."""

    def __init__(self, source: str, table: AtomTable) -> None:
        self.traces: list[Trace] = []
        self.events: list[Event] | None = None
        self._source, self._table = source, table
        self._opened_at = self._lines = 0

    def read(self, lines: list[str]) -> None:
        table, bit_of, events = self._table, _bits_in(self._table).__getitem__, self.events
        for number, line in enumerate(map(str.strip, lines), self._lines + 1):
            if not line or line[0] == ";":
                continue
            if events is None:
                if not _OPENING.fullmatch(line):
                    raise _NotPlainError
                events, self._opened_at = [], number
                continue
            if closes := line == ")" or line.endswith(")))"):
                line = line[:-1]
            if line.startswith("(:state (") and line.endswith("))"):
                atoms = line[len("(:state (") : -2].split(") (")
                if (bits := sum(map(bit_of, atoms))).bit_count() != len(atoms):  # one is listed twice
                    raise _NotPlainError
                if events and type(events[-1]) is Observation:
                    events.append(Gap(number))
                events.append(_new_observation((PackedAtoms(bits, table), _NO_ATOMS, True, number)))
            elif line:
                events.append(_new_attempt((_action(line), True, number, None)))
            if closes:
                self.traces.append(Trace(tuple(events), source=self._source, line=self._opened_at))
                events = None
        self.events, self._lines = events, self._lines + len(lines)
