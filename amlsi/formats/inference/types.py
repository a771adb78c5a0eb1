"""Types and their hierarchy, from which objects fill which argument positions."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from amlsi.errors import InputError, Place
from amlsi.formats import limits
from amlsi.formats.traces.checking import FirstUses
from amlsi.model.renaming import unused_name
from amlsi.model.signature import ROOT_TYPE
from amlsi.model.trace import Trace

_CHANCE = 1e-3
"""A position gets a subtype only if chance would so rarely keep it to that few objects."""


class Position(NamedTuple):
    kind: str
    name: str
    argument: int


Typing = tuple[dict[str, str], dict[Position, str]]
"""The parent of each type, and the type of each position."""


def connected(sets: Iterable[set[str]]) -> list[set[str]]:
    """Join sets that share a member."""
    group_of: dict[str, set[str]] = {}
    for members in filter(None, sets):
        touching = {id(group_of[member]): group_of[member] for member in members if member in group_of}
        largest = max(touching.values(), key=len, default=set())
        joining = members.union(*(group for group in touching.values() if group is not largest))
        largest |= joining
        group_of.update(dict.fromkeys(joining, largest))
    return sorted({id(group): group for group in group_of.values()}.values(), key=min)


def _fillers(uses: FirstUses) -> dict[Position, Counter[str]]:
    """How often each object fills each position, counting an atom or action once a walk."""
    fillers: dict[tuple[str, str, int], Counter[str]] = defaultdict(Counter)
    for (kind, (name, arguments)), (_, walks) in uses.items():
        for index, argument in enumerate(arguments):
            fillers[kind, name, index][argument] += walks
    return {Position(*position): objects for position, objects in fillers.items()}


def declared_types(traces: Sequence[Trace], uses: FirstUses) -> Typing:
    """Keep the types of `:objects`. A position that takes several gets a common parent."""
    kinds_of: dict[str, set[str]] = {}
    for trace in traces:
        for name, kind in trace.objects.items():
            kinds_of.setdefault(name, set()).add(kind)
    declared = set().union(*kinds_of.values())
    _check_count(len(declared), traces)
    fillers = _fillers(uses)
    kinds = {
        position: {kind for name in objects for kind in kinds_of.get(name, [ROOT_TYPE])}
        for position, objects in fillers.items()
    }
    parents = {kind: ROOT_TYPE for seen in kinds_of.values() for kind in seen - {ROOT_TYPE}}
    for family in connected(seen for seen in kinds.values() if len(seen) > 1 and ROOT_TYPE not in seen):
        name = unused_name("-or-".join(sorted(family)), set(parents))
        parents |= {**dict.fromkeys(family, name), name: ROOT_TYPE}

    def covering(seen: set[str]) -> str:
        return min(seen) if len(seen) == 1 else ROOT_TYPE if ROOT_TYPE in seen else parents[min(seen)]

    types = _widened(parents, {position: covering(seen) for position, seen in kinds.items()}, fillers)
    return _only(parents, declared | set(types.values())), types


def invented_types(traces: Sequence[Trace], uses: FirstUses) -> Typing:
    """Objects that share a position share a type. A parameter gets the smallest type that holds all its objects."""
    fillers = _fillers(uses)
    taken = {ROOT_TYPE} | {word for position, objects in fillers.items() for word in (position.name, *objects)}
    parents: dict[str, str] = {}
    members: dict[str, set[str]] = {}
    pending = [(objects, ROOT_TYPE) for objects in connected(map(set, fillers.values()))]
    for objects, parent in pending:
        _check_count(len(pending), traces)
        name = unused_name(_name_for(objects), taken | members.keys())
        parents[name], members[name] = parent, objects
        pending += [(subset, name) for subset in _subtypes(objects, list(fillers.values()))]
    smallest_first = sorted(members, key=lambda name: len(members[name]))
    smallest = {p: next(t for t in smallest_first if members[t] >= seen.keys()) for p, seen in fillers.items()}
    types = _widened(parents, smallest, fillers)
    return _only(parents, set(types.values())), types


def _check_count(types: int, traces: Sequence[Trace]) -> None:
    if types > limits.TYPES:
        raise InputError(
            f"the objects of these traces fall into more than {limits.TYPES:,} types, the limit; "
            "leave out unrelated atoms, or give a --signature",
            Place(traces[0].source, traces[0].line),
        )


def _lineage(parents: Mapping[str, str], kind: str) -> list[str]:
    """The type and those above it, from the bottom up."""
    lineage = [kind]
    while lineage[-1] != ROOT_TYPE:
        lineage.append(parents[lineage[-1]])
    return lineage


def _widened(
    parents: Mapping[str, str], types: Mapping[Position, str], fillers: Mapping[Position, Counter[str]]
) -> dict[Position, str]:
    """Let each position of a predicate take every parameter with which it shares an object.

    A slot must be well typed. If only dirty cups are ever seen as `dirty` while all cups are washed, a type of
    dirty cups would leave `wash` without the slot `(dirty ?cup)`.
    """
    parameter_types: dict[str, set[str]] = defaultdict(set)
    for position, objects in fillers.items():
        if position.kind == "action":
            for name in objects:
                parameter_types[name].add(types[position])
    widened = dict(types)
    for position, objects in fillers.items():
        if position.kind != "action":
            covering = _lineage(parents, types[position])
            for kind in {kind for name in objects for kind in parameter_types[name]}:
                above = _lineage(parents, kind)
                covering = [candidate for candidate in covering if candidate in above]
            widened[position] = covering[0]
    return widened


def _only(parents: Mapping[str, str], kept: set[str]) -> dict[str, str]:
    """The hierarchy of just these types."""
    return {
        kind: next((above for above in _lineage(parents, parent) if above in kept), ROOT_TYPE)
        for kind, parent in parents.items()
        if kind in kept
    }


def _subtypes(objects: set[str], fillers: list[Counter[str]]) -> list[set[str]]:
    """Disjoint parts of a type to which some position keeps too steadily for chance."""
    steady = [
        set(seen)
        for seen in fillers
        if seen.keys() < objects and (seen.total() - len(seen)) * math.log(len(seen) / len(objects)) < math.log(_CHANCE)
    ]
    # Parts that overlap are one subtype, unless together they fill the type: then the largest is dropped.
    steady.sort(key=lambda part: (len(part), sorted(part)))
    while objects in (parts := connected(steady)):
        steady.pop()
    return [part for part in parts if _has_own_names(part, objects - part) or _stems(objects) == {""}]


def _stems(objects: Iterable[str]) -> set[str]:
    return {re.sub(r"[\d_-]+$", "", name) if re.search(r"\d$", name) else "" for name in objects}


def _has_own_names(part: set[str], rest: set[str]) -> bool:
    """Names such as truck1 and truck2 mark objects of one kind, which a subtype must not split."""
    return not (_stems(part) & _stems(rest)) - {""}


def _name_for(objects: set[str]) -> str:
    stems = sorted(_stems(objects))
    if "" not in stems and len(stems) <= 2:
        return "-or-".join(stems)
    return "thing"
