"""The test that a domain with hidden state must pass, in `explore` and in `verify` alike.

For each object and start in turn, it tours the states that the domain reaches with a few objects. It takes random
walks over more objects, and repeats each outcome many times. A domain that has passed this is tested further, with
ever more tails, for as long as its size and the budget suggest.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, count, islice, product, takewhile, zip_longest
from random import Random

from amlsi.exploration.hidden.crowds import Crowd
from amlsi.exploration.hidden.focus import focus_on
from amlsi.exploration.hidden.following import Escort, Mismatch
from amlsi.exploration.hidden.touring import LONGEST_WALK, MOST_STATES, Tour, Trial, random_step
from amlsi.exploration.testing import MOST_STARTS
from amlsi.model.atoms import Action
from amlsi.model.forecasts import Path
from amlsi.model.numbers import values_of

_TAILS = 4
"""For each transition, in the first turn; each further round adds as many."""
_WALKS = 2
"""Random ones of each kind, in each round."""
_CROWD_TRIALS, _HANDOVERS, _BETWEEN_WALKS = 30, 12, 100
_BURST_SHARE, _LONGEST_BURST = 0.1, 6
_REPEATED, _FURTHER_REPEATED = 15, 8
_REPEATS, _REPEATS_OF_A_COUNT = 12, 40
"""So many transitions are repeated, each so many times."""
_LEAST_QUERIES, _FOR_OBJECTS = 2_000, 800
_PER_TRANSITION, _LARGE, _PER_FURTHER_TRANSITION = 60, 130, 10
"""Testing goes on up to so many queries in all: by the transitions of the first tour, but no fewer than the least."""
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
        self._focus = cache(partial(focus_on, self._connection, tuple(self._model.domain.signature.constants)))
        self._has_several = len(self._focus(0, 1)) < len(self._connection.menu)
        self._crowd = Crowd(escort, self._random)
        self._repeats: Iterator[Trial] = iter(())

    @property
    def transitions(self) -> int:
        return sum(tour.transitions for tour in self._tours)

    def needed(self) -> Iterator[Mismatch | None]:
        """The result of each trial."""
        return map(self._escort.follow, self._needed_trials())

    def further(self) -> Iterator[Mismatch | None]:
        least = _LEAST_QUERIES + (_FOR_OBJECTS if self._turns > 1 else 0)
        transitions = self._tours[0].transitions
        size = max(
            least, _PER_TRANSITION * min(transitions, _LARGE) + _PER_FURTHER_TRANSITION * max(0, transitions - _LARGE)
        )
        enough = max(size, self._began + min(_LEAST_QUERIES, self._began * _AFTER_THE_LAST_FAULT))
        return map(self._escort.follow, takewhile(lambda _: self._journal.queries < enough, self._further_trials()))

    def _needed_trials(self) -> Iterator[Trial]:
        for turn in range(self._turns):
            self._tours.append(tour := self._tour(turn, 0 if turn else _TAILS))
            self._escort.probe.is_capped |= len(tour.states) == MOST_STATES
            yield from self._with_walks(tour.trials())
            yield from () if turn else self._among_several(0)  # before the other turns, which seldom find anything
        yield from self._random_walks(range(_WALKS))
        self._repeats = self._repeating(self._tours[0])
        yield from islice(self._repeats, _REPEATED)

    def _further_trials(self) -> Iterator[Trial]:
        for number in count(1):
            yield from self._random_walks(range(number * _WALKS, (number + 1) * _WALKS))
            yield from self._among_several(number)
            yield from islice(self._repeats, _FURTHER_REPEATED)
            yield from self._tour(0, _TAILS * (1 + number)).trials()

    def _with_walks(self, trials: Iterator[Trial]) -> Iterator[Trial]:
        """Now and then one over all objects, lest a long tour be wasted on a model that is wrong with several."""
        last = self._journal.queries
        for trial in trials:
            yield trial
            if self._has_several and self._journal.queries > last + _BETWEEN_WALKS:
                yield self._guided_walk(0, self._connection.menu)
                last = self._journal.queries

    def _among_several(self, turn: int) -> Iterator[Trial]:
        if self._has_several:
            yield from self._crowd.trials(turn % self._starts, _CROWD_TRIALS)
            yield from (self._handing_over(self._tours[0]) for _ in range(_HANDOVERS))

    def _handing_over(self, tour: Tour) -> Trial:
        """To some state with the first objects, then with others, and back: whose is what each has left behind?"""
        self._escort.reset(tour.start)
        yield from self._random.choice(list(tour.states.values()))
        for actions in (self._focus(self._random.randrange(1, max(2, self._turns)), 1), tour.actions):
            yield from self._to_a_far_outcome(actions, through=lambda action: bool(action.arguments))
            yield from self._to_a_far_outcome(actions, through=lambda _: True)

    def _to_a_far_outcome(self, actions: Sequence[Action], through: Callable[[Action], bool]) -> Path:
        """The shortest way to some step that changes the state. The longer that is, the likelier."""
        model, ways = self._model, dict[object, Path]()
        for state, path in islice(model.paths(self._escort.here, actions), MOST_STATES):
            for action in filter(through, actions):
                if model.moves(state, [action]):
                    ways.setdefault((action, model.forecast(state, action)[:2]), (*path, action))
        return self._random.choices([*ways.values()], [len(way) ** 2 for way in ways.values()])[0] if ways else ()

    def _tour(self, turn: int, tails: int) -> Tour:
        return Tour(self._escort, turn % self._starts, self._focus(turn, 1), tails, self._random)

    def _random_walks(self, turns: range) -> Iterator[Trial]:
        for turn in turns:
            start, menus = turn % self._starts, (self._focus(turn, 1), self._focus(turn, 2), self._connection.menu)
            yield self._blind_walk(start, menus[turn % len(menus)])
            for menu in menus if menus[0] != menus[-1] else menus[:1]:
                yield self._guided_walk(start, menu)

    def _blind_walk(self, start: int, actions: Sequence[Action]) -> Trial:
        """It owes nothing to the domain."""
        self._escort.reset(start)
        yield from self._random.choices(actions, k=LONGEST_WALK)

    def _guided_walk(self, start: int, actions: Sequence[Action]) -> Trial:
        """It stays out of dead ends for most of its way, and some of its actions come several times in a row."""
        model, random = self._model, self._random
        self._escort.reset(start)
        while (steps := len(self._escort.route.actions)) < LONGEST_WALK:
            action = random_step(model, self._escort.here, actions, random)
            is_dead_end = not model.moves(model.forecast(self._escort.here, action).after, actions)
            if is_dead_end and random.random() > steps / LONGEST_WALK:
                action = random.choice(actions)
            yield from [action] * (random.randint(2, _LONGEST_BURST) if random.random() < _BURST_SHARE else 1)

    def _repeating(self, tour: Tour) -> Iterator[Trial]:
        """Each action in each state in which it can go the same way again and again; one of each outcome first.

        That finds a count which decides only when it is high.
        """
        model, alike = self._model, defaultdict(list)
        for state, action in self._random.sample(steps := list(product(tour.states, tour.actions)), len(steps)):
            once = model.forecast(state, action)
            is_worth_it = model.moves(once.after, tour.actions) or not tour.states[state]
            if is_worth_it and model.forecast(once.after, action)[:2] == once[:2]:
                alike[action.name, once[:2]].append((tour.states[state], action))
        in_turn = filter(None, chain.from_iterable(zip_longest(*alike.values())))
        return (self._repeated(tour, path, action) for path, action in in_turn)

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
