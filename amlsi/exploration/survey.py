"""Finding the signature of a system that has none: what its state can hold, and which of that is chance."""

from random import Random

from amlsi.exploration.overview import facts_line
from amlsi.exploration.probe import Probe
from amlsi.exploration.repeats import Route
from amlsi.formats.files import Account, Notify, ignore
from amlsi.model.atoms import Action
from amlsi.systems.inferred import InferredSystem

_RANDOM_QUERIES, _WALK = 60, 30
"""Each change of the signature makes a strategy begin anew, so these find most of it beforehand."""


class Survey:
    """It goes before each start of a strategy. At its first end, it tells of the facts that it has found."""

    def __init__(self, system: InferredSystem, seed: int, notify: Notify) -> None:
        self._notify, self._first_facts = notify, system.inferred.fact_names
        self._system, self._random = system, Random(f"survey {seed}")
        self._repeated: set[str] = set()
        self._actions: dict[str, list[Action]] = {}
        for action in system.actions:
            self._actions.setdefault(action.name, []).append(action)

    def __call__(self, probe: Probe) -> None:
        self._repeat_for_new_fields(probe)
        shows_state = self._system.transcript.moments[-1].state is not None
        while shows_state and (left := min(_RANDOM_QUERIES, probe.budget // 4) - probe.journal.queries) > 0:
            start = self._random.randrange(probe.connection.starts)
            probe.replay([Route(start, tuple(self._random_action() for _ in range(min(left, _WALK))))], times=1)
        self._repeat_for_new_fields(probe)
        if self._system.inferred.fact_names != self._first_facts:
            self._notify(Account(f"{facts_line(probe.connection)}, after {probe.journal.queries:,} queries"))
        self._notify = ignore

    def _random_action(self) -> Action:
        return self._random.choice(self._random.choice(list(self._actions.values())))

    def _repeat_for_new_fields(self, probe: Probe) -> None:
        """A clock or a random id shows by coming out otherwise."""
        while unsure := {f.name: at for f, at in self._system.reader.unsure().items() if f.name not in self._repeated}:
            name = max(unsure, key=unsure.__getitem__)
            self._repeated.add(name)
            probe.replay([self._route_to(unsure[name])], times=1)

    def _route_to(self, index: int) -> Route:
        moments = self._system.transcript.moments[: index + 1]
        reset = max(at for at, moment in enumerate(moments) if moment.action is None)
        return Route(moments[reset].start, tuple(moment.action for moment in moments[reset:] if moment.action))
