"""Mending traces in which some successes and refusals were recorded wrongly.

Each trace is replayed on a learned domain. An action that the domain forbids did not happen. For one that it allows,
we compare how well the next few events fit the state with the action and without it, and keep the better reading.
Prices are those of `problem/prices.py`: the less likely a reading, the higher its price.
"""

from collections.abc import Callable, Iterator, Sequence

from amlsi.extensions.wrong_rows import settings
from amlsi.model.atoms import State
from amlsi.model.numbers import values_of
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Event, Gap, Observation, Trace
from amlsi.problem import prices
from amlsi.problem.problem import Overruled


class Mender:
    """Replays traces on a domain, and corrects the outcomes that it or the observations deny.

    The domain fits the mended traces. `vote_for` gives the price of contradicting one observation of a predicate.
    `overruled` collects the corrections.
    """

    def __init__(self, simulator: Simulator, vote_for: Callable[[str], int]) -> None:
        self._simulator = simulator
        self._vote_for = vote_for
        self.overruled: list[Overruled] = []

    def mend(self, traces: Sequence[Trace], states: Sequence[State]) -> list[Trace]:
        """`states` has the state at the start of each trace and after each gap, in order."""
        starts = iter(states)
        return [trace.with_events(self._events(walk, trace, starts)) for walk, trace in enumerate(traces)]

    def _events(self, walk: int, trace: Trace, starts: Iterator[State]) -> Iterator[Event]:
        state, self._simulator = next(starts), self._simulator.among(trace.objects)
        for index, event in enumerate(trace.events):
            if not isinstance(event, Attempt):
                if type(event) is Gap:
                    state = next(starts)
                yield event
                continue
            if not self._simulator.allows(event.action, state):
                if event.ok:
                    self._overrule(walk, trace, event)
                else:
                    yield event
                continue
            after = self._simulator.apply(event.action, state)
            happened = self._happened(trace, index, event, state, after)
            # An allowed action can stay in the trace only as a success, so its refusal is overruled either way.
            if not (event.ok and happened):
                self._overrule(walk, trace, event)
            if happened:
                yield event._replace(ok=True)
                state = after

    def _overrule(self, walk: int, trace: Trace, attempt: Attempt) -> None:
        self.overruled.append(Overruled(walk, trace.place(attempt), attempt, trace.where(attempt)))

    def _happened(self, trace: Trace, index: int, attempt: Attempt, before: State, after: State) -> bool:
        """Whether the events that follow an allowed attempt are better explained if it took place."""
        price_with = self._price_ahead(trace, index + 1, after)
        price_without = self._price_ahead(trace, index + 1, before)
        if attempt.ok:  # to leave out a recorded success is itself an overruling
            price_without += prices.OVERRULED
        return price_with < price_without

    def _price_ahead(
        self, trace: Trace, first: int, state: State, steps: int = settings.HORIZON, may_branch: bool = True
    ) -> int:
        """The price of all that the events from index `first` contradict, if they begin in this state.

        It covers `steps` recorded successes, and ends at a gap. With `may_branch`, one refusal that the domain allows
        may have been a success, and the cheapest reading counts.
        """
        price = 0
        other_readings = []
        for index in range(first, len(trace.events)):
            event = trace.events[index]
            if type(event) is Observation:
                price += sum(self._vote_for(atom.predicate) for atom in event.contradictions(state))
                if event.values:  # one action can change many numbers, so only the first difference counts
                    price += settings.WRONG_NUMBER * (not event.values.items() <= values_of(state).items())
                continue
            if not isinstance(event, Attempt) or steps == 0:
                break
            allowed = self._simulator.allows(event.action, state)
            after = self._simulator.apply(event.action, state) if allowed else state
            if allowed != event.ok:
                price += prices.OVERRULED
            if event.ok:
                state = after
                steps -= 1
            elif allowed and may_branch:
                rest_if_it_ran = self._price_ahead(trace, index + 1, after, steps, may_branch=False)
                other_readings.append(price + rest_if_it_ran)
        return min([price, *other_readings])
