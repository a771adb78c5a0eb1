"""What the visible state explains, taken from a fit that had to do without the hidden state."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from amlsi.extensions.hidden import settings
from amlsi.extensions.hidden.assuming import Recorded
from amlsi.model.atoms import Literal, State
from amlsi.model.conditions import Test
from amlsi.model.domain import Claim, Domain
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Event, Observation, Trace
from amlsi.model.worlds import holds
from amlsi.problem.problem import Overruled
from amlsi.search.fits import Fit, sketch
from amlsi.watch import Watch


def visible_part(fit: Fit, watch: Watch) -> tuple[Domain, Sequence[State]]:
    """A domain, with its starts.

    To fit the refusals, the search may have used visible atoms as hidden state, or under `--tolerant` forbidden an
    operator altogether. A sketch does neither, but it has no rules, and one wrong success costs it a precondition.
    """
    problem, features = fit.problem, fit.task.space.features
    plain = sketch(replace(problem, features=problem.features - features) if features else problem, watch)
    base = fit if any(operator.rules for operator in fit.domain.operators) else plain
    is_strict = fit.task.objective.must_fit
    others = [claim for claim in fit.domain.claims() if not is_strict or claim in features]
    preconditions = {
        claim for claim in (*base.domain.claims(), *plain.domain.claims(), *others) if not claim.role.is_effect
    }
    effects = [claim for claim in base.domain.claims() if claim.role.is_effect]
    holding = _nearly_always(preconditions, base, 0 if is_strict else settings.MOST_NOISE)
    domain = Domain.from_claims(
        fit.domain.signature, fit.domain.operator_named, [*effects, *holding], fit.domain.updates
    )
    return domain, base.states


def left_open(
    visible: Domain, starts: Sequence[State], traces: Sequence[Trace], *, is_tolerant: bool
) -> tuple[list[Recorded], list[Overruled]]:
    """The walks with their successes, and the refusals that the domain allows.

    If rows may be wrong, a success is overruled whose effects are not seen. And an operator's refusals are left alone
    if they are as few as wrong rows would explain.
    """
    kept, impossible, allowed = [], [], Counter[tuple[str, bool]]()
    for number, (trace, state) in enumerate(zip(traces, starts, strict=True)):
        simulator, events = Simulator(visible, trace.objects), list[tuple[Event, bool]]()
        for index, event in enumerate(trace.events):
            if type(event) is not Attempt:
                events.append((event, False))
                continue
            is_allowed = simulator.allows(event.action, here := event.within(state))
            if event.ok and is_tolerant and _did_not_happen(simulator, trace.events, index, here):
                impossible.append(Overruled(number, trace.place(event), event, trace.where(event)))
                continue
            events.append((event, is_allowed or event.ok))
            allowed[event.action.name, event.ok] += is_allowed
            state = simulator.apply(event.action, here) if event.ok else state
        kept.append(events)

    def matters(event: Event) -> bool:
        assert isinstance(event, Attempt)
        refusals, successes = allowed[event.action.name, False], allowed[event.action.name, True]
        return event.ok or not is_tolerant or refusals > settings.MOST_NOISE * (refusals + successes)

    walks = [
        Recorded(
            trace.with_events(e for e, _ in own), [i for i, (e, is_open) in enumerate(own) if is_open and matters(e)]
        )
        for trace, own in zip(traces, kept, strict=True)
    ]
    return walks, impossible


def _did_not_happen(simulator: Simulator, events: Sequence[Event], index: int, state: State) -> bool:
    """Whether the next observation speaks against this success: clearly, or at all if the domain denies it too."""
    with_it = without_it = state
    for number in range(index, min(index + settings.LOOK_AHEAD, len(events))):
        if type(event := events[number]) is Observation:
            lead = len(event.contradictions(with_it)) - len(event.contradictions(without_it))
            attempt = events[index]
            return lead > (type(attempt) is Attempt and simulator.allows(attempt.action, state))
        if type(event) is Attempt and event.ok:
            with_it = simulator.apply(event.action, with_it)
            without_it = simulator.apply(event.action, without_it) if number > index else without_it
    return False


def _nearly_always(preconditions: set[Claim], fit: Fit, share: float) -> list[Claim]:
    """Those that fail at no more than this share of their operator's steps."""
    runs, failures, signature = Counter[str](), Counter[Claim](), fit.domain.signature
    of_operator = {
        name: [claim for claim in preconditions if claim.operator == name] for name in signature.operator_named
    }
    for trace, start in zip(fit.task.evidence.traces, fit.states, strict=True):
        simulator = Simulator(fit.domain, trace.objects)
        for event, state in simulator.replay(trace, start):
            if type(event) is Attempt and event.ok:
                name, arguments = event.action
                runs[name] += 1
                binding = signature.operator_named[name].binding(arguments)
                for claim in of_operator[name]:
                    need = claim.literal
                    if isinstance(need, Literal):
                        failures[claim] += not holds(need.substitute(binding), state)
                    elif isinstance(need, Test):
                        failures[claim] += not simulator.world.passes(state, need, binding)
    return [claim for claim in preconditions if failures[claim] <= share * runs[claim.operator]]
