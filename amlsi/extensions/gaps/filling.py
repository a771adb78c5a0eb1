"""Naming an unrecorded action from the states around it.

A gap is a place in a trace where the state changed but no action was recorded. The events on each side give odds for
each atom just before and just after it. The gap is filled if one action explains these clearly better than any other.
Odds and costs are in nats, that is, natural logarithms of probability ratios: 3 nats are about 20 to 1.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from amlsi.extensions.gaps import settings
from amlsi.model.atoms import EQUALITY, Action, Atom, Literal, State
from amlsi.model.domain import Domain
from amlsi.model.matching import Matcher
from amlsi.model.simulator import Ground, Simulator
from amlsi.model.trace import Attempt, Event, Gap, Observation, Trace
from amlsi.model.worlds import holds
from amlsi.problem.prices import UNITS_PER_NAT

Votes = Callable[[str], int]
"""The price of contradicting one observation of a predicate."""


def _log_odds(value: bool, weight: float) -> float:
    return weight if value else -weight


class _Beliefs(dict[Atom, float]):
    """The log-odds that each atom is true on one side of a gap, worked out when first asked for.

    `events` lead away from the gap: `backward` in time for the state before it, and forward for the state after.
    `init` is the exact state at their far end, if that is known.
    """

    def __init__(
        self, events: Iterable[Event], simulator: Simulator, vote: Votes, *, backward: bool, init: State | None = None
    ) -> None:
        without_refusals = (event for event in events if type(event) is not Attempt or event.ok)
        near = list(islice(without_refusals, settings.HORIZON + 1))
        reaches_far_end = len(near) <= settings.HORIZON
        self.events = near[: settings.HORIZON]
        self.init = init if reaches_far_end else None
        self.simulator, self.vote, self.backward = simulator, vote, backward
        observed = (event.true | event.false for event in self.events if type(event) is Observation)
        self.atoms = set(self.init or ()).union(*observed)

    def __missing__(self, atom: Atom) -> float:
        self[atom] = odds = self._odds(atom)
        return odds

    def _odds(self, atom: Atom) -> float:
        """Add up the evidence on the atom, as far as the nearest action that sets it."""
        odds, vote = 0.0, self.vote(atom.predicate) / UNITS_PER_NAT
        for event in self.events:
            if type(event) is Observation and (seen := event.value(atom)) is not None:
                odds += _log_odds(seen, vote)
            elif type(event) is Attempt:
                body = self.simulator.ground(event.action)
                is_set = atom in body.touched
                if is_set and self.backward:
                    return odds + _log_odds(body.value_after(atom, before=False), settings.CERTAIN)
                for needed, positive in body.preconditions:
                    if needed == atom:  # a learned precondition may be one too many, so it counts as one observation
                        odds += _log_odds(positive, vote)
                if is_set:
                    return odds
        if self.init is not None:
            odds += _log_odds(atom in self.init, settings.CERTAIN)
        return odds

    def cost(self, atom: Atom, value: bool) -> float:
        """How strongly the evidence speaks against this value; 0 if it is the likelier one."""
        odds_against = -self[atom] if value else self[atom]
        return max(0.0, odds_against)


def _cost_unchanged(atom: Atom, before: _Beliefs, after: _Beliefs) -> float:
    """The cost of supposing that the atom has the same value on both sides of the gap."""
    return min(before.cost(atom, value) + after.cost(atom, value) for value in (True, False))


def _cost_of_action(body: Ground, before: _Beliefs, after: _Beliefs) -> float:
    """The cost of supposing that the action ran in the gap, less that of supposing that nothing did."""
    needed = {atom: positive for atom, positive in body.preconditions if atom.predicate != EQUALITY}
    total = 0.0
    for atom in sorted(needed.keys() | body.touched):
        old_values = [needed[atom]] if atom in needed else [True, False]
        cheapest = min(before.cost(atom, old) + after.cost(atom, body.value_after(atom, old)) for old in old_values)
        total += cheapest - _cost_unchanged(atom, before, after)
    return total


class GapFiller:
    """Fills gaps with actions of one domain. These repeat an argument only if some action in `traces` does."""

    def __init__(self, domain: Domain, traces: Sequence[Trace], vote: Votes) -> None:
        self._simulator = Simulator(domain)
        self._vote = vote
        self._distinct = all(len(set(a.arguments)) == len(a.arguments) for t in traces for a in t.actions())

    def fill(self, trace: Trace) -> Trace:
        """Replace each gap that only one action explains."""
        first, *rest = trace.pieces()
        gaps = [event for event in trace.events if type(event) is Gap]
        events, init = list(first.events), trace.init
        known_from = 0  # the index after the last gap that stayed open, beyond which nothing tells of this one
        for gap, piece in zip(gaps, rest, strict=True):
            earlier = (events[index] for index in reversed(range(known_from, len(events))))
            before = _Beliefs(earlier, self._simulator, self._vote, backward=True, init=init)
            after = _Beliefs(piece.events, self._simulator, self._vote, backward=False)
            action = self._identify(trace, before, after)
            if action is None:
                events.append(gap)
                known_from, init = len(events), None
            else:
                events.append(Attempt(action, True, gap.line))
            events += piece.events
        return trace.with_events(events)

    def _identify(self, trace: Trace, before: _Beliefs, after: _Beliefs) -> Action | None:
        """The action that clearly explains the change from `before` to `after`, and all of it, if there is one."""
        candidates = list(islice(self._candidates(trace, before), settings.MOST_CANDIDATES + 1))
        if not 0 < len(candidates) <= settings.MOST_CANDIDATES:
            return None
        ground = self._simulator.ground
        ranked = sorted((_cost_of_action(ground(action), before, after), action) for action in candidates)
        cost, best = ranked[0]
        if cost >= 0:  # no better than nothing having happened
            return None
        if len(ranked) > 1:
            second_cost, _ = ranked[1]
            if second_cost - cost < settings.MARGIN:
                return None
        untouched = (before.atoms | after.atoms) - ground(best).touched
        if any(_cost_unchanged(atom, before, after) >= settings.STRONG for atom in untouched):
            return None
        return best

    def _candidates(self, trace: Trace, before: _Beliefs) -> Iterator[Action]:
        """The actions with no precondition that the evidence speaks strongly against."""

        def plausible(need: Literal) -> bool:
            if need.atom.predicate == EQUALITY:
                return holds(need, frozenset())
            return before.cost(*need) < settings.STRONG

        signature = self._simulator.domain.signature
        for operator in self._simulator.domain.operators:
            choices = [
                [name for name, kind in sorted(trace.objects.items()) if signature.overlap((kind,), parameter.type)]
                for parameter in operator.declaration.parameters
            ]
            needs = sorted(operator.preconditions)
            yield from Matcher(operator.declaration, choices, needs, plausible, distinct=self._distinct).actions()
