"""Testing a given domain on a live system, and cutting the first difference down to a short exchange."""

from collections import deque
from collections.abc import Iterator
from itertools import combinations, islice

from amlsi.exploration.knowledge import Knowledge
from amlsi.exploration.learning_loop import ENOUGH_HELD
from amlsi.exploration.probe import Probe
from amlsi.exploration.repeats import Route
from amlsi.exploration.testing import Surprise, Tester
from amlsi.learning.options import Options
from amlsi.model.alignment import aligned
from amlsi.model.atoms import Action, State
from amlsi.model.domain import Domain

_MOST_STATES = 2_000
_MOST_LOOKALIKES, _MOST_CUTS = 12, 200


class Checker:
    """`difference` is the shortest so far. With noisy observations there is none, and the traces decide as a whole."""

    def __init__(self, domain: Domain) -> None:
        self.difference: Surprise | None = None
        self.domain = domain

    def __call__(self, probe: Probe, options: Options) -> None:
        connection = probe.connection
        self._tester = tester = Tester(
            probe, Knowledge(connection.signature, connection.menu), options.seed, learning=False
        )
        tester.repeats.is_noisy |= bool(options.assume_noise)
        tester.adopt(aligned(self.domain, connection.signature, "the system"))
        tester.look_at_starts()
        while self.difference is None:
            if probe.held and not probe.held % (2 * ENOUGH_HELD) and not tester.far_target(least=0):
                probe.is_capped = tester.outlook.is_capped
                return
            self._consider(tester.step())
        self._shorten()

    def _consider(self, surprise: Surprise | None) -> bool:
        """Whether it is a real difference, and the shortest. Noise or an unknown start could also have caused it."""
        repeats, walk = self._tester.repeats, self._tester.probe.journal.traces[-1]
        if surprise is None or (walk.init is None and (repeats.state is None or repeats.is_noisy)):
            return False
        if not (repeats.is_exact or repeats.is_noisy) and self._tester.probe.queries_left >= len(
            surprise.route.actions
        ):
            self._tester.repeat(surprise.route)
        if repeats.is_noisy:
            self.difference = None
        elif self.difference is None or len(surprise.route.actions) < len(self.difference.route.actions):
            self.difference = surprise
        return self.difference is surprise

    def _shorten(self) -> None:
        """First the nearest queries like the one that failed, and then its own route with some steps left out."""
        tried: set[Route] = set()
        while found := self.difference:
            routes = (r for some in (self._lookalikes(found), self._cuts(found)) for r in some if r not in tried)
            for route in routes:
                tried.add(route)
                if self._consider(self._tester.follow(*route)):
                    break
            else:
                return

    def _lookalikes(self, found: Surprise) -> Iterator[Route]:
        """Breadth first: the actions of the same operator in the same situation, and last the very same state."""
        knowledge, last = self._tester.knowledge, found.route.actions[-1]
        situation, left = knowledge.menu.situation(last, knowledge.menu.state(found.before)), _MOST_LOOKALIKES
        for route, state in islice(self._nearest(len(found.route.actions) - 2), _MOST_STATES):
            if state == found.before:
                yield route.then(last)
            alike = knowledge.menu.situations(knowledge.menu.state(state))[last.name].get(situation, [])
            for action in (action for action in alike[:2] if left > 0 and self._goes_alike(action, state, found)):
                left -= 1
                yield route.then(action)

    def _nearest(self, longest: int) -> Iterator[tuple[Route, State]]:
        frontier = deque((Route(start), state) for start, state in sorted(self._tester.starts.items()) if longest >= 0)
        seen = {state for _, state in frontier}
        while frontier:
            yield (visit := frontier.popleft())
            route, state = visit
            for action, after in self._tester.outlook.successors(state) if len(route.actions) < longest else ():
                if after not in seen:
                    seen.add(after)
                    frontier.append((route.then(action), after))

    def _cuts(self, found: Surprise) -> Iterator[Route]:
        """Without a stretch of steps, the longest first, or without two steps, if the domain allows what is left."""
        start, (*steps, last) = found.route
        spans = sorted(combinations(range(len(steps) + 1), 2), key=lambda span: span[0] - span[1])
        rests = [steps[:a] + steps[b:] for a, b in spans]
        rests += [steps[:a] + steps[a + 1 : b] + steps[b + 1 :] for a, b in combinations(range(len(steps)), 2)]
        routes = (Route(start, (*rest, last)) for rest in rests)
        return islice((route for route in routes if self._could_differ(route, found)), _MOST_CUTS)

    def _could_differ(self, route: Route, found: Surprise) -> bool:
        simulator, state = self._tester.simulator, self._tester.starts[route.start]
        for action in route.actions[:-1]:
            if not simulator.allows(action, state):
                return False
            state = simulator.apply(action, state)
        return self._goes_alike(route.actions[-1], state, found)

    def _goes_alike(self, action: Action, state: State, found: Surprise) -> bool:
        return self._tester.simulator.allows(action, state) == (found.expected is not None)
