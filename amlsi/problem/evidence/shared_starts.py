"""What the starts of the other walks say of one walk's start.

Walks often begin alike: every store is empty, and every hand is free. Under the base rate alone, such an atom would
look like a coincidence in each walk anew, and any precondition that happens to demand it would earn a reward each time.
So an atom is of one of five kinds: always true at the start, nearly always, true at the base rate, nearly never, or
never. Without the two outer kinds, a start that is the same in every walk would still cost a little in each.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from amlsi.model.atoms import Atom

_NEARLY_ALWAYS, _NEARLY_NEVER = 0.94, 0.04

_PRIOR_ATOMS = 2
"""For how many atoms the first guess at the kinds' shares counts."""

_ROUNDS = 8
_CERTAIN = 30
"""In nats. A larger lead changes nothing, but could overflow."""

_PerKind = Sequence[float]


class SharedStarts:
    """Of atoms with one base rate. A *lead* is by how many nats one walk's first observations favour `true`."""

    def __init__(self, base_rate: float, leads: Iterable[tuple[Atom, float]]) -> None:
        self._rates = (1, _NEARLY_ALWAYS, base_rate, _NEARLY_NEVER, 0)
        self._evidence: dict[Atom, _PerKind] = {}
        """The log-likelihood of an atom's leads under each kind."""
        for (atom, lead), walks in Counter(leads).items():
            self._evidence[atom] = self._with_lead(atom, lead, walks)
        high, low = base_rate / 4, (1 - base_rate) / 4
        self._shares = self._fitted_shares((high, high, 0.5, low, low))
        self._known: dict[tuple[Atom, float], float] = {}

    def rate(self, atom: Atom, own_lead: float) -> float:
        """The chance of a true start in one walk. Its own observations are left out, since they are priced apart."""
        if (atom, own_lead) not in self._known:
            chances = _chances(self._shares, self._with_lead(atom, own_lead, -1))
            self._known[atom, own_lead] = sum(p * rate for p, rate in zip(chances, self._rates, strict=True))
        return self._known[atom, own_lead]

    def _with_lead(self, atom: Atom, lead: float, walks: int) -> _PerKind:
        odds, before = math.exp(min(max(lead, -_CERTAIN), _CERTAIN)), self._evidence.get(atom, [0] * len(self._rates))
        return [
            nats + walks * math.log(rate * odds + (1 - rate)) for nats, rate in zip(before, self._rates, strict=True)
        ]

    def _fitted_shares(self, guess: _PerKind) -> _PerKind:
        """By expectation maximisation."""
        alike = Counter(tuple(round(nats, 1) for nats in evidence) for evidence in self._evidence.values())
        shares = guess
        for _ in range(_ROUNDS):
            totals = [_PRIOR_ATOMS * share for share in guess]
            for evidence, atoms in sorted(alike.items()):
                totals = [total + atoms * p for total, p in zip(totals, _chances(shares, evidence), strict=True)]
            shares = [total / (_PRIOR_ATOMS + len(self._evidence)) for total in totals]
        return shares


def _chances(shares: _PerKind, evidence: _PerKind) -> _PerKind:
    """Of each kind, by Bayes' rule."""
    highest = max(evidence)
    weights = [share * math.exp(nats - highest) for share, nats in zip(shares, evidence, strict=True)]
    total = sum(weights)
    return [weight / total for weight in weights]
