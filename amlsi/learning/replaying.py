"""Whether a domain predicts a walk from its start: every outcome and, if asked, every observation."""

from collections.abc import Callable

from amlsi.model.atoms import EQUALITY, Action, State
from amlsi.model.domain import Domain
from amlsi.model.numbers import values_of
from amlsi.model.packing import AtomTable, PackedAtoms
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.model.worlds import holds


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


class _Steps(dict[Action, tuple[int, int, int, int]]):
    """For each action: the bits that its preconditions read, what they must be, and those that it keeps and adds."""

    def __init__(self, simulator: Simulator, table: AtomTable) -> None:
        self._simulator, self._table = simulator, table

    def __missing__(self, action: Action) -> tuple[int, int, int, int]:
        body, bits = self._simulator.ground(action), self._table.bits
        literals = [need for need in body.preconditions if need.atom.predicate != EQUALITY]
        true, false = (bits({atom for atom, positive in literals if positive is sign}) for sign in (True, False))
        is_possible = action.name in self._simulator.domain.operator_named and not true & false
        is_possible &= all(holds(need, frozenset()) for need in body.preconditions if need not in literals)
        self[action] = true | false, true if is_possible else -1, ~bits(body.deletes), bits(body.adds)
        return self[action]


class _InBits:
    """The same for a STRIPS domain, on packed observations as they are."""

    def __init__(self, domain: Domain) -> None:
        self._simulator = Simulator(domain)
        self._table = AtomTable()
        self._steps = _Steps(self._simulator, self._table)

    def predicts(self, walk: Trace) -> bool:
        first = next(walk.observations(), Observation()).true
        if isinstance(first, PackedAtoms) and first.table is not self._table:
            self._table, self._steps = first.table, _Steps(self._simulator, first.table)
        bits, steps = self._table.bits, self._steps
        state = bits(first if walk.init is None else walk.init)
        for event in walk.events:
            if type(event) is Attempt:
                read, needed, kept, added = steps[event.action]
                if (state & read == needed) != event.ok:
                    return False
                if event.ok:
                    state = state & kept | added
            elif type(event) is Observation:
                true = bits(event.true)
                if true != state if event.complete else true & ~state or bits(event.false) & state:
                    return False
        return True
