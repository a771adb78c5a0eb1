"""Testing a given domain on a live system, and cutting the first difference down to a short exchange."""

from collections import Counter, deque
from collections.abc import Iterator
from itertools import islice

from amlsi.exploration.knowledge import Knowledge
from amlsi.exploration.probe import Probe
from amlsi.exploration.repeats import Route
from amlsi.exploration.testing import ENOUGH_HELD, Surprise, Tester
from amlsi.model.alignment import aligned
from amlsi.model.atoms import Action, Atom, State
from amlsi.model.domain import Domain
from amlsi.model.expressions import TOTAL_COST, Number
from amlsi.model.forecasts import Forecaster
from amlsi.model.numbers import values_of, with_values
from amlsi.problem.options import Options

_MOST_STATES = 2_000
_MOST_RESETS, _SURE_LEAD = 60, 8
_MOST_LOOKALIKES = 12


class Checker:
    """`difference` is the shortest so far.

    A noisy observation is no difference: there, the traces decide as a whole.
    """

    def __init__(self, domain: Domain) -> None:
        self.difference: Surprise | None = None
        self.domain = domain
        self.has_missed = False
        """Whether a prediction failed at all, though maybe from noise or an unknown start."""

    def __call__(self, probe: Probe, options: Options) -> None:
        self.difference = None
        self.find_difference(probe, options)
        self._shorten()

    def find_difference(self, probe: Probe, options: Options, *, once: bool = False) -> None:
        """With `once`, it ends at the first point at which it could, and else only if nothing new is in reach there."""
        connection, began = probe.connection, probe.journal.queries
        self._tester = tester = Tester(
            probe, Knowledge(connection.signature, connection.menu), options.seed, learning=False
        )
        tester.adopt(aligned(self.domain, connection.signature, "the system"))
        tester.observe_starts()
        self._sure = {start for start in sorted(tester.starts) if self._settle(start)}
        for route in () if once else unforeseen_routes(probe, tester.simulator.domain):
            self._consider(tester.follow(*route))
        tester.reset(0)
        while self.difference is None:
            if probe.held >= 2 * ENOUGH_HELD and tester.unrepeated:
                self._consider(tester.endure())
                continue
            if once and probe.journal.queries >= began + 2 * ENOUGH_HELD:
                return
            if probe.held and not probe.held % (2 * ENOUGH_HELD) and not tester.far_target(least=0):
                probe.is_capped = tester.outlook.is_capped
                return
            self._consider(tester.step())

    def _settle(self, start: int) -> bool:
        """Whether this start is known. If one observation does not show it, more resets vote: they are no queries."""
        tester, leads = self._tester, Counter[Atom]()
        for count in range(1, _MOST_RESETS + 1):
            seen = tester.probe.reset(start)
            leads.update(seen.true)
            leads.subtract(seen.false)
            if tester.probe.journal.traces[-1].init is not None:
                return True
            if is_sure := count >= _SURE_LEAD and all(abs(lead) >= _SURE_LEAD for lead in leads.values()):
                break
        tester.starts[start] = with_values(frozenset(+leads), values_of(tester.starts[start]))
        has_all = len(leads) >= tester.probe.connection.signature.atom_count(tester.probe.connection.objects)
        return is_sure and has_all and not (tester.repeats.is_noisy and self.domain.functions_used)

    def _consider(self, surprise: Surprise | None) -> bool:
        """Whether it is a real difference, and the shortest. Noise or an unknown start could also have caused it."""
        repeats = self._tester.repeats
        self.has_missed |= surprise is not None
        if surprise is None or not (
            surprise.route.start in self._sure or (repeats.state is not None and not repeats.is_noisy)
        ):
            return False
        was_noisy = repeats.is_noisy
        if not (repeats.is_exact or was_noisy) and self._tester.probe.queries_left >= len(surprise.route.actions):
            self._tester.repeat(surprise.route)
        if repeats.is_noisy and not was_noisy:  # the state so far has followed observations that may be wrong
            self.difference = None
            self._tester.reset(surprise.route.start)
        elif self.difference is None or len(surprise.route.actions) < len(self.difference.route.actions):
            self.difference = surprise
        return self.difference is surprise

    def _shorten(self) -> None:
        """First the nearest queries like the one that failed, and then its own route with steps left out."""
        tried: set[Route] = set()
        while found := self.difference:
            routes = (
                r
                for some in (self._lookalikes(found), self._slices(found), self._cuts(found))
                for r in some
                if r not in tried
            )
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
            if len(route.actions) < longest:
                for action, after in self._tester.outlook.successors(state):
                    if after not in seen:
                        seen.add(after)
                        frontier.append((route.then(action), after))

    def _slices(self, found: Surprise) -> Iterator[Route]:
        """As few steps as give the same facts about the last action's objects, then about their neighbours too."""
        differing = (
            (found.expected or frozenset()) ^ (found.got or frozenset()) if not found.is_of_outcome else frozenset()
        )
        named = {*found.route.actions[-1].arguments, *(name for atom in differing for name in atom.arguments)}
        for _ in range(3):
            route, facts = found.route, _facts_about(named, found.before)
            for index in reversed(range(len(route.actions) - 1)):
                shorter, state = self._without(route, index, index + 1)
                route = shorter if _facts_about(named, state) == facts else route
            if route != found.route:
                yield route
            named |= {name for atom in found.before if named & set(atom.arguments) for name in atom.arguments}

    def _cuts(self, found: Surprise) -> Iterator[Route]:
        """Without half of the steps, then without a quarter, and so on down to one."""
        steps = len(found.route.actions) - 1
        for size in (steps >> halvings for halvings in range(steps.bit_length())):
            for first in range(0, steps, size):
                route, state = self._without(found.route, first, min(steps, first + size))
                if self._goes_alike(route.actions[-1], state, found):
                    yield route

    def _without(self, route: Route, first: int, end: int) -> tuple[Route, State]:
        """Without these steps, and those that the domain then refuses. The state is that before the last action."""
        simulator, state, kept = self._tester.simulator, self._tester.starts[route.start], []
        for action in route.actions[:first] + route.actions[end:-1]:
            if simulator.allows(action, state):
                state = simulator.apply(action, state)
                kept.append(action)
        return Route(route.start, (*kept, route.actions[-1])), state

    def _goes_alike(self, action: Action, state: State, found: Surprise) -> bool:
        return self._tester.simulator.allows(action, state) == (found.expected is not None)


def unforeseen_routes(probe: Probe, domain: Domain) -> list[Route]:
    """The first walk that the domain gets wrong, of those that went into inferring the signature."""
    if not probe.connection.inferred:
        return []
    model, walks = (
        Forecaster(domain, probe.connection.objects),
        zip(probe.journal.start_of, probe.journal.traces, strict=True),
    )
    wrong = (
        Route(start, tuple(a.action for a in walk.attempts())) for start, walk in walks if not model.foresees(walk)
    )
    return list(islice(wrong, 1))


def _facts_about(names: set[str], state: State) -> tuple[set[Atom], dict[Atom, Number]]:
    def is_about(atom: Atom) -> bool:
        return not atom.arguments or not names.isdisjoint(atom.arguments)

    values = {q: value for q, value in values_of(state).items() if is_about(q) and q != TOTAL_COST}
    return set(filter(is_about, state)), values
