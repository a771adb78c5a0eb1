"""Simple bounds that no refusal proves, but that the executions press against."""

from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import pairwise

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.numbers import settings
from amlsi.extensions.numbers.comparisons import ComparisonFinder, amount_of, at_least, value_after
from amlsi.extensions.numbers.terms import Sum
from amlsi.model.conditions import Update
from amlsi.model.expressions import Comparison
from amlsi.model.trace import Trace


def pressed_bounds(
    finders: Mapping[str, ComparisonFinder],
    proved: Mapping[str, list[Comparison]],
    refused: Set[str],
    walks: Sequence[Trace],
) -> Iterator[tuple[str, Comparison]]:
    """Each with its operator. An execution *presses* against a bound if it could not be repeated without crossing it,
    though its walk went on for long enough.

    Operators in `refused` have refusals to speak for them. They get just the bound 0 of a function that another
    operator is proved not to overdraw.
    """
    had_time = {name: _had_time_to_repeat(name, walks) for name in finders}
    changed = {update.target.predicate for finder in finders.values() for update in finder.updates}
    all_updates = [(name, finder, update) for name, finder in finders.items() for update in finder.updates]
    for function in sorted(changed):
        updates = [
            (name, finder, update) for name, finder, update in all_updates if update.target.predicate == function
        ]
        room = [_room(finder, update, value_after(update), had_time[name]) for name, finder, update in updates]
        is_proved = any(at_least(value_after(update)) in proved[name] for name, _, update in updates)
        is_never_negative = not any((left < 0).any() for left, _ in room)
        is_pressed = sum(int(presses.sum()) for _, presses in room) >= settings.OFTEN
        for name, finder, update in updates:
            if any(update.target in comparison.quantities for comparison in proved[name]):
                continue
            (after, before), _ = finder.ran.span([value_after(update), Sum(((1, update.target),))], finder.ran.row_of)
            falls = (after < before).any()
            if falls and is_never_negative and (is_proved or (is_pressed and name not in refused)):
                yield name, at_least(value_after(update))
            elif not falls and name not in refused and (limit := _upper_limit(finder, update, had_time[name])):
                yield name, limit


def _had_time_to_repeat(operator: str, walks: Sequence[Trace]) -> Array:
    """For each execution, whether as many steps follow as the operator has needed to run again.

    The end of a walk stops a number just as a bound does, and among many short walks some end at any value.
    """
    steps_left, gaps = [], []
    for walk in walks:
        actions = walk.actions()
        steps = [step for step, action in enumerate(actions, 1) if action.name == operator]
        steps_left += [len(actions) - step for step in steps]
        gaps += [later - earlier for earlier, later in pairwise(steps)]
    return np.array(steps_left) >= min(gaps, default=np.inf)


def _room(finder: ComparisonFinder, update: Update, form: Sum, had_time: Array) -> tuple[Array, Array]:
    """For each execution, the most that is left of the form afterwards, and whether another one would overdraw it."""
    (left, target), (error, _) = finder.ran.span([form, Sum(((1, update.target),))], finder.ran.row_of)
    (after,), _ = finder.ran.span([value_after(update)], finder.ran.row_of)
    towards_bound = (target - after) * (1 if (1, update.target) in form.terms else -1)
    return left + error, had_time & (left < towards_bound)


def _upper_limit(finder: ComparisonFinder, update: Update, had_time: Array) -> Comparison | None:
    """A function that never changes, or else a constant that many executions reach exactly."""
    below = value_after(update).negated
    options = []
    for limit in finder.limits:
        form = below._replace(terms=(*below.terms, (1, limit)))
        left, presses = _room(finder, update, form, had_time)
        if all(limit != term for _, term in below.terms) and not (left < 0).any() and presses.sum() >= settings.OFTEN:
            options.append((int(presses.sum()), at_least(form)))
    if options:
        return max(options, key=lambda option: option[0])[1]
    (after,), _ = finder.ran.span([value_after(update)], finder.ran.row_of)
    levels, counts = np.unique(after[np.isfinite(after)], return_counts=True)
    if amount_of(update).terms or len(levels) < 2 or counts[-1] < counts[-2] / 2:
        return None
    if (had_time & (after == levels[-1])).sum() < settings.VERY_OFTEN:
        return None
    highest = finder.ran.row_of[np.nanargmax(after)]
    return at_least(below, -finder.ran.exactly(value_after(update), int(highest)))
