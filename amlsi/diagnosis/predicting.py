"""Whether a domain predicts a walk from its start: every outcome and, if asked, every observation."""

from collections.abc import Callable
from typing import NamedTuple

from amlsi.model.atoms import Action, State
from amlsi.model.domain import Domain
from amlsi.model.numbers import values_of
from amlsi.model.packing import AtomTable, PackedAtoms
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.problem.slots import step


def predictor(domain: Domain, *, with_observations: bool) -> Callable[[Trace], bool]:
    """A walk must have `:init`, or begin with an observation of its whole start."""
    if with_observations and domain.is_strips and not domain.signature.functions:
        return _InBits(domain).predicts
    simulator = Simulator(domain)

    def predicts(packed: Trace) -> bool:
        walk = packed.unpacked() if with_observations or packed.init is None else packed
        allows = simulator.among(walk.objects).allows
        for event, state in simulator.replay(walk, _start(walk)):
            if type(event) is Attempt and allows(event.action, state) != event.ok:
                return False
            if with_observations and type(event) is Observation and not _agrees(event, state):
                return False
        return True

    return predicts


def _agrees(seen: Observation, state: State) -> bool:
    return not seen.contradictions(state) and seen.values.items() <= values_of(state).items()


def _start(walk: Trace) -> State:
    return next(walk.observations()).state if walk.init is None else walk.init


class _Body(NamedTuple):
    """An action in bits. It is allowed where the atoms that it `reads` are just those that it `needs` true."""

    reads: int
    needs: int | None
    """None if no state will do."""
    adds: int
    deletes: int


class _Bodies(dict[Action, _Body]):
    def __init__(self, simulator: Simulator, table: AtomTable) -> None:
        self._simulator, self._table = simulator, table

    def __missing__(self, action: Action) -> _Body:
        ground, needs, bits = self._simulator.ground(action), self._simulator.needs(action), self._table.bits
        true, false = bits(needs.true), bits(needs.false)
        is_possible = needs.are_possible and not true & false
        self[action] = _Body(true | false, true if is_possible else None, bits(ground.adds), bits(ground.deletes))
        return self[action]


class _InBits:
    """The same for a STRIPS domain, on packed observations as they are."""

    def __init__(self, domain: Domain) -> None:
        self._simulator = Simulator(domain)
        self._table = AtomTable()
        self._bodies = _Bodies(self._simulator, self._table)

    def predicts(self, walk: Trace) -> bool:
        first = next(walk.observations(), Observation()).true
        if isinstance(first, PackedAtoms) and first.table is not self._table:
            self._table, self._bodies = first.table, _Bodies(self._simulator, first.table)
        bits, bodies = self._table.bits, self._bodies
        state = bits(first if walk.init is None else walk.init)
        for event in walk.events:
            if type(event) is Attempt:
                reads, needs, adds, deletes = bodies[event.action]
                is_allowed = state & reads == needs
                if is_allowed != event.ok:
                    return False
                if event.ok:
                    state = step(state, adds, deletes)
            elif type(event) is Observation:
                true = bits(event.true)
                false = ~true if event.complete else bits(event.false)
                if true & ~state or false & state:
                    return False
        return True
