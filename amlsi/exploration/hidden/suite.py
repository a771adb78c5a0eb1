"""The test that a domain with hidden state must pass, in `explore` and in `verify` alike.

For each object and start in turn, it tours the states that the domain reaches with a few objects. It takes random
walks over more objects, and repeats each outcome many times. A domain that has passed this is tested further, with
ever more tails, for as long as its size and the budget suggest.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from itertools import count, islice, product, takewhile
from random import Random

from amlsi.exploration.hidden.focus import focus_on
from amlsi.exploration.hidden.following import Escort, Mismatch
from amlsi.exploration.hidden.touring import LONGEST_WALK, MOST_STATES, Tour, Trial, glance, random_step
from amlsi.exploration.testing import MOST_STARTS
from amlsi.model.atoms import Action
from amlsi.model.forecasts import Path
from amlsi.model.numbers import values_of

_TAILS = 4
"""For each transition, in the first turn; each further round adds as many."""
_WALKS, _FURTHER_WALKS = 3, 2
"""Random ones; and as many again for two objects, and for all, if there are several."""
_RARE_SITUATIONS, _RARE_TAIL = 20, 4
_NOVEL_SHARE = 0.4
"""Of random steps among several objects, those that are picked for a situation that has been rare."""
_BURST_SHARE, _LONGEST_BURST = 0.1, 6
_REPEATS, _REPEATS_OF_A_COUNT = 12, 40
_PER_TRANSITION, _LEAST_QUERIES, _MOST_QUERIES = 60, 2_000, 8_000
"""Testing goes on up to so many queries in all: by the size of the first tour, within bounds."""
_FOR_OBJECTS = 800
_AFTER_THE_LAST_FAULT = 0.6
"""And for this share of the queries that the domain was learned from, since one late fault suggests another."""


class ProtocolTest:
    def __init__(self, escort: Escort, seed: int) -> None:
        self._escort, self._model, self._connection = escort, escort.model, escort.probe.connection
        self._journal, self._began = escort.probe.journal, escort.probe.journal.queries
        self._random = Random(f"suite {seed} {self._began}")
        self._starts = min(self._connection.starts, MOST_STARTS)
        self._turns = max([self._starts, *Counter(self._connection.objects.values()).values()])
        self._tours: list[Tour] = []
        self._situation = cache(self._situation_of)
        self._met = Counter(self._situation(*step) for walk in self._journal.traces for step in self._model.steps(walk))

    @property
    def transitions(self) -> int:
        return sum(tour.transitions for tour in self._tours)

    def needed(self) -> Iterator[Mismatch | None]:
        """The result of each trial."""
        return map(self._escort.follow, self._needed_trials())

    def further(self) -> Iterator[Mismatch | None]:
        least = _LEAST_QUERIES + (_FOR_OBJECTS if self._turns > 1 else 0)
        size = min(_MOST_QUERIES, max(least, _PER_TRANSITION * self._tours[0].transitions))
        enough = max(size, self._began + min(_LEAST_QUERIES, self._began * _AFTER_THE_LAST_FAULT))
        return map(self._escort.follow, takewhile(lambda _: self._journal.queries < enough, self._further_trials()))

    def _needed_trials(self) -> Iterator[Trial]:
        for turn in range(self._turns):
            self._tours.append(tour := self._tour(turn, 0 if turn else _TAILS))
            self._escort.probe.is_capped |= len(tour.states) == MOST_STATES
            yield from self._random_walks(range(0 if turn else _WALKS))
            yield from tour.trials()
        yield from self._repeating(self._tours[0])

    def _further_trials(self) -> Iterator[Trial]:
        for number in count(1):
            yield from self._random_walks(range(number * _FURTHER_WALKS, (number + 1) * _FURTHER_WALKS))
            yield from self._rare_situations(number) if self._turns > 1 else ()
            tour = self._tour(0, _TAILS * (1 + number))
            for state, action in self._random.choices(list(product(tour.states, tour.actions)), k=_FURTHER_WALKS):
                yield self._repeated(tour, tour.states[state], action)
            yield from tour.trials()

    def _tour(self, turn: int, tails: int) -> Tour:
        return Tour(self._escort, turn % self._starts, self._focus(turn, 1), tails, self._random)

    def _focus(self, turn: int, each: int) -> list[Action]:
        return focus_on(self._connection, self._model.domain.signature.constants, turn, each)

    def _random_walks(self, turns: range) -> Iterator[Trial]:
        for turn in turns:
            if self._turns > 1:  # one that owes nothing to the domain
                yield self._through(
                    turn % self._starts, tuple(self._random.choices(self._focus(turn, 1), k=LONGEST_WALK)), ()
                )
            menus = self._focus(turn, 1), self._focus(turn, 2), self._connection.menu
            yield from (
                self._random_walk(turn % self._starts, menu) for menu in menus[: 3 if menus[0] != menus[2] else 1]
            )

    def _random_walk(self, start: int, actions: Sequence[Action]) -> Trial:
        """It stays out of dead ends for most of its way, and some of its actions come several times in a row."""
        model = self._model
        self._escort.reset(start)
        while (steps := len(self._escort.route.actions)) < LONGEST_WALK:
            action = random_step(model, self._escort.here, actions, self._random)
            if self._turns > 1 and self._random.random() < _NOVEL_SHARE:
                action = self._novel(actions)
            self._met[self._situation(self._escort.here, action)] += 1
            if self._random.random() < 1 - steps / LONGEST_WALK:
                after = model.forecast(self._escort.here, action).after
                action = action if model.moves(after, actions) else self._random.choice(actions)
            yield from [action] * (
                self._random.randint(2, _LONGEST_BURST) if self._random.random() < _BURST_SHARE else 1
            )

    def _rare_situations(self, turn: int) -> Iterator[Trial]:
        """With two objects of each type: the way to each, its action, and a few more on the same objects."""
        start, actions = turn % self._starts, self._focus(turn, 2)
        ways = dict(islice(self._model.paths(self._escort.starts[start], actions), MOST_STATES))
        steps = [step for step in product(ways, actions) if self._model.moves(step[0], actions)]
        self._random.shuffle(steps)
        for _ in range(_RARE_SITUATIONS if steps else 0):
            state, action = min(steps, key=lambda step: self._met[self._situation(*step)])
            steps.append(steps.pop(steps.index((state, action))))
            yield self._through(start, (*ways[state], action), actions)

    def _through(self, start: int, path: Path, actions: Sequence[Action]) -> Trial:
        self._escort.reset(start)
        for step in range(len(path) + (_RARE_TAIL if actions else 0)):
            action = path[step] if step < len(path) else self._novel(actions)
            self._met[self._situation(self._escort.here, action)] += 1
            yield action

    def _novel(self, actions: Sequence[Action]) -> Action:
        return min(glance(actions, self._random), key=lambda own: self._met[self._situation(self._escort.here, own)])

    def _situation_of(self, state: int, action: Action) -> Hashable:
        """How the action goes, and the true atoms, with each object known only by its place in the action, if any."""
        place = {name: index for index, name in enumerate(action.arguments)}
        atoms = Counter((name, *map(place.get, objects)) for name, objects in self._model.states[state])
        about = [(atom, min(times, 2)) for atom, times in atoms.items()]
        return action.name, self._model.forecast(state, action)[:2], frozenset(about)

    def _repeating(self, tour: Tour) -> Iterator[Trial]:
        """Each outcome that can come again and again. That finds a count which decides only when it is high."""
        model, repeatable = self._model, {}
        for state, action in self._random.sample(pairs := list(product(tour.states, tour.actions)), len(pairs)):
            once = model.forecast(state, action)
            if model.forecast(once.after, action)[:2] == once[:2] and (
                model.moves(once.after, tour.actions) or not tour.states[state]
            ):
                repeatable[action.name, once[:2]] = tour.states[state], action
        return (self._repeated(tour, path, action) for path, action in repeatable.values())

    def _repeated(self, tour: Tour, path: Path, action: Action) -> Trial:
        """Then each other action, and as often as the first if it counts too."""
        self._escort.reset(tour.start)
        yield from path
        times = _REPEATS_OF_A_COUNT if self._counts(action) else _REPEATS
        yield from [action] * times
        for other in self._random.sample(tour.actions, len(tour.actions)):
            yield other
            for _ in range(times if other != action else 0):
                if self._counts(other):
                    yield other

    def _counts(self, action: Action) -> bool:
        here, states = self._escort.here, self._model.states
        return values_of(states[here]) != values_of(states[self._model.forecast(here, action).after])
