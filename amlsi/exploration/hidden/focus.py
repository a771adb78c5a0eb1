"""A few objects at a time. Their states are few, however many objects the system has."""

from collections import defaultdict
from collections.abc import Iterable
from random import Random

from amlsi.exploration.connection import Connection
from amlsi.model.atoms import Action

_MOST_ACTIONS = 40


def focus_on(connection: Connection, constants: Iterable[str], turn: int, each: int = 1) -> list[Action]:
    """The actions on the constants, and on so many objects of `each` type, or on more if some operator needs more.

    Each `turn` begins with the next object.
    """
    of_type = defaultdict(list)
    for name, kind in sorted(connection.objects.items()):
        of_type[kind].append(name)
    rank = {name: (index - turn) % len(own) for own in of_type.values() for index, name in enumerate(own)}
    rank |= dict.fromkeys(constants, 0)
    reach = {action: sum(rank[name] for name in action.arguments) for action in connection.menu}
    nearest = {action.name: action for action in sorted(connection.menu, key=reach.__getitem__, reverse=True)}
    needed: dict[str | None, int] = defaultdict(int)
    for name in (name for action in nearest.values() for name in action.arguments):
        needed[connection.objects.get(name)] = max(needed[connection.objects.get(name)], rank[name])
    in_focus = {name for name in rank if rank[name] < needed[connection.objects.get(name)] + each}
    others = [a for a in connection.menu if in_focus.issuperset(a.arguments) and nearest[a.name] != a]
    room = max(0, min(len(others), _MOST_ACTIONS - len(nearest)))
    return sorted([*nearest.values(), *Random(turn).sample(others, room)])
