"""What a domain should rule out: the refusals, and where those are few, stand-ins for them.

A *stand-in* is an action like those that were taken, at a time when it was not. Some stand-ins were possible, so no
domain rules out all. But the more it does, the less surprising is the action that was taken.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from operator import itemgetter
from random import Random
from typing import NamedTuple

from amlsi.extensions.hidden import settings
from amlsi.model.atoms import Action
from amlsi.model.trace import Trace

_Place = tuple[str, int]
"""An operator, and a position among its parameters."""


class Contrast(NamedTuple):
    """An action that was not executed after so many steps of a walk."""

    walk: int
    step: int
    action: Action
    is_refusal: bool


def has_few_refusals(walks: Sequence[Trace]) -> bool:
    outcomes = Counter(attempt.ok for walk in walks for attempt in walk.attempts())
    return outcomes[False] < settings.FEW_REFUSALS * outcomes[True]


def contrasts_in(walks: Sequence[Trace], *, with_stand_ins: bool) -> list[Contrast]:
    """In the order of the walks and their steps."""
    return sorted([*_refusals(walks), *(_stand_ins(walks) if with_stand_ins else ())], key=itemgetter(0, 1))


def _refusals(walks: Sequence[Trace]) -> Iterator[Contrast]:
    for number, walk in enumerate(walks):
        step = 0
        for action, ok, _, _, _ in walk.attempts():
            if not ok:
                yield Contrast(number, step, action, True)
            step += ok


def _stand_ins(walks: Sequence[Trace]) -> Iterator[Contrast]:
    """Equal walks get equal ones. Every operator gets about as many, however seldom it runs."""
    random, executed = Random(0), [walk.actions() for walk in walks]
    runs = Counter(action.name for actions in executed for action in actions)
    distinct = {action for actions in executed for action in actions}
    bare = sorted(action.name for action in distinct if not action.arguments)
    places: dict[str, set[_Place]] = defaultdict(set)
    for name, arguments in distinct:
        for position, argument in enumerate(arguments):
            places[argument].add((name, position))
    mean = runs.total() / max(1, len(runs))
    repeats = {name: min(max(1, round(mean / count)), settings.MOST_NEAR_MISSES) for name, count in runs.items()}
    each = max(settings.STAND_INS, settings.FEWEST_STAND_INS * max(2, len(bare)) // max(1, runs.total()))
    for number, actions in enumerate(executed):
        drawn = chain(_displaced(actions, bare, each, random), _near_misses(actions, places, repeats, random))
        yield from (Contrast(number, step, action, False) for step, action in drawn)


def _displaced(
    actions: Sequence[Action], bare: Sequence[str], each: int, random: Random
) -> Iterator[tuple[int, Action]]:
    """Before each step and after the last: some of the walk's actions, or any walk's that are `bare` of objects."""
    steps_of: dict[str, list[int]] = defaultdict(list)
    for step, action in enumerate(actions):
        if action.arguments:
            steps_of[action.name].append(step)
    names = [*bare, *steps_of]
    for step in range(len(actions) + 1 if names else 0):
        for name in random.choices(names, k=each):
            steps = steps_of.get(name)
            yield step, actions[steps[_around(step, steps, random)]] if steps else Action(name)


def _near_misses(
    actions: Sequence[Action], places: Mapping[str, set[_Place]], repeats: Mapping[str, int], random: Random
) -> Iterator[tuple[int, Action]]:
    """Before each step: its own action, with one object changed for another of the walk that can stand in its place."""
    steps: dict[_Place, list[int]] = defaultdict(list)
    objects: dict[_Place, list[str]] = defaultdict(list)
    for step, action in enumerate(actions):
        for argument in action.arguments:
            for place in places[argument]:
                steps[place].append(step)
                objects[place].append(argument)
    for step, (name, arguments) in enumerate(actions):
        for position in [*range(len(arguments))] * repeats[name]:
            other = objects[name, position][_around(step, steps[name, position], random)]
            if other not in arguments:
                yield step, Action(name, (*arguments[:position], other, *arguments[position + 1 :]))


def _around(step: int, steps: Sequence[int], random: Random) -> int:
    """The index of one of the steps, as likely nearby as afar.

    In a long log, most objects are not there yet or long done with, and would tell nothing of the finer points.
    """
    away = int((len(steps) + 1) ** random.random())
    return (bisect_left(steps, step) + (away - 1 if random.random() < 0.5 else -away)) % len(steps)
