"""Reasons to distrust what was recorded, whatever the domain: walks that stand still, and facts that never show."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from amlsi.errors import counted, listed
from amlsi.model.domain import Domain
from amlsi.model.trace import Attempt, Observation, Trace

_UNLIKELY = 0.01


def frozen_walk_warnings(traces: Sequence[Trace]) -> Iterator[str]:
    """Of walks in which nothing changes, though the same operators change something so often elsewhere."""
    is_still = [not any(changed for _, changed in _steps(trace)) for trace in traces]
    if not any(is_still):
        return
    others = Counter(step for trace, still in zip(traces, is_still, strict=True) if not still for step in _steps(trace))

    def chance_of_standing_still(trace: Trace) -> float:
        counts = ((others[name, False], others[name, True]) for name, _ in _steps(trace))
        return math.prod((same + 1) / (same + changed + 1) for same, changed in counts)

    stills = (trace for trace, still in zip(traces, is_still, strict=True) if still)
    if frozen := [trace for trace in stills if chance_of_standing_still(trace) * len(traces) < _UNLIKELY]:
        places = listed(f"{trace.source}:{trace.line}" for trace in frozen)
        yield (
            f"in {counted(len(frozen), 'walk')}, actions succeed but nothing ever changes: {places}. The same actions "
            "change the state in other walks, so the recording may have frozen; if so, leave these out"
        )


def _steps(trace: Trace) -> Iterator[tuple[str, bool]]:
    """The operator of each execution between two observations, and whether they differ."""
    before, name = None if trace.init is None else Observation.of(trace.init), None
    for event in trace.events:
        if type(event) is Attempt and event.ok:
            name = event.action.name
        elif type(event) is Observation:
            if before is not None and name is not None:
                yield name, before.differs_from(event)
            before, name = event, None


def unobserved_warnings(domain: Domain, traces: Sequence[Trace]) -> Iterator[str]:
    """Of predicates that the domain changes, though no observation after an action has them."""
    left = domain.fluents - domain.signature.invented_named.keys()
    for seen in (seen for trace in traces for seen in trace.later_observations()):
        if seen.complete or not left:
            return
        left -= {atom.predicate for atom in seen.true | seen.false}
    if left:
        yield (
            f"no observation after an action shows {listed(sorted(left), quoted=True)}. The domain uses such a fact "
            "only to explain the refusals, so its name means nothing, and a goal must not rest on it"
        )
