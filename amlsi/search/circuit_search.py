"""Tabu search with proposed slots, or many unknown starts. The circuit ranks the moves, and the oracle judges them.

A rule's condition may read any predicate, so the cost no longer splits by predicate as `EffectCost` needs.
"""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from amlsi.encodings.shared import Shared
from amlsi.model.domain import Role
from amlsi.problem import prices
from amlsi.problem.clauses.formula import Lit
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.objectives.objective import CostFunction
from amlsi.problem.slots import SlotKind, members
from amlsi.problem.task import Task
from amlsi.search.circuit import Circuit
from amlsi.search.climbing import Climber, starts_by_walk, strict_outcomes
from amlsi.search.oracle import Oracle, oracle_for
from amlsi.search.solution import Solution, Solutions
from amlsi.search.tabu import DeadMoveError, Move, TabuList, TabuSettings, tabu_search
from amlsi.search.wishes import Wishes
from amlsi.watch import Watch

_SETTINGS = TabuSettings(tenure=5, patience=3, width=4)
_SMALL_FORMULA = 2_000
_SETTINGS_IF_SMALL = TabuSettings(tenure=5, patience=25, width=6)
"""Few observations leave several domains close, and cost little to search, so there every move is tried."""
_UPHILL = 4 * prices.UNITS_PER_NAT
_MOST_RELEASES = 12
"""For one move. The first completion may take any number."""


class _Switch(NamedTuple):
    """One yes or no of a solution: a role of a slot, or, without a role, the start value of a timeline."""

    role: Role | None
    number: int


_Switches = frozenset[_Switch]


class _Change(NamedTuple):
    """The switches that are on after a move, and those that it turns round."""

    on: _Switches
    flipped: _Switches


def circuit_search(
    task: Task, first: Solution, solver: str | None, watch: Watch, *, judges_all: bool = False
) -> Solutions:
    """From the domain nearest to the `first` that fits the sequences. Yields nothing if there is none."""
    with oracle_for(task, solver, watch) as oracle:
        oracle.require(task.cost_function.hard)
        neighbourhood = _Neighbourhood(task, oracle)
        if (start := neighbourhood.nearest(first)) is not None:
            yield start
            settings = _SETTINGS_IF_SMALL if neighbourhood.is_small else _SETTINGS
            yield from tabu_search(start, neighbourhood, settings._replace(judges_all=judges_all))


def _variable(theory: Theory, switch: _Switch) -> Lit:
    return theory.free_starts[switch.number] if switch.role is None else theory.variables.of(switch.number, switch.role)


def _switches(solution: Solution) -> _Switches:
    roles = (_Switch(role, slot) for role in Role for slot in members(solution.candidate[role]))
    return frozenset([*roles, *(_Switch(None, index) for index, value in solution.starts.items() if value)])


class _Neighbourhood:
    def __init__(self, task: Task, oracle: Oracle) -> None:
        self._task = task
        self._oracle = oracle
        self._ranked = task.theory if task.encoding is Shared else Theory(task.initial, Shared)
        same = self._ranked is task.theory
        cost_function = task.cost_function if same else task.objective.encode(self._ranked)
        self.is_small = self._ranked.formula.variables <= _SMALL_FORMULA
        ranking = cost_function
        if task.space.invented and task.objective.must_fit:  # else it pays to drop any effect, as that blocks more
            ranking = CostFunction.from_weighted([*cost_function.weights.items(), *strict_outcomes(self._ranked)], [])
        self._circuit = Circuit(self._ranked.formula, ranking, starts_by_walk(self._ranked))
        self._climber = None
        if self._ranked.free_starts and not self.is_small:
            self._climber = Climber(self._ranked, cost_function, must_fit=task.objective.must_fit)
        self._switch_of = {v: _Switch(role, slot) for v, (slot, role) in self._ranked.variables.meaning.items()}
        self._switch_of |= {start: _Switch(None, index) for index, start in self._ranked.free_starts.items()}
        self._roles = [
            _Switch(role, slot)
            for slot, role in task.theory.variables.meaning.values()
            if role is not Role.FORBIDS or self._is_priced(role, slot)
        ]
        self._price_of: dict[_Switch, int] = {}
        self._dead: set[frozenset[Lit]] = set()

    def nearest(self, wanted: Solution) -> Solution | None:
        """A domain that fits, with as much of the wanted one as can stay."""
        on = _switches(wanted)
        if self._climber:
            on = frozenset(map(self._switch_of.__getitem__, self._climber.climb(self._true(on))))
        self._rank(on, [])
        # Asking whether any domain fits spares many releases. With many open starts, it takes longer than they do.
        # One that has all that is wanted is far quicker to find than any at all.
        if self._climber or self._oracle.ask(self._insisted(_Change(on, on))) or self._oracle.ask([]):
            with suppress(DeadMoveError):
                return self._complete(on, [], math.inf, math.inf)
        return None

    def moves(self, current: Solution, tabu: TabuList) -> Iterator[Move[_Change]]:
        on = _switches(current)
        flips = list(self._joint_flips(on))
        changes = dict(zip(flips, self._rank(on, flips), strict=True))
        singles = self._roles if self._climber else self._price_of
        changes |= {frozenset([switch]): self._price_of[switch] for switch in singles}
        if starts := self._better_starts(on):
            changes[starts] = sum(self._price_of[switch] for switch in starts)
        moves = []
        for flipped, change in changes.items():
            # Going uphill is for dropping or swapping something. Additions would only pile up idle effects.
            drops = any(role is not None and self._is_priced(role, n) for role, n in flipped & on)
            if change < 0 or (self.is_small and change) or (drops and change <= _UPHILL):
                key = min((role is None, number) for role, number in flipped)
                moves.append((current.cost + change, key, sorted(map(self._number, flipped)), flipped))
        for bound, key, _, flipped in sorted(moves):
            if frozenset(self._insisted(_Change(on ^ flipped, flipped))) not in self._dead:
                yield Move(bound, key, _Change(on ^ flipped, flipped))

    def judge(self, move: Move[_Change], ceiling: float) -> Solution | None:
        insisted = self._insisted(move.target)
        saving = max(0, -sum(map(self._price_of.__getitem__, move.target.flipped)))
        slack = min(ceiling - move.bound, math.inf if self.is_small else _UPHILL + saving)
        try:
            return self._complete(move.target.on, insisted, slack, _MOST_RELEASES)
        except DeadMoveError:
            self._dead.add(frozenset(insisted))
            raise

    def _number(self, switch: _Switch) -> Lit:
        return _variable(self._task.theory, switch)

    def _true(self, on: _Switches) -> set[Lit]:
        return {_variable(self._ranked, switch) for switch in on}

    def _is_priced(self, role: Role, slot: int) -> bool:
        return role.is_effect or bool((self._task.space.tests | self._task.space.invented) >> slot & 1)

    def _insisted(self, change: _Change) -> list[Lit]:
        """A precondition that only comes along with an effect is a wish."""
        with_effect = any(role is not None and role.is_effect for role, _ in change.flipped)
        kept = [switch for switch in change.flipped if not (with_effect and switch.role is Role.REQUIRES)]
        return sorted(self._number(switch) if switch in change.on else -self._number(switch) for switch in kept)

    def _rank(self, on: _Switches, flips: list[_Switches]) -> list[int]:
        """What each set of flips adds to the cost. The price of each single flip is noted on the way."""
        asked = [[_variable(self._ranked, switch) for switch in some] for some in (*flips, *([s] for s in self._roles))]
        changes, of_starts = self._circuit.changes(self._true(on), asked)
        self._price_of = dict(zip(self._roles, changes[len(flips) :], strict=True))
        self._price_of |= {_Switch(None, index): of_starts[start] for index, start in self._ranked.free_starts.items()}
        return changes[: len(flips)]

    def _joint_flips(self, on: _Switches) -> Iterator[_Switches]:
        """The moves of more than one switch: another effect for a literal, one feature in place of another, and
        doing without an invented predicate or one of its slots.
        """
        space = self._task.space
        of_predicates = [space.of_predicate.get(name, 0) for name in space.signature.invented_named]
        for part in (*of_predicates, *(1 << slot for slot in members(space.invented))):
            if len(used := on & {_Switch(role, slot) for slot in members(part) for role in Role}) > 1:
                yield used
        for slot in (slot for slots in space.of_operator.values() for slot in slots):
            if space.slots[slot].kind is SlotKind.LITERAL and not space.invented >> slot & 1:
                requires, adds, deletes = (_Switch(role, slot) for role in (Role.REQUIRES, Role.ADDS, Role.DELETES))
                now = on & {requires, adds, deletes}
                yield from (now ^ wanted for wanted in ({adds}, {requires, deletes}) if len(now ^ wanted) > 1)
        for slots in (*space.tests_of.values(), *space.rules_of.values()):
            for first, second in combinations([_Switch(space.slots[slot].roles[0], slot) for slot in slots], 2):
                if first.role is second.role and (first in on) != (second in on):
                    yield frozenset([first, second])

    def _better_starts(self, on: _Switches) -> _Switches:
        """Walks are independent, so one move turns the most promising start of each."""
        if self._climber:
            return frozenset(map(self._switch_of.__getitem__, self._climber.better_starts(self._true(on))))
        timelines, best = self._task.evidence.timelines, {}
        gains = [(-price, s.number) for s, price in self._price_of.items() if s.role is None and price < 0]
        for _, index in sorted(gains):
            best[timelines[index].walk] = _Switch(None, index)
        return frozenset(best.values())

    def _complete(self, on: _Switches, insisted: list[Lit], slack: float, most_releases: float) -> Solution | None:
        """Wish for every switch to stay as it is, and give up the cheapest wish of each conflict."""
        wishes: Counter[Lit] = Counter()
        for switch, price in self._price_of.items():
            role, slot = switch
            if role is Role.REQUIRES and switch in on and _Switch(Role.DELETES, slot) in on:
                price = max(price, prices.LOOSE_DELETE)
            # Most preconditions cost nothing either way, and are left to the oracle.
            matters = role is not Role.REQUIRES or price > 0 or (switch in on and self._is_priced(role, slot))
            literal = self._number(switch) if switch in on else -self._number(switch)
            if matters and literal not in insisted:
                wishes[literal] = max(price, 0)
        for term in self._task.objective.terms:
            if term.prices_outcomes:
                for literal, price in term.clauses(self._task.theory):
                    wishes[-literal] += price
        if not Wishes(self._oracle, insisted, wishes, wishes.__getitem__).fulfil(slack, most_releases):
            return None
        model, theory = self._oracle.model(), self._task.theory
        return Solution(self._task.cost_function.cost(model), theory.variables.read(model), theory.read_starts(model))
