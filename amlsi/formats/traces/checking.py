"""Checking traces against a signature, and finding the types of their objects."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import chain
from pathlib import Path

from pyrsistent import pmap

from amlsi.errors import InputError, Place, suggestion
from amlsi.formats import limits
from amlsi.formats.files import read_text
from amlsi.formats.mismatches import arity_mismatch, type_mismatch
from amlsi.model.atoms import Action, Atom
from amlsi.model.numbers import values_of
from amlsi.model.signature import ROOT_TYPE, Declaration, Signature, Type
from amlsi.model.trace import Attempt, Observation, Trace

Use = tuple[str, Atom | Action]
"""An atom or an action with its kind, since the two are equal as tuples."""
FirstUses = dict[Use, tuple[Trace, int]]


def uses(trace: Trace) -> Iterator[Use]:
    """Each distinct action, atom and quantity of a walk, in a fixed order."""
    for action in trace.tried:
        yield "action", action
    for atom in sorted(trace.atoms()):
        yield "predicate", atom
    for quantity in sorted(trace.quantities):
        yield "function", quantity


def first_uses(traces: Sequence[Trace]) -> FirstUses:
    """Each distinct use in a fixed order, with the first walk that has it and the number of walks that do."""
    first: dict[Use, Trace] = {}
    walks: dict[str, Counter[object]] = {kind: Counter() for kind in ("action", "predicate", "function")}
    for trace in traces:
        known = sum(map(len, walks.values()))
        for counter, used in zip(walks.values(), (trace.tried, trace.atoms(), trace.quantities), strict=True):
            counter.update(used)
        if sum(map(len, walks.values())) > known:
            for use in uses(trace):
                first.setdefault(use, trace)
    return {use: (trace, walks[use[0]][use[1]]) for use, trace in first.items()}


def check_traces(signature: Signature, traces: Sequence[Trace]) -> list[Trace]:
    """The traces with all their objects typed. Raises InputError at a name, arity or type that does not fit."""
    checker = _Checker(signature)
    return [replace(trace, objects=pmap(checker.object_types(trace))) for trace in traces]


def possible_types(signature: Signature, traces: Sequence[Trace]) -> list[dict[str, frozenset[str]]]:
    """For each walk, the types that its objects may have. Uses that the signature cannot explain are passed over."""
    checker = _Checker(signature)
    return [checker.possible_types(trace) for trace in traces]


class _Checker:
    def __init__(self, signature: Signature) -> None:
        self.signature = signature
        self._below: dict[Type, frozenset[str]] = {}
        self._known = {
            "action": signature.operator_named,
            "predicate": signature.predicate_named,
            "function": signature.function_named,
        }
        self._needs = {kind: lru_cache(1 << 16)(partial(self.needs, known)) for kind, known in self._known.items()}
        self._widest = cache(self.widest)

    def below(self, kind: Type) -> frozenset[str]:
        if kind not in self._below:
            self._below[kind] = frozenset(
                t for t, above in self.signature.ancestors.items() if not above.isdisjoint(kind)
            )
        return self._below[kind]

    def object_types(self, trace: Trace) -> dict[str, str]:
        possible = self.declared(trace)
        try:
            used: list[Iterable[Action | Atom]] = [trace.tried, trace.atoms(), trace.quantities]
            needs = chain.from_iterable(map(of, some) for of, some in zip(self._needs.values(), used, strict=True))
            for argument, needed in set(chain.from_iterable(needs)):
                possible[argument] = possible.get(argument, needed) & needed
        except (KeyError, ValueError):
            raise self.first_error(trace) from None
        if not all(possible.values()):
            raise self.first_error(trace)
        return {name: self._widest(kinds) for name, kinds in possible.items()}

    def possible_types(self, trace: Trace) -> dict[str, frozenset[str]]:
        possible = self.declared(trace)
        for kind, symbol in uses(trace):
            with suppress(KeyError, ValueError):
                for argument, needed in self._needs[kind](symbol):
                    so_far = possible.get(argument, needed)
                    possible[argument] = so_far & needed or so_far
        return possible

    def needs(self, known: Mapping[str, Declaration], symbol: Atom | Action) -> list[tuple[str, frozenset[str]]]:
        """Each argument with the types that it may have."""
        return [(a, self.below(p.type)) for a, p in zip(symbol[1], known[symbol[0]].parameters, strict=True)]

    def first_error(self, trace: Trace) -> InputError:
        """Go through the walk again, in order, to find what to blame."""
        possible = self.declared(trace)
        for use in uses(trace):
            kind, (name, arguments) = use
            known = self._known[kind]
            if name not in known:
                return error_at(trace, use, f'unknown {kind} "{name}"{suggestion(name, known)}')
            if len(arguments) != len(known[name].parameters):
                return error_at(trace, use, arity_mismatch(kind, known[name], len(arguments)))
            for (argument, needed), parameter in zip(self.needs(known, use[1]), known[name].parameters, strict=True):
                so_far = possible.get(argument, needed)
                if so_far.isdisjoint(needed):
                    return error_at(trace, use, type_mismatch(argument, (self.widest(so_far),), name, parameter.type))
                possible[argument] = so_far & needed
        raise AssertionError("the walk has no error")

    def declared(self, trace: Trace) -> dict[str, frozenset[str]]:
        """An object listed without a type, or under an untyped signature, is typed by its use."""
        possible = {}
        for name, kind in sorted(trace.objects.items()):
            if kind == ROOT_TYPE or not self.signature.types:
                possible[name] = self.below((ROOT_TYPE,))
            elif kind in self.signature.types:
                possible[name] = frozenset([kind])
            else:
                cause = f'object "{name}" has the unknown type "{kind}"{suggestion(kind, self.signature.types)}'
                raise InputError(cause, _find(trace, trace.line, [kind]))
        return possible | {name: frozenset([kind]) for name, kind in self.signature.constants.items()}

    def widest(self, kinds: frozenset[str]) -> str:
        return min(kinds, key=lambda kind: (len(self.signature.ancestors[kind]), kind))


def error_at(trace: Trace, use: Use, cause: str) -> InputError:
    """An error placed where the walk first mentions the action or atom."""
    kind, symbol = use
    lines = [
        event.line
        for event in trace.events
        if (type(event) is Attempt and kind == "action" and event.action == symbol)
        or (type(event) is Observation and kind != "action" and (symbol in event.true or symbol in event.false))
        or (type(event) is Observation and kind == "function" and symbol in event.values)
    ]
    in_init = kind != "action" and symbol in (*(trace.init or ()), *values_of(trace.init))
    return InputError(cause, _find(trace, trace.line if in_init else max(lines[0], 1), [symbol[0], *symbol[1]]))


def _find(trace: Trace, line: int, words: list[str]) -> Place:
    """Events keep only their first line, so the exact place is looked up again in the file when it is needed."""
    try:
        text = read_text(trace.source, limits.TRACE_FILE_BYTES) if Path(trace.source).is_file() else None
    except InputError:
        text = None
    if text is not None:
        offset = sum(len(row) + 1 for row in text.content.split("\n", line)[: line - 1])
        spelling = r"""[\s,"(]+""".join(map(re.escape, words))
        pattern = re.compile(rf"""(?<![^\s(",;|]){spelling}(?=\s*(?:[)"\],;|\t\n]|$))""", re.IGNORECASE)
        # A table names its atoms above the row, in the header.
        if found := pattern.search(text.content, offset) or pattern.search(text.content):
            return text.place(found.start())
    return Place(trace.source, line)
