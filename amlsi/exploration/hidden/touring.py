"""A tour of the states that a domain reaches with some actions, until each transition is covered.

A *transition* is an action in a state. It is covered once it has been followed by what tells its target from every
other state; where the system refuses things, by the way to the furthest successes and by each action; and by enough
different *tails*. A tail is an action that changes the state, and then what tells that state from others, or two more
actions. Earlier queries count too.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from random import Random

from amlsi.exploration.hidden.following import Escort
from amlsi.model.atoms import Action
from amlsi.model.forecasts import Forecaster, Path

MOST_STATES = 300
LONGEST_WALK = 30
_VIEWS = 3
"""Of the states that differ only in what is visible, so many are toured."""
_TAIL, _LONGEST_CREDITED = 3, 8
_LOOPS_GET_LESS = 4
"""Unknown states lie more often behind a transition that is known to move."""
_MOST_NEXT = 10
"""Of many actions, only so many must follow each transition."""
_MOST_PAIRS = 200
_MOVING_SHARE = 0.75
"""Of random steps, those that are picked for changing the state."""
_GLANCE = 16
"""The actions among which a random step picks."""

Transition = tuple[int, Action]
Trial = Iterator[Action]
"""Each action is asked before the next is chosen."""


def glance(actions: Sequence[Action], random: Random) -> list[Action]:
    return random.sample(actions, min(len(actions), _GLANCE))


def random_step(model: Forecaster, here: int, actions: Sequence[Action], random: Random) -> Action:
    some = glance(actions, random)
    moving = (action for action in some if model.forecast(here, action).after != here)
    return next(moving, some[0]) if random.random() < _MOVING_SHARE else some[0]


class Tour:
    """`states` has a shortest path to each. With no `tails`, a transition needs only what tells its target."""

    def __init__(self, escort: Escort, start: int, actions: Sequence[Action], tails: int, random: Random) -> None:
        self._escort, self._model, self._random = escort, escort.model, random
        self.start, self.actions, self._tails = start, actions, min(tails, len(actions) ** 2 // 2)
        first = escort.starts[start] if start in escort.starts else escort.reset(start)
        self.states = dict(islice(self._model.paths(first, actions), MOST_STATES))
        alike = defaultdict(list)
        for state in self.states:
            alike[self._model.hidden(state)].append(state)
        toured = (state for own in alike.values() for state in random.sample(own, min(len(own), _VIEWS)))
        self._open = {state: random.sample(actions, len(actions)) for state in toured}
        self.transitions = len(self._open) * len(actions)
        self._has_refusals = not all(answer.ok for answer in escort.probe.journal.answers)
        self._separators, self._far_ends = cache(self._separators_of), cache(self._far_ends_of)
        self._followed_by: dict[Transition, set[Path]] = defaultdict(set)
        self._walk: list[Transition] = []
        for walk in escort.probe.journal.traces:
            self._walk = []
            for step in self._model.steps(walk):
                self._credit(*step)

    def _credit(self, state: int, action: Action) -> None:
        since = Path((action,))
        for earlier in self._walk[: -_LONGEST_CREDITED - 1 : -1]:
            self._followed_by[earlier].add(since)
            since = (earlier[1], *since)
        self._walk.append((state, action))

    def _separators_of(self, state: int) -> list[Path]:
        """Together they tell it from every other state that looks the same."""
        model, found = self._model, list[Path]()
        rivals = [other for other in self.states if other != state and model.shown[other] == model.shown[state]]
        paths = {rival: model.telling_apart(state, rival, self.actions, _MOST_PAIRS) for rival in rivals}
        told = {path: {r for r in rivals if model.differ_on(state, r, path)} for path in paths.values() if path}
        left = set(rivals)
        while told and left & told[best := max(told, key=lambda path: len(told[path] & left) / (2 + len(path)))]:
            found.append(best)
            left -= told[best]
        return [path for path in found if len(path) <= _LONGEST_CREDITED]

    def _far_ends_of(self, state: int) -> list[Path]:
        """The shortest path to each success that the state does not allow at once, the longest first.

        A state that the domain takes for another often shows it only at the end of a whole exchange. Where nothing is
        refused, success says nothing of where an exchange ends.
        """
        paths: dict[object, Path] = {}
        for other, path in islice(self._model.paths(state, self.actions), MOST_STATES):
            for action in self.actions if len(path) < _LONGEST_CREDITED else ():
                if (forecast := self._model.forecast(other, action)).ok:
                    paths.setdefault((action, forecast.reply), (*path, action))
        return sorted((path for path in paths.values() if path[1:]), key=len, reverse=True)

    def _wanted(self, transition: Transition) -> Path:
        """What should follow it next. That is empty once it is covered."""
        state, action = transition
        if action not in self._open.get(state, ()):
            return ()
        if not (path := next(self._lacking(transition), ())):
            self._open[state].remove(action)
        return path

    def _lacking(self, transition: Transition) -> Iterator[Path]:
        model, seen = self._model, self._followed_by[transition]
        target, actions = model.forecast(*transition).after, self._random.sample(self.actions, len(self.actions))
        yield from (path for path in self._separators(target) if path not in seen)
        untried = [(action,) for action in actions if (action,) not in seen]
        moves = [action for action in actions if model.moves(target, [action])]
        if not moves:  # in a dead end, one visit tries them all
            yield from [tuple(actions)] if len(untried) > max(0, len(actions) - _TAIL) else []
            return
        is_plain = self._is_plain_loop(transition)
        tails = self._tails // _LOOPS_GET_LESS if is_plain else self._tails
        if self._has_refusals and tails and not is_plain:
            yield from (path for path in self._far_ends(target)[: tails // 2] if path not in seen)
        if tails > len(actions) or (self._has_refusals and tails and not is_plain):
            yield from untried[: max(0, len(untried) + _MOST_NEXT - len(actions))]
        checked = [(move, *path) for move in moves for path in self._separators(model.forecast(target, move).after)]
        done = Counter(path[0] for path in checked if path in seen)
        if done.total() < tails:
            yield from sorted((path for path in checked if path not in seen), key=lambda path: done[path[0]])
        if sum(len(path) == _TAIL and path[0] in moves for path in seen) < tails:
            yield (random_step(model, target, actions, self._random),)

    def _is_plain_loop(self, transition: Transition) -> bool:
        """What is accepted, by a system that refuses other things, may well do something that is not known yet."""
        forecast = self._model.forecast(*transition)
        return forecast.after == transition[0] and not (forecast.ok and self._has_refusals)

    def trials(self) -> Iterator[Trial]:
        """Each is a walk from a reset."""
        while self._way_on(self._escort.starts[self.start], len(self.states)):
            yield self._walked()

    def _way_on(self, here: int, longest: int) -> Path:
        """To the nearest transition that is not covered, and through it."""
        for state, path in islice(self._model.paths(here, self.actions), MOST_STATES):
            if len(path) > longest:
                break
            for action in list(self._open.get(state, ())):
                if self._wanted((state, action)):
                    return (*path, action)
        return ()

    def _walked(self) -> Trial:
        self._escort.reset(self.start)
        self._walk = []
        while path := self._next_steps():
            for action in path:
                state = self._escort.here
                yield action
                self._credit(state, action)

    def _next_steps(self) -> Path:
        here, walk = self._escort.here, self._walk
        if not walk:
            return self._way_on(here, len(self.states))
        if len(walk) >= LONGEST_WALK + len(self.states.get(here, ())):
            return ()
        if wanted := self._wanted(walk[-1]):
            return wanted
        if any(map(self._wanted, walk[-_TAIL:-1])) and not self._way_on(here, 0):  # their tails are not complete yet
            return (random_step(self._model, here, self.actions, self._random),)
        return self._way_on(here, 1 + len(self.states.get(here, ())))
