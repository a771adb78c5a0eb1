"""Static facts that a log lists only at the start, though it otherwise lists all that is true."""

from collections.abc import Sequence
from functools import cache

from amlsi.errors import listed
from amlsi.formats.files import Notify
from amlsi.model.atoms import Atom
from amlsi.model.trace import Observation, Trace


def with_statics_kept(traces: Sequence[Trace], notify: Notify) -> list[Trace]:
    """A predicate is static if no later state lists it, and the first action cannot have deleted all its atoms."""
    starts = [_start(trace) for trace in traces]
    static = {
        atom.predicate
        for trace, start in zip(traces, starts, strict=True)
        if len(later := _later(trace)) > 1 and later[0].complete
        for atom in start - later[0].true
        if not set(atom.arguments) <= {name for action in _first_actions(trace, later[0]) for name in action}
    }
    for seen in (seen for trace in traces for seen in _later(trace)):
        if not static:
            break
        static -= {atom.predicate for atom in (*seen.true, *seen.false)}
    if not static:
        return list(traces)
    notify(f"only the start lists {listed(sorted(static), quoted=True)}, so those facts are taken to stay true")
    kept = []
    for trace, start in zip(traces, starts, strict=True):
        joined = cache(frozenset(atom for atom in start if atom.predicate in static).union)
        events = (e._replace(true=joined(e.true)) if type(e) is Observation and e.complete else e for e in trace.events)
        kept.append(trace.with_events(events))
    return kept


def _opens_with_state(trace: Trace) -> bool:
    return trace.init is None and bool(trace.events) and type(trace.events[0]) is Observation


def _start(trace: Trace) -> frozenset[Atom]:
    return next(trace.observations()).true if _opens_with_state(trace) else trace.init or frozenset()


def _later(trace: Trace) -> list[Observation]:
    return list(trace.observations())[_opens_with_state(trace) :]


def _first_actions(trace: Trace, until: Observation) -> list[tuple[str, ...]]:
    """The arguments of the actions before this observation."""
    end = next(index for index, event in enumerate(trace.events) if event is until)
    return [action.arguments for action in trace.with_events(trace.events[:end]).actions()]
