"""Putting a model to the test on the live system: predict each answer, ask, and count the predictions that held."""

from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from amlsi.exploration.knowledge import Knowledge
from amlsi.exploration.novelty import Describer
from amlsi.exploration.outlook import WORTH_A_TRIP, Outlook, Target
from amlsi.exploration.probe import Probe
from amlsi.exploration.repeats import Exchange, Route, difference_lines
from amlsi.model.atoms import Action, State
from amlsi.model.domain import Domain
from amlsi.model.expressions import TOTAL_COST
from amlsi.model.numbers import values_of, with_values
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Observation

_WORK_PER_QUERY, _MOST_WORK, _FAR_WORK = 250, 4_000, 15_000
"""What a search may spend: for each query since the last one, at most, and before testing ends."""
_RANDOM_SHARE, _AGAIN_SHARE, _ANY_SHARE = 0.25, 0.25, 0.15
"""The share of steps that are random; and of those, the ones that repeat the last action, or try any of the menu."""
_BLURRED_WALK, _CLEAR_WALK = 20, 80
_TO_A_LIMIT, _TO_A_HIDDEN_COUNT = 130, 12
"""How often an action is repeated if it changes a number, and if it does not."""
MOST_STARTS = 50
ENOUGH_HELD, MOST_HELD = 100, 300
"""Testing ends after so many right predictions in a row: the first if nothing very new is in reach, else the second."""


class Surprise(NamedTuple):
    """The last action of the route did not go as the model said. A state is None for a refusal."""

    route: Route
    before: State
    expected: State | None
    got: State | None

    @property
    def is_of_outcome(self) -> bool:
        return self.expected is None or self.got is None

    def lines(self) -> list[str]:
        said, did = (Exchange(self.route, self.before, after).result for after in (self.expected, self.got))
        return difference_lines(self.route, said, did)


class Tester:
    """`state` is the present one: as observed if observations can be trusted, and else as the model has it.

    `on_arrival` is called after each query.
    """

    __test__ = False  # it is no test for pytest to collect

    def __init__(self, probe: Probe, knowledge: Knowledge, seed: int, *, learning: bool) -> None:
        self.probe = probe
        self.knowledge = knowledge
        self.repeats = probe.journal.repeats
        self.starts: dict[int, State] = {}
        self.state: State = frozenset()
        self.unrepeated = sorted(probe.connection.signature.operator_named)
        self.on_arrival: Callable[[], None] = lambda: None
        self._learning = learning
        self._random = Random(f"test {seed} {probe.journal.queries}")
        self._describer = Describer(probe.connection.signature, probe.connection.objects)
        self._searched_at = probe.journal.queries
        self._last_action: Action | None = None

    def adopt(self, domain: Domain, starts: Sequence[State] = ()) -> None:
        """Test this model from now on.

        `starts` has the start that it takes for each walk, if the data leaves one open.
        """
        journal, known = self.probe.journal, {} if self.repeats.is_noisy else self.repeats.exchanges
        self.simulator = Simulator(domain, self.probe.connection.objects)
        self.knowledge.start_over(domain, journal.traces)
        self.outlook = Outlook(
            self.simulator, self.knowledge, self._describer, known, self._random, learning=self._learning
        )
        for index, (trace, start) in enumerate(zip(journal.traces, journal.start_of, strict=True)):
            first = next(trace.observations(), Observation())
            guess = with_values(frozenset(starts[index]), first.values) if index < len(starts) else first.state
            self.state = self.starts[start] = self._corrected(guess, first) if trace.init is None else trace.init
            for _, attempt, after in trace.steps():
                self._take_in(attempt.action, after if attempt.ok else None)

    def observe_starts(self) -> None:
        for start in reversed(range(min(self.probe.connection.starts, MOST_STARTS))):
            self.reset(start)  # a reset is no query

    def reset(self, start: int) -> None:
        observation = self.probe.reset(start)
        exact = self.probe.journal.traces[-1].init
        guess = self._corrected(self.starts.get(start, observation.state), observation)
        self.state = self.starts[start] = guess if exact is None else exact

    def ask(self, action: Action) -> Surprise | None:
        route, before = self.repeats.route.then(action), self.state
        expected = self.simulator.apply(action, before) if self.simulator.allows(action, before) else None
        observation = self.probe.ask(action)
        self._take_in(action, observation)
        got, self._last_action = None if observation is None else self.state, action
        self.probe.held = self.probe.held + 1 if got == expected else 0
        self.on_arrival()
        return None if got == expected else Surprise(route, before, expected, got)

    def follow(self, start: int | None, actions: Sequence[Action]) -> Surprise | None:
        """Up to the first surprise."""
        if start is not None:
            self.reset(start)
        return next(filter(None, map(self.ask, actions)), None)

    def repeat(self, route: Route) -> None:
        """Ask again what gave a surprising observation. Noise would not come out the same."""
        compared = self.repeats.compared
        self.reset(route.start)
        for action in route.actions:
            if not self.repeats.is_noisy:
                self.ask(action)
        self.repeats.is_vouched_for |= self.repeats.compared > compared

    def step(self) -> Surprise | None:
        """Go to the best query within reach and ask it, or ask a random one."""
        is_due = self.probe.held and self._random.random() < _RANDOM_SHARE
        work = min(_MOST_WORK, _WORK_PER_QUERY * max(1, self.probe.journal.queries - self._searched_at))
        if is_due:
            return self._random_step()
        # Many small novelties nearby would otherwise always beat a great one further away.
        target = self._search(work, WORTH_A_TRIP) or self._search(work / 2)
        return self.follow(target.start, target.actions) if target else self._random_step()

    def endure(self) -> Surprise | None:
        """Repeat one action of the next operator in `unrepeated` many times, and then try each of the others.

        That finds a limit that lies far off, and a count that the system keeps to itself.
        """
        name = self.unrepeated.pop(0)
        if (target := self.outlook.repeatable(name, self.starts, _WORK_PER_QUERY)) is None:
            return None
        if surprise := self.follow(target.start, target.actions):
            return surprise
        action = target.actions[-1]
        changed = {
            q for q, _ in values_of(self.simulator.apply(action, self.state)).items() - values_of(self.state).items()
        }
        times = _TO_A_LIMIT if changed - {TOTAL_COST} else _TO_A_HIDDEN_COUNT
        surprise = self.follow(None, [action] * min(times, self.probe.queries_left // 2))
        related = [a for a, _ in self.outlook.successors(self.state) if set(a.arguments) <= set(action.arguments)]
        return surprise or self.follow(None, list({other.name: other for other in related}.values()))

    def far_target(self, least: float) -> Target | None:
        """A query of more than this worth, from a much wider search."""
        return self._search(_FAR_WORK, least)

    @property
    def _walk_is_over(self) -> bool:
        return len(self.repeats.route.actions) >= (_BLURRED_WALK if self.repeats.is_noisy else _CLEAR_WALK)

    def _search(self, work: float, least: float = 0) -> Target | None:
        self._searched_at = self.probe.journal.queries
        return self.outlook.best(None if self._walk_is_over else self.state, self.starts, work, least)

    def _random_step(self) -> Surprise | None:
        """These find what no description has a trait for, such as a count that the system keeps to itself."""
        draw, action = self._random.random(), self.outlook.random_action(self.state)
        if self._walk_is_over or (action is None and self.repeats.route.actions and draw > 0.5):
            self.reset(self._random.choice(sorted(self.starts)))
            action = self.outlook.random_action(self.state)
        elif draw < _AGAIN_SHARE:
            action = self._last_action
        elif draw < _AGAIN_SHARE + _ANY_SHARE:
            action = None
        return self.ask(action or self._random.choice(self.probe.connection.menu))

    def _take_in(self, action: Action, observation: Observation | None) -> None:
        before, ok = self.state, observation is not None
        if ok or not any(self.simulator.failed_tests(action, before)):  # else it proves nothing about a literal
            self.knowledge.state = self.knowledge.menu.state(before)
            self.knowledge.note(action, ok)
        self.outlook.note(before, action, ok)
        if observation is not None:
            self.state = self._corrected(self.simulator.apply(action, before), observation)

    def _corrected(self, state: State, observation: Observation) -> State:
        if self.repeats.is_noisy:
            return with_values(frozenset(state), {**observation.values, **values_of(state)})
        return with_values(state - observation.false | observation.true, {**values_of(state), **observation.values})
