"""Tests among several objects, where one may bear on another.

An action in a state has *traits*: what is true of its own objects, together with whether one more predicate is true of
none of the other objects, of some, or of all. It also matters whether its objects have been named together before,
since the domain may lack a relation between them. The tests go where the traits have been rarest.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from random import Random

from amlsi.exploration.hidden.following import Escort
from amlsi.exploration.hidden.touring import MOST_STATES, Transition, Trial, glance
from amlsi.model.atoms import Action, Atom
from amlsi.model.forecasts import Path
from amlsi.model.numbers import values_of

_MOST_ACTIONS = 100
_HIGH = 3
"""Numbers from here up count as one."""
_MOST_PAIRS, _TAIL = 50, 2
_REFUSALS_WAIT = 1
"""A trait counts as met so many times more if the action is refused."""


class Crowd:
    def __init__(self, escort: Escort, random: Random) -> None:
        self._escort, self._model, self._random = escort, escort.model, random
        self._traits, self._facts = cache(self._traits_of), cache(self._facts_of)
        self._met = Counter[Hashable]()
        self._counted = 0
        """The walks of the journal that `_met` has."""

    def _facts_of(self, state: int) -> list[Atom]:
        """A number is a fact that has its value in its name."""
        atoms = self._model.states[state]
        numbers = ((q, max(-_HIGH, min(_HIGH, int(value)))) for q, value in values_of(atoms).items() if value)
        return [*atoms, *(Atom(f"{name} {value}", objects) for (name, objects), value in numbers)]

    def _traits_of(self, state: int, action: Action) -> frozenset[Hashable]:
        place, objects = {name: index for index, name in enumerate(action.arguments)}, self._model.objects
        own, others = set(), defaultdict(set)
        for name, about in self._facts(state):
            if about and place.keys().isdisjoint(about):
                others[name].add(about[0])
            else:
                own.add((name, *map(place.get, about)))
        kinds = Counter(kind for name, kind in objects.items() if name not in place)
        shares = {name: len(some) == kinds[objects.get(min(some), "")] for name, some in others.items()}
        names = {*self._model.domain.signature.predicate_named, *shares}
        return frozenset((action.name, frozenset(own), name, shares.get(name)) for name in names)

    def _likeness(self, state: int) -> Hashable:
        """The same for states that differ only in which object is which."""
        of_object = defaultdict(set)
        for name, about in self._facts(state):
            for index, item in enumerate(about or [""]):
                of_object[item].add((name, index))
        return frozenset(Counter(map(frozenset, of_object.values())).items())

    def _all_traits(self, state: int, action: Action, way: Iterable[Transition]) -> frozenset[Hashable]:
        if not action.arguments[1:]:
            return self._traits(state, action)
        named = (step[1].arguments for step in way if self._model.forecast(*step).ok)
        have_met = any(len(set(action.arguments).intersection(objects)) > 1 for objects in named)
        traits = self._traits(state, action)
        return traits | {(trait, have_met) for trait in traits}

    def _rarity(self, traits: frozenset[Hashable], step: Transition) -> int:
        met = min((self._met[trait] for trait in traits), default=0)
        return met + (0 if self._model.forecast(*step).ok else _REFUSALS_WAIT)

    def trials(self, start: int, how_many: int) -> Iterator[Trial]:
        menu, model = self._escort.probe.connection.menu, self._model
        actions = menu if len(menu) <= _MOST_ACTIONS else self._random.sample(menu, _MOST_ACTIONS)
        shuffled = self._random.sample(actions, len(actions))
        ways = dict(islice(model.paths(self._escort.starts[start], shuffled, self._likeness), MOST_STATES))
        alike: dict[frozenset[Hashable], list[Transition]] = defaultdict(list)
        for state in (state for state in ways if model.moves(state, actions)):
            way = list(model.along(self._escort.starts[start], ways[state]))
            for action in shuffled:
                alike[self._all_traits(state, action, way)].append((state, action))
        for _ in range(how_many if alike else 0):
            self._count_new_walks()
            state, action = self._random.choice(alike[min(alike, key=lambda own: self._rarity(own, alike[own][0]))])
            yield self._trial(start, ways[state], action, shuffled)

    def _count_new_walks(self) -> None:
        walks = self._escort.probe.journal.traces
        for steps in (list(self._model.steps(walk)) for walk in walks[self._counted :]):
            for number, step in enumerate(steps):
                self._met.update(self._all_traits(*step, islice(steps, number)))
        self._counted = len(walks)

    def _trial(self, start: int, way: Path, action: Action, actions: Sequence[Action]) -> Trial:
        """The action is followed by what shows that it has done what it should, and by more that is rare."""
        self._escort.reset(start)
        yield from way
        before = self._escort.here
        yield action
        if before != self._escort.here:
            yield from self._model.telling_apart(before, self._escort.here, glance(actions, self._random), _MOST_PAIRS)
        for _ in range(_TAIL):
            steps = [(self._escort.here, own) for own in glance(actions, self._random)]
            yield min(steps, key=lambda step: self._rarity(self._traits(*step), step))[1]
