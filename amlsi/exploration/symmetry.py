"""Whether a system treats some object unlike the others of its type, as it may the role `admin` or the user `root`.

A domain can say that only of a constant. But with constants it can also memorise, and then holds for no other objects.
So objects become constants only where no domain explains the answers without, and swapping them changes the answers.
"""

from amlsi.exploration.mistakes import mispredicted_ways
from amlsi.exploration.probe import Probe
from amlsi.exploration.repeats import Route
from amlsi.model.atoms import Action, Atom
from amlsi.model.expressions import Number
from amlsi.model.trace import Step
from amlsi.systems.inferred import InferredSystem

_PATIENCE = 40
"""The queries that a domain for any objects gets to explain the answers, before each test."""
_MOST_CONSTANTS = 40


class SymmetryTest:
    def __init__(self, probe: Probe, system: InferredSystem) -> None:
        self._probe, self._system = probe, system
        self._tested_at = 0

    def check(self, *, at_the_end: bool) -> None:
        """Test, if it is time to. Raises SignatureChangedError if that has made constants."""
        probe, journal = self._probe, self._probe.journal
        if probe.unexplained_since is None or journal.repeats.clash or len(self._system.objects) > _MOST_CONSTANTS:
            return
        if not at_the_end and journal.queries < max(probe.unexplained_since, self._tested_at) + _PATIENCE:
            return
        here, ways = journal.repeats.route, mispredicted_ways(probe)
        for types in self._system.types_to_name():
            if special := [kind for kind in types if not all(self._is_symmetric(kind, *way) for way in ways)]:
                self._system.name_objects(special)
        if journal.repeats.route != here:
            probe.replay([here], times=1)  # the strategy goes on from where it was
        self._tested_at = journal.queries

    def _is_symmetric(self, kind: str, start: int, steps: list[Step]) -> bool:
        """With each object of the type in the place of the next one, and then of the last one."""
        names = sorted(name for name, own in self._system.objects.items() if own == kind)
        shifts = sorted({1 % len(names), len(names) - 1} - {0})
        swaps = (dict(zip(names, [*names[shift:], *names[:shift]], strict=True)) for shift in shifts)
        return all(self._goes_alike(start, steps, swap) for swap in swaps)

    def _goes_alike(self, start: int, steps: list[Step], swap: dict[str, str]) -> bool:
        actions = [step.attempt.action for step in steps]
        swapped = [Action(name, tuple(swap.get(own, own) for own in arguments)) for name, arguments in actions]
        if {atom.substitute(swap) for atom in steps[0].before.true} != steps[0].before.true:
            return False  # the start itself sets one apart
        if swapped == actions:
            return True
        self._probe.replay([Route(start, tuple(swapped))], times=1)
        return all(
            first.attempt.ok == second.attempt.ok
            and {atom.substitute(swap) for atom in _changes(first)} == _changes(second)
            and _moved(first, swap) == _moved(second, {})
            for first, second in zip(steps, self._probe.journal.traces[-1].steps(), strict=True)
        )


def _changes(step: Step) -> frozenset[Atom]:
    return step.before.true ^ step.after.true if step.attempt.ok else frozenset()


def _moved(step: Step, swap: dict[str, str]) -> dict[Atom, Number]:
    before, after = step.before.values, step.after.values
    return {quantity.substitute(swap): value for quantity, value in after.items() if value != before[quantity]}
