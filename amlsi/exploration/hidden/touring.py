"""A tour of the states that a domain reaches with some actions, until each transition is covered.

A *transition* is an action in a state. It is covered once it has been followed by what tells its target from every
other state, by the way to the furthest successes, by each action, and by enough different *tails*: three actions, of
which the first changes the state. Earlier queries count too.
"""

from collections import defaultdict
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
_SEPARATOR_SHARE = 0.7
"""Of tails, those that go on with what tells a state from others."""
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
        target, seen = self._model.forecast(*transition).after, self._followed_by[transition]
        if transition[1] not in self._open.get(transition[0], ()):
            return ()
        if separator := next((path for path in self._separators(target) if path not in seen), None):
            return separator
        actions = self._random.sample(self.actions, len(self.actions))
        if not self._model.moves(target, actions):  # in a dead end, one visit tries them all
            return () if sum(len(path) == 1 for path in seen) >= min(_TAIL, len(actions)) else tuple(actions)
        is_plain = self._is_plain_loop(transition)
        needed = self._tails // _LOOPS_GET_LESS if is_plain else self._tails
        far_ends = self._far_ends(target)[: needed // 2] if self._has_refusals and not is_plain else []
        if far_end := next((path for path in far_ends if path not in seen), None):
            return far_end
        untried = [action for action in actions if (action,) not in seen]
        if needed > (len(actions) // 2 if is_plain else 0) and len(untried) > max(0, len(actions) - _MOST_NEXT):
            return (untried[0],)
        tails = sum(len(path) == _TAIL and self._model.moves(target, path[:1]) for path in seen)
        if tails < needed:
            step = random_step(self._model, target, actions, self._random)
            later = [(step, *path) for path in self._separators(self._model.forecast(target, step).after)]
            later = [path for path in later if path not in seen]
            return self._random.choice(later) if later and self._random.random() < _SEPARATOR_SHARE else (step,)
        self._open[transition[0]].remove(transition[1])
        return ()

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
