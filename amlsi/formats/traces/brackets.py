"""Traces in brackets: our format, and those of OffLAM, NOLAM, AMLGym, FAMA and SAM."""

import json
import re
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import groupby
from typing import Any

from lark import Lark, Token, Transformer
from pyrsistent import pmap

from amlsi.errors import InputError, Place
from amlsi.formats.characters import with_plain_characters
from amlsi.formats.decimals import is_past_limit, logged_number, too_large
from amlsi.formats.files import Text
from amlsi.formats.names import reply_text
from amlsi.formats.parsing import load_grammar, tokens
from amlsi.formats.pddl.writer import object_lines
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.sharing import AtomSets
from amlsi.model.atoms import Action, Atom, State
from amlsi.model.expressions import Number, exact_text, value_facts
from amlsi.model.numbers import values_of
from amlsi.model.signature import ROOT_TYPE
from amlsi.model.trace import Attempt, Event, Gap, Observation, Trace

_ATOM = re.compile(r"\(([^()]*)\)")
_NEGATED = re.compile(r"\(\s*not\s*\(([^()]*)\)\s*\)")
_VALUE = re.compile(r"\(\s*=\s*\(([^()]*)\)\s*([^\s()]+)\s*\)")
_REPLY = re.compile(r'\([ \t]*:reply[ \t]+("(?:[^"\\\n]|\\.)*+"|[^\s()";]+)[ \t]*\)', re.IGNORECASE)
_TYPE_MARKER = re.compile(r"(?<!\S)-")
_NOTHING = Token("NOTHING", "")
_NO_ATOMS: frozenset[Atom] = frozenset()
_INTERNED = 1 << 18


class _Builder(Transformer[Token, Any]):
    """Builds nothing. Walks are made from the tokens as they come, since a tree would hold the whole file again."""

    start = walk = pair = staticmethod(len)


@cache
def _parser() -> Lark:
    return load_grammar("trace", _Builder(), ["start"])


@lru_cache(_INTERNED)
def _atom(words: str) -> Atom:
    predicate, *arguments = words.split()
    return Atom(predicate, tuple(arguments))


@lru_cache(_INTERNED)
def _action(words: str) -> Action:
    return Action(*_atom(words))


def parse_bracket_traces(text: Text, deadline: Deadline | None = None, sets: AtomSets | None = None) -> list[Trace]:
    """At the deadline, the walks that have been read to their end."""
    deadline = deadline or Deadline()
    sets = sets or AtomSets()
    traces = []
    walk: _Walk | None = None
    entry: list[Token] = []
    text, replies = _without_replies(text)
    for token in tokens(_parser(), with_plain_characters(text), "start", "a trace"):
        if walk is not None and not entry and token.type == "RPAR":
            traces.append(walk.trace())
            walk = None
        elif not deadline.allows(len(token)):
            break
        elif walk is None:
            walk = _Walk(text.source, token, sets, replies)
        elif token.type in ("WHOLE_STATE", "WHOLE_ACTION"):
            walk.add(token)
        elif token.type == "RPAR":
            walk.add(*entry)
            entry = []
        else:
            entry.append(token)
    return traces


def _without_replies(text: Text) -> tuple[Text, dict[str, str]]:
    """Each gets a key in place of its text, which may have capitals, brackets and semicolons to keep."""
    keys: dict[str, str] = {}
    content = _REPLY.sub(lambda reply: f"(:reply {keys.setdefault(reply[1], f'#{len(keys)}')})", text.content)
    return text._replace(content=content), {key: spelling for spelling, key in keys.items()}


class _Walk:
    def __init__(self, source: str, opening: Token, sets: AtomSets, replies: dict[str, str]) -> None:
        self.replies = replies
        self.source = source
        self.sets = sets
        self.line = opening.line or 1
        self.closed_world = opening.type != "OBSERVATION"
        self.events: list[Event] = []
        self.objects: dict[str, str] = {}
        self.init: State | None = None

    def error(self, keyword: Token, cause: str) -> InputError:
        return InputError(cause, Place(self.source, keyword.line or 1, keyword.column or 1))

    def add(self, keyword: Token, body: Token = _NOTHING) -> None:
        match keyword.type:
            case "WHOLE_ACTION":
                self.events.append(Attempt(_action(keyword[len("(:action (") : -2]), True, keyword.line or 1))
            case "STATE" | "WHOLE_STATE":
                observation = self.observation(
                    keyword, body if keyword.type == "STATE" else keyword[len("(:state") : -1]
                )
                if self.events and type(self.events[-1]) is Observation:
                    self.events.append(Gap(observation.line))
                self.events.append(observation)
            case "ACTION" | "FAILED":
                for line, row in enumerate(_rows(body), body.line or 1):
                    self.events += [Attempt(_action(w), keyword.type == "ACTION", line) for w in _ATOM.findall(row)]
            case "INIT":
                if self.events or self.init is not None:
                    raise self.error(keyword, ":init must come once, before the first action or state of its walk")
                self.init = self.observation(keyword, body).state
            case "OBJECTS":
                self.declare(keyword, _TYPE_MARKER.sub("- ", body).split())
            case "REPLY":
                self.set_reply(keyword, self.replies.get(body))
            case _:
                self.set_status(keyword, body.strip("() \t\n"))

    def trace(self) -> Trace:
        return Trace(tuple(self.events), self.init, pmap(self.objects), self.source, self.line)

    def observation(self, keyword: Token, literals: str) -> Observation:
        false, values = _NO_ATOMS, None
        if "=" in literals:
            parts = _VALUE.split(literals)
            values, literals = self.values(keyword, parts[1::3], parts[2::3]), "".join(parts[::3])
        if "not" in literals:
            parts = _NEGATED.split(literals)
            false, literals = self.sets.of(map(_atom, parts[1::2])), "".join(parts[::2])
        true = self.sets.of(map(_atom, _ATOM.findall(literals)))
        if not true.isdisjoint(false):
            raise self.error(keyword, f"{min(true & false)} is listed as both true and false; remove one")
        return Observation(true, false, self.closed_world, keyword.line or 1, values)

    def values(self, keyword: Token, quantities: list[str], texts: list[str]) -> dict[Atom, Number | None]:
        pairs = list(zip(map(_atom, quantities), map(logged_number, texts), strict=True))
        values = dict(pairs)
        if len(values) < len(pairs) or None in values.values():
            for (quantity, value), text in zip(pairs, texts, strict=True):
                if is_past_limit(text):
                    raise self.error(keyword, too_large(quantity))
                if value is None:
                    raise self.error(keyword, f'{quantity} is "{text[:40]}", which is no number; write it like 3.5')
                if value != values[quantity] and values[quantity] is not None:
                    raise self.error(keyword, f"{quantity} has two values; remove one")
        return values

    def declare(self, keyword: Token, words: list[str]) -> None:
        names: list[str] = []
        remaining = iter([*words, "-", ROOT_TYPE])
        for word in remaining:
            if word != "-":
                names.append(word)
                continue
            kind = next(remaining)
            if kind == "-":
                raise self.error(keyword, 'a type must follow each "-" in :objects')
            for name in names:
                if self.objects.setdefault(name, kind) != kind:
                    raise self.error(keyword, f'object "{name}" has two types; give it one')
            names = []

    def set_reply(self, keyword: Token, spelling: str | None) -> None:
        last = self.events[-1] if self.events else None
        if type(last) is not Attempt or last.reply is not None or spelling is None:
            raise self.error(keyword, 'one :reply may follow an action, on one line and like (:reply "550")')
        try:
            self.events[-1] = last._replace(reply=reply_text(json.loads(spelling) if spelling[0] == '"' else spelling))
        except (InputError, ValueError) as error:
            cause = error.cause if isinstance(error, InputError) else "write this reply as a JSON string"
            raise self.error(keyword, cause) from None

    def set_status(self, keyword: Token, status: str) -> None:
        last = self.events[-1] if self.events else None
        if type(last) is not Attempt or status not in ("success", "failure"):
            raise self.error(keyword, ":transition_status must follow an operator, and be (success) or (failure)")
        self.events[-1] = last._replace(ok=status == "success")


def _rows(actions: str) -> list[str]:
    """The lines of a run of actions, with an action that spans lines moved whole to its first."""
    if "\n" not in actions:
        return [actions]
    return _ATOM.sub(lambda m: m[0].replace("\n", " ") + "\n" * m[0].count("\n"), actions).split("\n")


def format_trace(trace: Trace) -> str:
    """Our own format. It cannot mark an observation as complete, so a complete one must list its false atoms."""
    entries = []
    if trace.objects:
        typed = any(kind != ROOT_TYPE for kind in trace.objects.values())
        entries.append(_entry("objects", object_lines(trace.objects, typed=typed)))
    if trace.init is not None:
        entries.append(_entry("init", [*sorted(trace.init), *value_facts(values_of(trace.init), exact_text)]))
    for refused, events in groupby(trace.events, key=lambda e: type(e) is Attempt and not e.ok and e.reply is None):
        if refused:
            entries.append(_entry("failed", [event.action for event in events if type(event) is Attempt]))
        else:
            entries += [format_event(event) for event in events if not isinstance(event, Gap)]
    return "\n  ".join(["(:observation", *entries]) + ")\n"


def format_event(event: Attempt | Observation) -> str:
    if isinstance(event, Attempt):
        reply = "" if event.reply is None else f" {_entry('reply', [json.dumps(event.reply)])}"
        return _entry("action" if event.ok else "failed", [event.action]) + reply
    false = (f"(not {atom})" for atom in sorted(event.false))
    return _entry("state", [*sorted(event.true), *false, *value_facts(event.values, exact_text)])


def _entry(keyword: str, items: Iterable[object]) -> str:
    return f"(:{' '.join([keyword, *map(str, items)])})"
