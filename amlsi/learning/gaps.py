"""Naming an unrecorded action from the states around it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from amlsi.evidence.prices import UNITS_PER_NAT
from amlsi.model.atoms import EQUALITY, Action, Atom, Literal, State
from amlsi.model.domain import Domain
from amlsi.model.matching import Matcher
from amlsi.model.simulator import Simulator, holds
from amlsi.model.trace import Attempt, Event, Gap, Observation, Trace

_CERTAIN = 12.0
_STRONG = 6.0
_MARGIN = 3.0
"""In nats: what the domain implies, what is not explained away as noise, and the lead of an identified action."""
_HORIZON = 40
_MOST_CANDIDATES = 5_000

Votes = Callable[[str], int]
"""The price of contradicting one observation of a predicate."""


class _Beliefs(dict[Atom, float]):
    """The log-odds that each atom is true at one end of a stretch. `events` lead away from that end."""

    def __init__(
        self, events: Iterable[Event], simulator: Simulator, vote: Votes, *, backward: bool, init: State | None = None
    ) -> None:
        near = list(islice((e for e in events if type(e) is not Attempt or e.ok), _HORIZON + 1))
        self.events = near[:_HORIZON]
        self.init = init if len(near) <= _HORIZON else None
        self.simulator, self.vote, self.backward = simulator, vote, backward
        self.atoms = set(self.init or ()).union(*(e.true | e.false for e in self.events if type(e) is Observation))

    def __missing__(self, atom: Atom) -> float:
        self[atom] = odds = self._odds(atom)
        return odds

    def _odds(self, atom: Atom) -> float:
        odds, vote = 0.0, self.vote(atom.predicate) / UNITS_PER_NAT
        for event in self.events:
            if type(event) is Observation and (seen := event.value(atom)) is not None:
                odds += vote if seen else -vote
            elif type(event) is Attempt:
                body = self.simulator.ground(event.action)
                changed = atom in body.adds or atom in body.deletes
                if changed and self.backward:
                    return odds + (_CERTAIN if atom in body.adds else -_CERTAIN)
                for needed, positive in body.preconditions:
                    if needed == atom:  # a learned precondition may be one too many, so it counts as one observation
                        odds += vote if positive else -vote
                if changed:
                    return odds
        return odds if self.init is None else odds + (_CERTAIN if atom in self.init else -_CERTAIN)

    def cost(self, atom: Atom, value: bool) -> float:
        return max(0.0, -self[atom] if value else self[atom])


class GapFiller:
    def __init__(self, domain: Domain, traces: Sequence[Trace], vote: Votes) -> None:
        self._simulator = Simulator(domain)
        self._vote = vote
        self._distinct = all(len(set(a.arguments)) == len(a.arguments) for t in traces for a in t.actions())

    def fill(self, trace: Trace) -> Trace:
        """Replace each gap that only one action explains."""
        first, *rest = trace.pieces()
        events, stretch, init = list(first.events), 0, trace.init
        for gap, piece in zip((event for event in trace.events if type(event) is Gap), rest, strict=True):
            backward = (events[index] for index in reversed(range(stretch, len(events))))
            before = _Beliefs(backward, self._simulator, self._vote, backward=True, init=init)
            action = self._identify(trace, before, _Beliefs(piece.events, self._simulator, self._vote, backward=False))
            events.append(gap if action is None else Attempt(action, True, gap.line))
            if action is None:
                stretch, init = len(events), None
            events += piece.events
        return trace.with_events(events)

    def _identify(self, trace: Trace, before: _Beliefs, after: _Beliefs) -> Action | None:
        def unchanged(atom: Atom) -> float:
            return min(before.cost(atom, value) + after.cost(atom, value) for value in (True, False))

        def surprise(action: Action) -> float:
            """Against nothing having happened."""
            body = self._simulator.ground(action)
            needed = {atom: positive for atom, positive in body.preconditions if atom.predicate != EQUALITY}
            total = 0.0
            for atom in sorted(needed.keys() | body.adds | body.deletes):
                costs = (
                    before.cost(atom, old) + after.cost(atom, body.value_after(atom, old))
                    for old in ([needed[atom]] if atom in needed else [True, False])
                )
                total += min(costs) - unchanged(atom)
            return total

        candidates = list(islice(self._candidates(trace, before), _MOST_CANDIDATES + 1))
        if not 0 < len(candidates) <= _MOST_CANDIDATES:
            return None
        (cost, best), *others = sorted((surprise(action), action) for action in candidates)
        body = self._simulator.ground(best)
        unexplained = any(
            unchanged(atom) >= _STRONG for atom in (before.atoms | after.atoms) - body.adds - body.deletes
        )
        return None if cost >= 0 or unexplained or (others and others[0][0] - cost < _MARGIN) else best

    def _candidates(self, trace: Trace, before: _Beliefs) -> Iterator[Action]:
        def plausible(need: Literal) -> bool:
            if need.atom.predicate == EQUALITY:
                return holds(need, frozenset())
            return before.cost(*need) < _STRONG

        signature = self._simulator.domain.signature
        for operator in self._simulator.domain.operators:
            choices = [
                [name for name, kind in sorted(trace.objects.items()) if signature.overlap((kind,), parameter.type)]
                for parameter in operator.declaration.parameters
            ]
            needs = sorted(operator.preconditions)
            yield from Matcher(operator.declaration, choices, needs, plausible, distinct=self._distinct).actions()
