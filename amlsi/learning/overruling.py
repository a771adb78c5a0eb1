"""Mending traces in which some successes and refusals were recorded wrongly."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from amlsi.errors import Place
from amlsi.evidence import prices
from amlsi.model.atoms import State
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Event, Gap, Observation, Trace
from amlsi.objectives.recount import contradictions

_HORIZON = 6
"""How many executed actions ahead the consequences of a doubtful one are weighed."""


class Overruled(NamedTuple):
    """A recorded outcome that the domain denies."""

    walk: int
    place: Place
    attempt: Attempt
    where: str

    def __str__(self) -> str:
        recorded = "a success" if self.attempt.ok else "refused"
        return f"{self.where}: overruled {self.attempt.action}, which is recorded as {recorded}"


class Mender:
    """Replays traces on a domain, and removes what the domain or the observations deny. The domain fits the result."""

    def __init__(self, simulator: Simulator, vote_for: Callable[[str], int]) -> None:
        self._simulator = simulator
        self._vote_for = vote_for
        self.overruled: list[Overruled] = []

    def mend(self, traces: Sequence[Trace], states: Sequence[State]) -> list[Trace]:
        """`states` has the start of each gap-free stretch."""
        starts = iter(states)
        return [trace.with_events(self._events(walk, trace, starts)) for walk, trace in enumerate(traces)]

    def _events(self, walk: int, trace: Trace, starts: Iterator[State]) -> Iterator[Event]:
        state = next(starts)
        for index, event in enumerate(trace.events):
            if not isinstance(event, Attempt):
                state = next(starts) if type(event) is Gap else state
                yield event
                continue
            allowed = self._simulator.allows(event.action, state)
            after = self._simulator.apply(event.action, state) if allowed else state
            happened = False
            if allowed:
                gain = self._trouble(trace, index + 1, state) - self._trouble(trace, index + 1, after)
                happened = gain > (-prices.OVERRULED if event.ok else 0)
            if happened or not (allowed or event.ok):
                yield event._replace(ok=happened)
            if (event.ok and not happened) or (allowed and not event.ok):
                self.overruled.append(Overruled(walk, trace.place(event), event, trace.where(event)))
            state = after if happened else state

    def _trouble(self, trace: Trace, first: int, state: State, steps: int = _HORIZON, may_branch: bool = True) -> int:
        """The price of what the next events say against this state. One refusal among them may have been a success."""
        price, alternatives = 0, []
        for index in range(first, len(trace.events)):
            event = trace.events[index]
            if type(event) is Observation:
                price += sum(self._vote_for(atom.predicate) for atom in contradictions(event, state))
                continue
            if not isinstance(event, Attempt) or not steps:
                break
            allowed = self._simulator.allows(event.action, state)
            after = self._simulator.apply(event.action, state) if allowed else state
            price += prices.OVERRULED * (allowed != event.ok)
            if event.ok:
                state, steps = after, steps - 1
            elif allowed and may_branch:
                alternatives.append(price + self._trouble(trace, index + 1, after, steps, may_branch=False))
        return min([price, *alternatives])
