"""What a domain says that a system does, action by action from a reset, with no observation to correct it."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from amlsi.model.atoms import Action, Atom, State
from amlsi.model.conditions import subconditions
from amlsi.model.domain import Domain
from amlsi.model.expressions import Comparison
from amlsi.model.numbers import values_of, with_values
from amlsi.model.outcomes import operators_of, with_counts_at_zero
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Observation, Trace

Path = tuple[Action, ...]
_PAST_A_LIMIT = 2


class Forecast(NamedTuple):
    """Unless it `tells_reply`, any reply will do. `after` is the number of the next state."""

    ok: bool
    reply: str | None
    tells_reply: bool
    after: int

    def matches(self, ok: bool, reply: str | None) -> bool:
        return ok == self.ok and (reply == self.reply or not self.tells_reply)


class Forecaster:
    """States go by their number in `states`. `shown` has each without what is invented."""

    def __init__(self, domain: Domain, objects: Mapping[str, str]) -> None:
        self.domain, self.objects = domain, objects
        self.states: list[State] = []
        self.shown: list[State] = []
        self._simulator, self._operators = Simulator(domain, objects), operators_of(domain.signature)
        self._numbers: dict[State, int] = {}
        self._forecasts: dict[tuple[int, Action], Forecast] = {}
        parts = (part for op in domain.operators for part in (*op.features, *op.updates))
        sides = (
            side for p in parts for c in subconditions(p) if isinstance(c, Comparison) for side in (c.left, c.right)
        )
        self._far = _PAST_A_LIMIT + max((abs(side) for side in sides if isinstance(side, int)), default=0)

    def tells_replies(self, ok: bool) -> bool:
        """Of successes, or of refusals."""
        return any(own.ok == ok and own.reply is not None for own in self.domain.signature.outcomes)

    def start(self, seen: State) -> int:
        return self._number(with_counts_at_zero(self._known(seen, hidden=False), self.domain.signature, self.objects))

    def _number(self, state: State) -> int:
        if (number := self._numbers.setdefault(state, len(self.states))) == len(self.states):
            self.states.append(state)
            self.shown.append(self._known(state, hidden=False))
        return number

    def _known(self, state: State, *, hidden: bool) -> State:
        signature = self.domain.signature

        def is_kept(atom: Atom) -> bool:
            is_declared = atom.predicate in signature.predicate_named or atom.predicate in signature.function_named
            return is_declared and (atom.predicate in signature.invented_named) == hidden

        values = {quantity: value for quantity, value in values_of(state).items() if is_kept(quantity)}
        return with_values(frozenset(filter(is_kept, state)), values)

    def hidden(self, state: int) -> State:
        return self._known(self.states[state], hidden=True)

    def forecast(self, state: int, action: Action) -> Forecast:
        if (state, action) not in self._forecasts:
            self._forecasts[state, action] = self._forecast(state, action)
        return self._forecasts[state, action]

    def _forecast(self, state: int, action: Action) -> Forecast:
        before = self.states[state]
        for name, _, ok, reply in self._operators.get(action.name, ()):
            if self._simulator.allows(step := action._replace(name=name), before):
                return Forecast(ok, reply, self.tells_replies(ok), self._number(self._simulator.apply(step, before)))
        return Forecast(False, None, self.tells_replies(False), state)

    def steps(self, walk: Trace) -> Iterator[tuple[int, Action]]:
        """Each action that was tried, with the state before it."""
        return self.along(self.start(walk.first_observation().state), (attempt.action for attempt in walk.attempts()))

    def along(self, state: int, actions: Iterable[Action]) -> Iterator[tuple[int, Action]]:
        for action in actions:
            yield state, action
            state = self.forecast(state, action).after

    def foresees(self, walk: Trace) -> bool:
        """Whether each answer and each observation is as the domain says."""
        return self.foreseen_steps(walk) == sum(1 for _ in walk.attempts())

    def foreseen_steps(self, walk: Trace) -> int:
        """How many there are before the first that is not."""
        forecasts = (self.forecast(*step) for step in self.steps(walk))
        are_right = (
            forecast.matches(attempt.ok, attempt.reply)
            and not after.differs_from(Observation.of(self.shown[forecast.after]))
            for forecast, (_, attempt, after) in zip(forecasts, walk.steps(), strict=True)
        )
        return sum(takewhile(bool, are_right))

    def moves(self, state: int, actions: Sequence[Action]) -> bool:
        """If not, the state is a dead end."""
        return any(self.forecast(state, action).after != state for action in actions)

    def paths(
        self, state: int, actions: Sequence[Action], likeness: Callable[[int], Hashable] | None = None
    ) -> Iterator[tuple[int, Path]]:
        """Breadth first, each state with a shortest way there. Of states with one `likeness`, only the first.

        Unless that is given, it has numbers far beyond every limit count as one.
        """
        likeness = likeness or self._likeness
        frontier, seen = [(state, Path())], {likeness(state)}
        for state, path in frontier:
            yield state, path
            for action in actions:
                after = self.forecast(state, action).after
                if after != state and (key := likeness(after)) not in seen:
                    seen.add(key)
                    frontier.append((after, (*path, action)))

    def _likeness(self, state: int) -> Hashable:
        if not (values := values_of(self.states[state])):
            return state
        near = ((quantity, max(-self._far, min(self._far, value))) for quantity, value in values.items())
        return frozenset(self.states[state]), frozenset(near)

    def differ_on(self, first: int, second: int, path: Path) -> bool:
        for action in path:
            one, other = self.forecast(first, action), self.forecast(second, action)
            first, second = one.after, other.after
            if one[:2] != other[:2] or self.shown[first] != self.shown[second]:
                return True
        return False

    def telling_apart(self, first: int, second: int, actions: Sequence[Action], most_pairs: int) -> Path:
        """A shortest path on which the two states answer differently. It is empty if none is found."""
        frontier, seen = [(first, second, Path())], {(first, second)}
        for first, second, path in frontier:
            for action in actions:
                one, other = self.forecast(first, action), self.forecast(second, action)
                if self.differ_on(first, second, (action,)):
                    return (*path, action)
                if (
                    one.after != other.after
                    and (pair := (one.after, other.after)) not in seen
                    and len(seen) < most_pairs
                ):
                    seen.add(pair)
                    frontier.append((*pair, (*path, action)))
        return ()
