"""Acting on a system while a domain follows along, and noticing where the two part."""

from collections.abc import Iterable
from typing import NamedTuple

from amlsi.exploration.probe import Probe
from amlsi.exploration.repeats import Route, changes_between, difference_lines
from amlsi.model.atoms import Action, State
from amlsi.model.domain import Domain
from amlsi.model.expressions import TOTAL_COST
from amlsi.model.forecasts import Forecaster
from amlsi.model.numbers import values_of, with_values
from amlsi.model.trace import Observation, answer_text


class Mismatch(NamedTuple):
    """At the last action of the route, which has the refused actions too."""

    route: Route
    said: str
    did: str
    is_of_outcome: bool

    def lines(self) -> list[str]:
        return difference_lines(self.route, self.said, self.did)


class Escort:
    """`state` is the domain's, or None if it has lost the system. `starts` has its state at each start."""

    def __init__(self, probe: Probe, domain: Domain) -> None:
        self.probe = probe
        self.model = Forecaster(domain, probe.connection.objects)
        self.state: int | None = None
        self.starts: dict[int, int] = {}
        for start, walk in zip(probe.journal.start_of, probe.journal.traces, strict=True):
            self.starts[start] = self.model.start(walk.first_observation().state)

    @property
    def route(self) -> Route:
        return self.probe.journal.histories.route

    @property
    def here(self) -> int:
        assert self.state is not None, "after a mismatch, only a reset brings the two together again"
        return self.state

    def reset(self, start: int) -> int:
        self.state = self.starts[start] = self.model.start(self.probe.reset(start).state)
        return self.state

    def follow(self, actions: Iterable[Action]) -> Mismatch | None:
        """Up to the first mismatch."""
        return next(filter(None, map(self.ask, actions)), None)

    def ask(self, action: Action) -> Mismatch | None:
        forecast, before, self.state = self.model.forecast(self.here, action), self.model.shown[self.here], None
        self.probe.ask(action)
        reply, seen = self.probe.last
        expected = self.model.shown[forecast.after]
        got = expected if self.probe.journal.histories.are_noisy else self._corrected(expected, seen)
        is_answer_right = forecast.matches(*reply)
        if is_answer_right and got == expected:
            self.state = forecast.after
            self.probe.held += 1
            return None
        self.probe.held = 0
        said, did = answer_text(forecast.ok, forecast.reply), answer_text(*reply)
        if is_answer_right:
            said, did = f"{said} and {changes_between(before, expected)}", f"{did} and {changes_between(before, got)}"
        return Mismatch(self.route, said, did, is_of_outcome=not is_answer_right)

    def _corrected(self, state: State, seen: Observation) -> State:
        shown = self.model.shown[self.model.start(seen.state)]
        values = {**values_of(state), **{q: value for q, value in values_of(shown).items() if q != TOTAL_COST}}
        return with_values(state - seen.false | shown, values)
