"""Where a walk begins and where it ends, as a PDDL problem without a goal."""

from collections.abc import Sequence

from pyrsistent import pmap, pset

from amlsi.diagnosis.following import Follower, Told, true_in
from amlsi.formats.pddl.legal_names import with_legal_objects
from amlsi.model.atoms import State
from amlsi.model.domain import Domain, Problem
from amlsi.model.expressions import Values
from amlsi.model.numbers import values_of, with_values
from amlsi.model.outcomes import with_counts_at_zero
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.report.finished_job import FinishedJob


def first_start(job: FinishedJob) -> Problem:
    """With the first walk's objects, under names that planners read."""
    walk = (job.whole_log or job.task.evidence.traces)[0]
    objects, start = walk.objects, job.starts[0] if job.starts else walk.init or frozenset()
    if job.whole_log:
        alike = _shared_start(job.domain, job.whole_log)
        start = true_in(Follower(job.domain).follow(walk).start if alike is None else alike)
    start = frozenset(atom for atom in start if atom.predicate in job.domain.signature.predicate_named)
    init = with_counts_at_zero(with_values(start, _first_numbers(walk)), job.domain.signature, objects)
    problem = Problem("start", pmap(objects), init, pset())
    return with_legal_objects(problem, job.written.signature)


def _shared_start(domain: Domain, walks: Sequence[Trace]) -> Told | None:
    """What all the walks show of the first one's objects, unless they differ. Each alone shows only a part."""
    follower, shared, objects = Follower(domain), Told(), walks[0].objects
    for walk in walks if not all(own.starts_false for own in domain.signature.invented) else ():
        for atom, value in follower.follow(walk).start.items():
            if all(name in objects for name in atom.arguments) and shared.setdefault(atom, value) != value:
                return None
    return shared


def _first_numbers(walk: Trace) -> Values:
    if walk.init is not None:
        return values_of(walk.init)
    estimate = next((attempt.numbers for attempt in walk.attempts()), None)
    return estimate.values if estimate else next(walk.observations(), Observation()).values


def end_of(domain: Domain, walk: Trace, start: State) -> State:
    """By the domain, from this start. A step that it denies has happened all the same, so what that needs held."""
    simulator = Simulator(domain, walk.objects)
    state = with_values(frozenset(start), {**_first_numbers(walk), **values_of(start)})
    for event in walk.events:
        if type(event) is Observation and event.values:
            state = with_values(frozenset(state), {**values_of(state), **event.values})
        elif type(event) is Attempt and event.ok:
            needs = simulator.needs(event.action)
            if not (needs.true <= state and needs.false.isdisjoint(state)):
                state = with_values(state - needs.false | needs.true, values_of(state))
            state = simulator.apply(event.action, state)
    return state
