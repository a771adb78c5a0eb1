"""The positive preconditions that lower one predicate's cost most, by branch and bound.

A precondition saves the price of a loose delete or of its own omission, and makes the unknown starts that it reads
true. That is a gain for a start which looks true, and a loss for one which looks false. Either counts once, however
many preconditions read the start. So two preconditions can pay together where neither pays alone, and a greedy choice
is not enough.
"""

from collections.abc import Mapping, Sequence

from amlsi.problem.slots import Mask

_MOST_BRANCHES = 100
"""The problem is NP-hard. Past this many branches, each open one is finished greedily."""


Option = tuple[Mask, int, int]
"""A slot that can be required, what that saves by itself, and the set of starts that it makes true."""

Choice = tuple[int, Mask, int]
"""Some options together: all that they save, their slots, and the starts that they make true.

Both are plain tuples, since this is the inner loop of the search.
"""


def most_saving(options: Sequence[Option], gain: Mapping[int, int], likely: int) -> Choice:
    """`gain` is what making a set of starts true saves. It is positive for the `likely` ones, and no others."""
    best: Choice = (0, 0, 0)
    most = branches = 0
    stack = [(best, options)]
    while stack:
        choice, undecided = stack.pop()
        if undecided:
            choice, undecided = _reduce(choice, undecided, gain, likely)
        saving, _, _ = choice
        if saving > most:
            best, most = choice, saving
        if not undecided or _upper_bound(choice, undecided, gain, likely) <= most:
            continue
        branches += 1
        first = max(undecided, key=lambda option: _extend(choice, option, gain)[0])
        others = [option for option in undecided if option is not first]
        worse, better = sorted([choice, _extend(choice, first, gain)])
        if branches <= _MOST_BRANCHES:
            stack.append((worse, others))
        stack.append((better, others))
    return best


def _extend(choice: Choice, option: Option, gain: Mapping[int, int]) -> Choice:
    (total, requires, made_true), (slot, saving, starts) = choice, option
    return total + saving + gain[starts & ~made_true], requires | slot, made_true | starts


def _reduce(
    choice: Choice, options: Sequence[Option], gain: Mapping[int, int], likely: int
) -> tuple[Choice, Sequence[Option]]:
    """Drop the options that cannot pay, and take those that cannot lose, whatever becomes of the others."""
    total, requires, made_true = choice
    while options:
        read = shared = 0
        for _, _, starts in options:
            shared |= read & starts
            read |= starts
        # At best, the other options pay for the shared losses. At worst, they earn the shared gains anyway.
        at_best, at_worst = likely | ~shared, ~(likely & shared)
        undecided = []
        for option in options:
            slot, saving, starts = option
            starts &= ~made_true
            if saving + gain[starts & at_best] <= 0:
                continue
            if saving + gain[starts & at_worst] >= 0:
                total, requires, made_true = total + saving + gain[starts], requires | slot, made_true | starts
            else:
                undecided.append(option)
        if len(undecided) == len(options):
            break
        options = undecided
    return (total, requires, made_true), options


def _upper_bound(choice: Choice, options: Sequence[Option], gain: Mapping[int, int], likely: int) -> int:
    """The saving if the options brought all their gains and none of their losses."""
    (total, _, made_true), read = choice, 0
    for _, saving, starts in options:
        total += saving
        read |= starts
    return total + gain[read & likely & ~made_true]
