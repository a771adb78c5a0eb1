"""Where to look for hidden state: at an action that went two ways although all around its objects looked the same."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from amlsi.exploration.probe import Probe
from amlsi.exploration.repeats import Route
from amlsi.model.atoms import Action, Atom
from amlsi.model.trace import Step

_MOST_PAIRS = 4


def look_alikes(probe: Probe) -> Iterator[Route]:
    """The two ways of each such pair, with the same objects and no steps on others. They should end in one state."""
    connection, journal = probe.connection, probe.journal
    menu = set(connection.menu)
    variable = {name for action in menu for name in action.arguments} - set(connection.signature.constants)
    type_of = {name: connection.objects[name] for name in sorted(variable)}
    ways: dict[tuple[int, Action, frozenset[Atom]], dict[object, Route]] = defaultdict(dict)
    for start, walk in zip(journal.start_of, journal.traces, strict=True):
        done: list[Action] = []
        for step in walk.steps():
            names = {name: name for name in connection.signature.constants} | _first_names(step, type_of)
            kept = [own for own in (*done, step.attempt.action) if all(name in names for name in own.arguments)]
            actions = tuple(Action(own.name, tuple(map(names.__getitem__, own.arguments))) for own in kept)
            if menu.issuperset(actions):
                known = ways[start, actions[-1], _about(names, step.before.true)]
                result, route = _about(names, step.after.true) if step.attempt.ok else None, Route(start, actions)
                known[result] = min(known.get(result, route), route, key=_length)
            done += [step.attempt.action] if step.attempt.ok else []
    pairs = [sorted(known.values(), key=_length)[:2] for known in ways.values() if len(known) > 1]
    pairs = [pair for pair in pairs if pair[0] != pair[1]]  # else the steps on other objects made the difference
    for pair in sorted(pairs, key=lambda pair: _length(pair[1]))[:_MOST_PAIRS]:
        yield from pair


def _first_names(step: Step, type_of: Mapping[str, str]) -> dict[str, str]:
    """The action's objects, and then those that their facts point to, each as the first free object of its type."""
    own = step.attempt.action.arguments
    facts = sorted(atom for atom in step.before.true if atom.arguments[:1] and atom.arguments[0] in own)
    names: dict[str, str] = {}
    for name in dict.fromkeys([*own, *(name for atom in facts for name in atom.arguments)]):
        free = (other for other, kind in type_of.items() if kind == type_of[name] and other not in names.values())
        names[name] = next(free) if name in type_of else name
    return names


def _about(names: Mapping[str, str], atoms: Collection[Atom]) -> frozenset[Atom]:
    return frozenset(atom.substitute(names) for atom in atoms if all(name in names for name in atom.arguments))


def _length(route: Route) -> int:
    return len(route.actions)
