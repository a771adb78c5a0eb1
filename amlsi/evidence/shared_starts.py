"""What the starts of the other walks say of one walk's start.

Walks often begin alike: every store is empty, and every hand is free. Under the base rate alone, such an atom would
look like a coincidence in each walk anew, and any precondition that happens to demand it would earn a reward each time.
So an atom is one of three kinds: nearly always true at the start, nearly always false, or true at the base rate.
"""

import math
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from amlsi.model.atoms import Atom

_IF_ALWAYS, _IF_NEVER = 0.97, 0.02
"""The chance of a true start under the first two kinds."""

_PRIOR_ATOMS = 2
"""For how many atoms the first guess at the kinds' shares counts."""

_ROUNDS = 8
_CERTAIN = 30
"""In nats. Larger log-odds change nothing, but could overflow."""

_Evidence = tuple[float, float]
"""In nats, for each of the first two kinds against the third."""

_Shares = tuple[float, float]
"""Of the first two kinds. The third has the rest."""


class SharedStarts:
    """Of atoms with one base rate. A *lead* is by how many nats one walk's first observations favour `true`."""

    def __init__(self, base_rate: float, leads: Iterable[tuple[Atom, float]]) -> None:
        self._base_rate = base_rate
        self._evidence: dict[Atom, _Evidence] = {}
        for atom, lead in leads:
            (always, never), (for_always, for_never) = self._evidence.get(atom, (0, 0)), _of_lead(lead, base_rate)
            self._evidence[atom] = always + for_always, never + for_never
        self._shares = self._fitted_shares()

    def rate(self, atom: Atom, own_lead: float) -> float:
        """The chance of a true start in one walk. Its own observations are left out, since they are priced apart."""
        (always, never), (own_always, own_never) = self._evidence.get(atom, (0, 0)), _of_lead(own_lead, self._base_rate)
        is_always, is_never = _kinds(self._shares, _odds(always - own_always), _odds(never - own_never))
        return is_always * _IF_ALWAYS + is_never * _IF_NEVER + (1 - is_always - is_never) * self._base_rate

    def _fitted_shares(self) -> _Shares:
        """By expectation maximisation."""
        alike = Counter((round(always, 1), round(never, 1)) for always, never in self._evidence.values())
        odds = [(_odds(always), _odds(never), atoms) for (always, never), atoms in sorted(alike.items())]
        shares = guess = self._base_rate / 2, (1 - self._base_rate) / 2
        for _ in range(_ROUNDS):
            always, never = (_PRIOR_ATOMS * share for share in guess)
            for if_always, if_never, atoms in odds:
                is_always, is_never = _kinds(shares, if_always, if_never)
                always += atoms * is_always
                never += atoms * is_never
            total = _PRIOR_ATOMS + len(self._evidence)
            shares = always / total, never / total
        return shares


@lru_cache(1 << 12)
def _of_lead(lead: float, base_rate: float) -> _Evidence:
    odds = _odds(lead)
    always, never, other = (rate * odds + 1 - rate for rate in (_IF_ALWAYS, _IF_NEVER, base_rate))
    return math.log(always / other), math.log(never / other)


def _odds(nats: float) -> float:
    return math.exp(min(nats, _CERTAIN))


def _kinds(shares: _Shares, if_always: float, if_never: float) -> _Shares:
    """Bayes' rule, given the odds of an atom's observations under the first two kinds against the third."""
    always, never, other = shares[0] * if_always, shares[1] * if_never, 1 - shares[0] - shares[1]
    return always / (always + never + other), never / (always + never + other)
