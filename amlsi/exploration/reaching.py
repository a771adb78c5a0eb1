"""Getting a live system into a state: plan on the model so far, act, and explore where there is no plan."""

from collections.abc import Sequence

from amlsi.errors import InputError
from amlsi.exploration.active_strategy import explore_actively
from amlsi.exploration.connection import Connection
from amlsi.exploration.hidden.cutting import shortest_way
from amlsi.exploration.hidden.turning import must_turn
from amlsi.exploration.knowledge import Knowledge
from amlsi.exploration.learning_loop import LearningLoop
from amlsi.exploration.probe import Probe
from amlsi.exploration.repeats import Route
from amlsi.exploration.targets import Aim
from amlsi.model.atoms import Action, Atom, State
from amlsi.model.conditions import Condition, Test, literals_in, quantities_read
from amlsi.model.domain import Domain
from amlsi.model.numbers import values_of, with_values
from amlsi.model.trace import Trace
from amlsi.model.worlds import World
from amlsi.planning.planner import Planner, Status
from amlsi.planning.plans import installed_planner
from amlsi.planning.search import goal_of, search_plan
from amlsi.problem.options import Options

_FIRST_STATES, _MOST_STATES = 1_500, 50_000
"""How far the built-in search goes: as a rule, and before it gives up for good."""
_REPLAN_AFTER = 40
_MOST_BLIND_ARRIVALS = 20
"""Plans that went as the model said, without the system showing the goal. A partial sensor may need a few."""
_FIRST_PLANNER_CALL = 100
"""In queries. An early model seldom has a plan, and an outside planner can take all its time to find that out."""


class _ReachedError(Exception):
    """Unwinds whatever was being tried when the goal came true."""


class Reacher:
    """`plan` has the actions since the last reset, once the goal holds. A goal cannot rest on `unobserved` facts.

    An inferred signature may lack a name of the goal as yet. `unknown_name` then has the error that says so.
    """

    def __init__(self, goal: str | None, do: str | None, planner: Planner) -> None:
        self.plan: tuple[Action, ...] | None = None
        self.unobserved: list[Atom] = []
        self.unknown_name: str | None = None
        self._texts = goal, do
        self._planner = planner
        self._planner_due_at = _FIRST_PLANNER_CALL

    def __call__(self, probe: Probe, options: Options) -> None:
        self.unknown_name = None
        try:
            self._probe, self._aim = probe, Aim.read(*self._texts, probe.connection)
        except InputError as error:
            if not probe.connection.inferred or self._texts[0] is None:
                raise
            self.unknown_name = error.cause
            explore_actively(probe, options)  # if the system shows more, all begins anew
            return
        self._facts = _facts_read(goal_of(self._aim.problem), probe.connection)
        try:
            if must_turn(probe, options, lambda: self._by_states(options)):
                from amlsi.exploration.hidden.reaching import reach_by_histories  # numpy is slow to import

                self.plan = reach_by_histories(probe, options, self._aim, self._is_shown)
        finally:
            self.unobserved = _never_observed(self._facts, probe.journal.traces)

    def _is_shown(self) -> bool:
        """Whether the last answer shows that the aim is reached."""
        (reply, seen), actions = self._probe.last, self._probe.journal.histories.route.actions
        if self._aim.last:
            return actions[-1:] == self._aim.ending and reply.ok
        world = World(self._probe.connection.signature, self._probe.connection.objects)
        is_seen = all(fact in seen.values or seen.value(fact) is not None for fact in self._facts)
        return is_seen and world.satisfies(seen.state, goal_of(self._aim.problem), {})

    def _by_states(self, options: Options) -> None:
        probe, connection = self._probe, self._probe.connection
        self._loop = LearningLoop(probe, options, Knowledge(connection.signature, connection.menu, options.believed))
        self._loop.tester.on_arrival = self._arrived
        self._reach()
        if self.plan is not None:
            probe.on_answer.clear()
            probe.may_turn = probe.minds_refusals = False
            if self._aim.last:
                self.plan = shortest_way(probe, self._loop.tester.repeats.route, self._is_shown)

    def _reach(self) -> None:
        while self.plan is None:
            try:
                self._arrived()
                return self._explore_and_act()
            except _ReachedError:
                if self._loop.tester.repeats.state is None or self._loop.tester.repeats.is_noisy:
                    self._loop.learn()  # the state is partly the model's own, so it must be the best model
                if self._goal_holds():
                    self.plan = self._loop.tester.repeats.route.actions
        return None

    def _goal_holds(self) -> bool:
        """Whatever the facts may be that the system has never shown. Of those, the model has only a guess."""
        if self._aim.last:
            return self._is_shown()
        tester, goal, traces = self._loop.tester, goal_of(self._aim.problem), self._probe.journal.traces
        if not tester.simulator.world.satisfies(tester.state, goal, {}):
            return False
        if not tester.repeats.route.actions and tester.repeats.state is not None:
            return True
        unobserved = set(_never_observed(self._facts, traces, after_an_action=bool(tester.repeats.route.actions)))
        values = {quantity: value for quantity, value in values_of(tester.state).items() if quantity not in unobserved}
        states = (with_values(atoms, values) for atoms in (tester.state - unobserved, tester.state | unobserved))
        return all(tester.simulator.world.satisfies(state, goal, {}) for state in states)

    def _arrived(self) -> None:
        if self._goal_holds():
            raise _ReachedError

    def _explore_and_act(self) -> None:
        loop, journal = self._loop, self._probe.journal
        planned_on: Domain | None = None
        planned_at, is_tested, blind_arrivals = 0, False, 0
        while blind_arrivals < _MOST_BLIND_ARRIVALS:
            route = None
            if loop.domain != planned_on or journal.queries >= planned_at + _REPLAN_AFTER or is_tested:
                is_new, planned_on, planned_at = loop.domain != planned_on, loop.domain, journal.queries
                route = self._route(_MOST_STATES if is_tested else _FIRST_STATES, from_starts=is_new or is_tested)
            if route is not None:
                surprise = loop.tester.follow(None if route.start < 0 else route.start, route.actions)
                loop.digest(surprise, at_once=True)
                is_tested, blind_arrivals = False, blind_arrivals + (surprise is None)
            elif is_tested:
                return
            else:
                is_tested = not loop.advance(to_the_end=True)

    def _route(self, most_states: int, *, from_starts: bool) -> Route | None:
        """From here, which is start -1, or else after a reset."""
        tester = self._loop.tester
        origins = {tester.state: -1}
        if from_starts:
            for start, state in sorted(tester.starts.items()):
                origins.setdefault(state, start)
        for state, start in origins.items():
            if plan := self._plan_from(state, most_states):
                return Route(start, plan)
        return None

    def _plan_from(self, state: State, most_states: int) -> tuple[Action, ...]:
        domain, menu = self._loop.domain, self._probe.connection.menu
        if (problem := self._aim.problem_from(state, domain)) is None:
            return ()
        self._probe.watch.report(f"planning after {self._probe.journal.queries} queries")
        answer = search_plan(domain, problem, menu, self._probe.watch, most_states)
        is_due = most_states > _FIRST_STATES or self._probe.journal.queries >= self._planner_due_at
        if answer.status is Status.TIMEOUT and is_due and installed_planner(self._planner, domain, problem):
            self._planner_due_at = 2 * self._probe.journal.queries
            answer = self._planner.solve(domain, problem)
        return answer.plan + self._aim.ending if answer.status is Status.PLAN and set(answer.plan) <= set(menu) else ()


def _facts_read(goal: Condition, connection: Connection) -> list[Atom]:
    """The ground atoms and quantities that a goal could depend on."""
    signature, test = connection.signature, Test(goal)
    patterns = {*(literal.atom for literal in literals_in(test)), *quantities_read(test)}
    names = {pattern.predicate for pattern in patterns}
    declared = [item for item in (*signature.predicates, *signature.functions) if item.name in names]

    def matches(fact: Atom, pattern: Atom) -> bool:
        pairs = zip(pattern.arguments, fact.arguments, strict=True)
        return fact.predicate == pattern.predicate and all(term == name or term.startswith("?") for term, name in pairs)

    return [fact for fact in signature.atoms(connection.objects, declared) if any(matches(fact, p) for p in patterns)]


def _never_observed(facts: Sequence[Atom], traces: Sequence[Trace], *, after_an_action: bool = True) -> list[Atom]:
    left = set(facts)
    for trace in reversed(traces):
        for seen in trace.later_observations() if after_an_action else trace.observations():
            if not left:
                return []
            left = {fact for fact in left if fact not in seen.values and seen.value(fact) is None}
    return sorted(left)
