"""Which objects become constants: those that no action names, if an operator needs them or a field holds them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import starmap

from amlsi.formats.inference.changes import SeenChange, first_steps, ground, lifted, objects_in, tallies, value_changes
from amlsi.formats.names import is_name
from amlsi.formats.pddl.legal_names import with_legal_names
from amlsi.model.atoms import Atom
from amlsi.model.signature import Signature
from amlsi.model.single_values import owners_in
from amlsi.model.trace import Attempt, Observation, Trace, single_valued_in

_MOST = 40
_CHANCE = 1e-3
_ALIKE = 3
"""One effect on so many objects is more likely a rule for all of them."""


def needed_constants(traces: Sequence[Trace]) -> set[str]:
    named = {name for action in set().union(*(trace.tried for trace in traces)) for name in action.arguments}
    atoms = set().union(*(trace.atoms() for trace in traces), *(trace.quantities for trace in traces))
    unnamed = {name for atom in atoms for name in atom.arguments} - named
    if not unnamed:
        return set()
    steps = first_steps(step for trace in traces for step in starmap(SeenChange, trace.steps()))
    slots = [*_effects(steps), *_preconditions(steps, unnamed), *_updated(steps)]
    needed = {name for slot in slots if unnamed.issuperset(objects_in(slot)) for name in objects_in(slot)}
    needed = set(filter(is_name, needed))
    fields = single_valued_in(traces)
    values = {atom.arguments[-1] for atom in atoms if atom.predicate in fields} & unnamed
    return values | (needed if len(needed) <= _MOST else set())


def _effects(steps: Sequence[SeenChange]) -> Iterator[Atom]:
    """Atoms that nearly always have one value after an operator, and often had the other before."""
    found = []
    for (name, slot), tally in tallies(steps).items():
        adds = tally.rises > tally.falls
        against = tally.stays_false + tally.falls if adds else tally.stays_true + tally.rises
        if against <= 0.25 * sum(tally) and tally.gain >= max(0.2 * sum(tally), 2 * against):
            found.append(((name, adds, slot.predicate, [term for term in slot.arguments if term[0] == "?"]), slot))
    alike = Counter(str(kind) for kind, _ in found)
    return (slot for kind, slot in found if alike[str(kind)] < _ALIKE)


def _updated(steps: Sequence[SeenChange]) -> Iterator[Atom]:
    """Quantities that some operator changes more often than not."""
    for (_, slot), differences in value_changes(steps).items():
        if 2 * differences[0] < differences.total():
            yield slot


def _preconditions(steps: Sequence[SeenChange], unnamed: set[str]) -> Iterator[Atom]:
    """Atoms with one value at the executions of an operator, and too often the other at its refusals for chance."""
    tried: dict[str, list[tuple[Observation, Attempt]]] = {}
    for before, attempt, _ in steps:
        if attempt:
            tried.setdefault(attempt.action.name, []).append((before, attempt))
    for attempts in tried.values():
        if all(attempt.ok for _, attempt in attempts):
            continue
        slots = {lifted(atom, a.action) for before, a in attempts for atom in before.true if unnamed & {*atom[1]}}
        for slot in (slot for slot in slots if unnamed.issuperset(objects_in(slot))):
            seen = Counter((a.ok, before.value(ground(slot, a.action) or slot)) for before, a in attempts)
            for value in (True, False):
                ran, blocked, covered = seen[True, value], seen[True, not value], seen[False, not value]
                if ran and blocked <= 0.1 * ran:
                    total = ran + blocked + covered + seen[False, value]
                    ways = math.comb(total - covered, ran + blocked) * math.comb(ran + blocked + covered, blocked)
                    if ways * len(slots) * round(1 / _CHANCE) < math.comb(total, ran + blocked):
                        yield slot


def with_values_as_constants(signature: Signature, traces: Sequence[Trace]) -> Signature:
    """Of JSON states: the objects that actions name but no fact is about, such as a role or a direction."""
    if not (fields := single_valued_in(traces)):
        return signature
    atoms = set().union(*(trace.atoms() for trace in traces), *(trace.quantities for trace in traces))
    described = owners_in(atoms, fields)
    values = {name: kind for trace in traces for name, kind in trace.objects.items() if name not in described}
    if len(values) > _MOST:
        return signature
    return with_legal_names(replace(signature, constants=signature.constants.update(values)), described)
