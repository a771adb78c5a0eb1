"""The positive preconditions that lower one predicate's cost most, by branch and bound.

A precondition saves the price of a loose delete or of its own omission, and makes the unknown starts that it reads
true. That is a gain for a start which looks true, and a loss for one which looks false. Either counts once, however
many preconditions read the start. So two preconditions can pay together where neither pays alone, and a greedy choice
is not enough.
"""

from collections.abc import Mapping
from typing import NamedTuple

from amlsi.evidence.slots import Mask

_MOST_BRANCHES = 100
"""The problem is NP-hard. Past this many branches, each open one is finished greedily."""


class Option(NamedTuple):
    """A slot that can be required, what that saves by itself, and the set of starts that it makes true."""

    slot: Mask
    saving: int
    starts: int


class Choice(NamedTuple):
    """Some options together: all that they save, their slots, and the starts that they make true."""

    saving: int = 0
    requires: Mask = 0
    starts: int = 0


def most_saving(options: list[Option], gain: Mapping[int, int], likely: int) -> Choice:
    """`gain` is what making a set of starts true saves. It is positive for the `likely` ones, and no others."""
    best = Choice()
    branches = 0
    stack = [(best, options)]
    while stack:
        choice, undecided = _reduce(*stack.pop(), gain, likely)
        if choice.saving > best.saving:
            best = choice
        if not undecided or _upper_bound(choice, undecided, gain, likely) <= best.saving:
            continue
        branches += 1
        first = max(undecided, key=lambda option: _extend(choice, option, gain).saving)
        others = [option for option in undecided if option is not first]
        worse, better = sorted([choice, _extend(choice, first, gain)])
        if branches <= _MOST_BRANCHES:
            stack.append((worse, others))
        stack.append((better, others))
    return best


def _extend(choice: Choice, option: Option, gain: Mapping[int, int]) -> Choice:
    saving = choice.saving + option.saving + gain[option.starts & ~choice.starts]
    return Choice(saving, choice.requires | option.slot, choice.starts | option.starts)


def _reduce(choice: Choice, options: list[Option], gain: Mapping[int, int], likely: int) -> tuple[Choice, list[Option]]:
    """Drop the options that cannot pay, and take those that cannot lose, whatever becomes of the others."""
    while options:
        read = shared = 0
        for option in options:
            shared |= read & option.starts
            read |= option.starts
        undecided = []
        for option in options:
            starts = option.starts & ~choice.starts
            # At best, the other options pay for the shared losses. At worst, they earn the shared gains anyway.
            at_best = option.saving + gain[starts & (likely | ~shared)]
            if at_best <= 0:
                continue
            at_worst = option.saving + gain[starts & ~(likely & shared)]
            if at_worst >= 0:
                choice = _extend(choice, option, gain)
            else:
                undecided.append(option)
        if len(undecided) == len(options):
            break
        options = undecided
    return choice, options


def _upper_bound(choice: Choice, options: list[Option], gain: Mapping[int, int], likely: int) -> int:
    """The saving if the options brought all their gains and none of their losses."""
    saving, starts = choice.saving, 0
    for option in options:
        saving += option.saving
        starts |= option.starts
    return saving + gain[starts & likely & ~choice.starts]
