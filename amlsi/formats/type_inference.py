"""Types and their hierarchy, from which objects fill which argument positions."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from amlsi.formats.checking import uses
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
    joined: list[set[str]] = []
    for members in filter(None, sets):
        touching = [other for other in joined if not other.isdisjoint(members)]
        joined = [other for other in joined if other.isdisjoint(members)] + [members.union(*touching)]
    return sorted(joined, key=min)


def _fillers(traces: Sequence[Trace]) -> dict[Position, Counter[str]]:
    """How often each object fills each position, counting an atom or action once a walk."""
    fillers: dict[Position, Counter[str]] = {}
    for trace in traces:
        for kind, (name, arguments) in uses(trace):
            for index, argument in enumerate(arguments):
                fillers.setdefault(Position(kind, name, index), Counter())[argument] += 1
    return fillers


def declared_types(traces: Sequence[Trace]) -> Typing:
    """Keep the types of `:objects`. A position that takes several gets a common parent."""
    kinds_of: dict[str, set[str]] = {}
    for trace in traces:
        for name, kind in trace.objects.items():
            kinds_of.setdefault(name, set()).add(kind)
    kinds = {
        position: {kind for name in objects for kind in kinds_of.get(name, [ROOT_TYPE])}
        for position, objects in _fillers(traces).items()
    }
    parents = {kind: ROOT_TYPE for seen in kinds_of.values() for kind in seen - {ROOT_TYPE}}
    for family in connected(seen for seen in kinds.values() if len(seen) > 1 and ROOT_TYPE not in seen):
        name = _unused("-or-".join(sorted(family)), set(parents))
        parents |= {**dict.fromkeys(family, name), name: ROOT_TYPE}

    def covering(seen: set[str]) -> str:
        return min(seen) if len(seen) == 1 else ROOT_TYPE if ROOT_TYPE in seen else parents[min(seen)]

    return parents, {position: covering(seen) for position, seen in kinds.items()}


def invented_types(traces: Sequence[Trace]) -> Typing:
    """Objects that share a position share a type. Each position gets the smallest type that holds all its objects."""
    fillers = _fillers(traces)
    taken = {ROOT_TYPE} | {word for position, objects in fillers.items() for word in (position.name, *objects)}
    parents: dict[str, str] = {}
    members: dict[str, set[str]] = {}
    pending = [(objects, ROOT_TYPE) for objects in connected(map(set, fillers.values()))]
    for objects, parent in pending:
        name = _unused(_name_for(objects), taken | members.keys())
        parents[name], members[name] = parent, objects
        pending += [(subset, name) for subset in _subtypes(objects, list(fillers.values()))]
    smallest_first = sorted(members, key=lambda name: len(members[name]))
    return parents, {p: next(t for t in smallest_first if members[t] >= seen.keys()) for p, seen in fillers.items()}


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


def _unused(name: str, taken: set[str]) -> str:
    candidates = (name if number == 1 else f"{name}-{number}" for number in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)
