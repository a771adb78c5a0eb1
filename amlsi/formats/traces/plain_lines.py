"""A quick way through large traces in brackets that have one plainly written entry a line, as programs write them.

It gives up at anything else, and the grammar then reads the whole file, so only the grammar ever reports an error.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache, partial

from pyrsistent import pmap

from amlsi.formats.files import Text
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.sharing import WIDEST_TABLE, AtomSets, packed
from amlsi.model.atoms import Action, Atom, State
from amlsi.model.packing import AtomTable
from amlsi.model.signature import ROOT_TYPE
from amlsi.model.trace import Attempt, Event, Gap, Observation, Trace

_WORDS = re.compile(r"\w[\w.-]*(?: \w[\w.-]*)*", re.ASCII)
_TYPED_WORDS = re.compile(r"\w[\w.-]*(?: (?:\w[\w.-]*|-))*", re.ASCII)
_OPENINGS = {"(:trajectory": True, "(trajectory": True, "(:observation": False, "(observation": False}
"""Each with whether its states list all that is true."""

_CHUNK = 1 << 16
_REMEMBERED = 1 << 18
_NO_ATOMS: frozenset[Atom] = frozenset()
_new_observation, _new_attempt = partial(tuple.__new__, Observation), partial(tuple.__new__, Attempt)


class _NotPlainError(Exception):
    """This reader gives up. It never leaves the module."""


def read_plain_lines(text: Text, sets: AtomSets, deadline: Deadline) -> list[Trace] | None:
    """None if the file is not that plain. At the deadline, the walks that have been read to their end."""
    reader, content, end = _Reader(text.source, sets), text.content, 0
    with suppress(_NotPlainError):
        while end < len(content):
            start, end = end, content.find("\n", end + _CHUNK) + 1 or len(content)
            if not deadline.allows(end - start):
                return reader.traces
            reader.read(content[start:end].removesuffix("\n").split("\n"))
        if reader.traces and reader.walk is None:
            return reader.traces
    deadline.give_back(end)
    return None


class _Reader:
    """`walk` is the open one, if there is one."""

    def __init__(self, source: str, sets: AtomSets) -> None:
        self.traces: list[Trace] = []
        self.walk: _Walk | None = None
        self._source, self._sets = source, sets
        self._lines = 0

    def read(self, lines: list[str]) -> None:
        for number, line in enumerate(map(str.strip, lines), self._lines + 1):
            if not line or line[0] == ";":
                continue
            if self.walk is None:
                self.walk = _Walk(line, number, self._sets)
            elif line in (")", "(:state))") or (line.endswith(")))") and line.count(")") > line.count("(")):
                if line != ")":
                    self.walk.add(line[:-1], number)
                self.traces.append(self.walk.trace(self._source))
                self.walk = None
            else:
                self.walk.add(line, number)
        self._lines += len(lines)


class _Walk:
    def __init__(self, opening: str, number: int, sets: AtomSets) -> None:
        if opening.lower() not in _OPENINGS:
            raise _NotPlainError
        self._closed_world = _OPENINGS[opening.lower()]
        self._opened_at = number
        self._sets = sets
        self._bit_of = _bits_in(sets.table).__getitem__
        self._events: list[Event] = []
        self._objects: dict[str, str] = {}
        self._init: State | None = None

    def trace(self, source: str) -> Trace:
        return Trace(tuple(self._events), self._init, pmap(self._objects), source, self._opened_at)

    def add(self, entry: str, number: int) -> None:
        keyword, _, rest = entry.partition(" ")
        events = self._events
        if keyword == "(:action":
            events.append(_new_attempt((_action(_between("(", rest, "))")), True, number, None, None)))
        elif keyword == "(:state" or entry == "(:state)":
            true, false = (_NO_ATOMS, _NO_ATOMS) if entry == "(:state)" else self._literals(rest)
            if events and type(events[-1]) is Observation:
                events.append(Gap(number))
            events.append(_new_observation((true, false, self._closed_world, number)))
        elif keyword == "(:failed":
            actions = map(_action, _between("(", rest, "))").split(") ("))
            events += [_new_attempt((action, False, number, None, None)) for action in actions]
        elif keyword == "(:init" and not events and self._init is None:
            self._init, _ = self._literals(rest)
        elif keyword == "(:objects" and not self._objects:
            self._objects = _typed_names(_words(_between("", rest, ")"), _TYPED_WORDS))
        else:
            raise _NotPlainError

    def _literals(self, text: str) -> tuple[frozenset[Atom], frozenset[Atom]]:
        """The true atoms must come before the false ones, as in `(on a b) (not (clear b)))`."""
        positive, has_negative, negative = text.partition("(not (")
        if not has_negative:
            return self._atoms(_between("(", positive, "))").split(") (")), _NO_ATOMS
        true = self._atoms(_between("(", positive, ") ").split(") (")) if positive else _NO_ATOMS
        false = self._atoms(_between("", negative, ")))").split(")) (not ("))
        if not true.isdisjoint(false):
            raise _NotPlainError
        return true, false

    def _atoms(self, texts: list[str]) -> frozenset[Atom]:
        if not self._sets.is_packing:
            return self._sets.of(map(_atom, texts))
        bits = sum(map(self._bit_of, texts))
        if bits.bit_count() != len(texts):  # one is listed twice
            raise _NotPlainError
        return packed(bits, self._sets.table)


def _between(start: str, text: str, end: str) -> str:
    if not (text.startswith(start) and text.endswith(end)):
        raise _NotPlainError
    return text[len(start) : -len(end)]


def _words(text: str, pattern: re.Pattern[str] = _WORDS) -> list[str]:
    if not pattern.fullmatch(text):
        raise _NotPlainError
    return text.lower().split()


@lru_cache(_REMEMBERED)
def _atom(text: str) -> Atom:
    predicate, *arguments = _words(text)
    return Atom(predicate, tuple(arguments))


@lru_cache(_REMEMBERED)
def _action(text: str) -> Action:
    return Action(*_atom(text))


class _Bits(dict[str, int]):
    """The bit of each atom, by the text between its brackets."""

    def __init__(self, table: AtomTable) -> None:
        self._table = table

    def __missing__(self, text: str) -> int:
        if len(self._table) >= WIDEST_TABLE:
            raise _NotPlainError
        bit = self[text] = self._table[_atom(text)]
        return bit


_bits_in = lru_cache(1)(_Bits)


def _typed_names(words: Iterable[str]) -> dict[str, str]:
    """`a b - t c` gives a and b the type t, and c the type `object`."""
    typed: list[tuple[str, str]] = []
    waiting: list[str] = []
    remaining = iter(words)
    for word in remaining:
        if word != "-":
            waiting.append(word)
            continue
        kind = next(remaining, "-")
        if kind == "-" or not waiting:
            raise _NotPlainError
        typed += [(name, kind) for name in waiting]
        waiting = []
    typed += [(name, ROOT_TYPE) for name in waiting]
    if len(dict(typed)) < len(typed):
        raise _NotPlainError
    return dict(typed)
