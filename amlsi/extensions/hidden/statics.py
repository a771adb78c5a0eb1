"""Facts that never change, for the refusals that nothing which changes explains: there is no road from a to b."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from amlsi.extensions.hidden import settings
from amlsi.extensions.hidden.climbing import split_gain, tolerated
from amlsi.extensions.hidden.inventions import Invention, Pattern, Use
from amlsi.model.atoms import Action
from amlsi.model.trace import Trace

_MOST_PARAMETERS = 3

Tried = tuple[int, Action]
"""An action, with the number of its walk."""


def static_inventions(walks: Sequence[Trace], left: Sequence[Tried], noise: float, prices: float) -> list[Invention]:
    """For the refusals that are `left`. A static atom is true in a walk if a success there needs it."""
    tried: dict[tuple[str, bool], list[Tried]] = defaultdict(list)
    for number, walk in enumerate(walks):
        for action, ok, _, _ in walk.attempts():
            tried[action.name, ok].append((number, action))
    found = []
    for name in sorted({action.name for _, action in left}):
        own = [refusal for refusal in left if refusal[1].name == name]
        if len(own) > 2 * tolerated(len(tried[name, False]), noise):
            chosen = _covering(tried[name, True], own, prices)
            found += [Invention({Pattern(name, positions): Use(True, True)}, False) for positions in chosen]
    return found


def is_refused_by(inventions: Sequence[Invention], walks: Sequence[Trace], tried: Sequence[Tried]) -> list[bool]:
    """For each action, whether some static atom that it needs is false in its walk."""
    steps = [(number, action) for number, walk in enumerate(walks) for action in walk.actions()]
    true = {
        (name, positions): {_atom(step, positions) for step in steps if step[1].name == name}
        for invention in inventions
        for name, positions in invention.uses
    }
    return [any(n == own[1].name and _atom(own, p) not in atoms for (n, p), atoms in true.items()) for own in tried]


def _atom(tried: Tried, positions: tuple[int, ...]) -> tuple[object, ...]:
    walk, action = tried
    return (walk, *(action.arguments[position] for position in positions))


def _covering(successes: Sequence[Tried], refusals: Sequence[Tried], prices: float) -> list[tuple[int, ...]]:
    """The parameters of each predicate; none unless together they explain nearly all the refusals.

    A free start explains any action that never succeeds. So a success counts against it if no other shares its atom:
    where most do, a refusal of objects that were not seen together says nothing.
    """
    chosen, left = [], list(refusals)

    def offers() -> Iterator[tuple[float, tuple[int, ...], list[Tried]]]:
        arity = len(successes[0][1].arguments)
        for positions in (p for size in range(_MOST_PARAMETERS + 1) for p in combinations(range(arity), size)):
            seen = Counter(_atom(success, positions) for success in successes)
            rest = [refusal for refusal in left if _atom(refusal, positions) in seen]
            gain = split_gain(list(seen.values()).count(1), len(successes), len(left) - len(rest), len(left))
            price = settings.PREDICATE + settings.PRECONDITION * (1 + len(positions))
            yield round(float(gain) - prices * price, 6), positions, rest

    while left and (best := max(offers(), key=lambda offer: offer[0]))[0] > 0:
        chosen.append(best[1])
        left = best[2]
    return chosen if len(left) <= (1 - settings.STATIC_SHARE) * len(refusals) else []
