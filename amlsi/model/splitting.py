"""Traces in terms of a domain's operators, so that the oracle and the simulator can judge outcomes like any others.

An attempt becomes a success of the operator for its outcome, and a refusal of the action's other operators.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from unicodedata import normalize

from amlsi.model.atoms import Atom
from amlsi.model.domain import Domain
from amlsi.model.forecasts import Forecaster
from amlsi.model.numbers import values_of
from amlsi.model.outcomes import Response, named_outcomes, operators_of, with_counts_at_zero
from amlsi.model.signature import Signature
from amlsi.model.trace import Attempt, Event, Observation, Trace


def by_outcome(domain: Domain, traces: Sequence[Trace]) -> tuple[Domain, Sequence[Trace]]:
    """An outcome that the domain has no operator for gets one without a body. Invented counts start at 0."""
    if not domain.signature.has_histories:
        return domain, traces
    traces = [_from_zero(trace, domain.signature) for trace in traces]
    if not domain.signature.outcomes:
        return domain, traces
    traces = [_with_replies(trace, domain) for trace in traces]
    signature = _with_new_outcomes(domain.signature, traces)
    return Domain(signature, domain.operators), split(signature, traces)


def split(signature: Signature, traces: Sequence[Trace]) -> list[Trace]:
    """The signature must have an operator for each success."""
    operators = operators_of(signature)

    def events(event: Event) -> Iterator[Event]:
        if type(event) is not Attempt:
            yield event
            return
        own = operators[event.action.name]
        taken = next((outcome for outcome in own if (outcome.ok, outcome.reply) == (event.ok, event.reply)), None)
        for outcome in sorted(own, key=lambda outcome: outcome is taken):
            yield event._replace(action=event.action._replace(name=outcome.operator), ok=outcome is taken, reply=None)

    return [trace.with_events(part for event in trace.events for part in events(event)) for trace in traces]


def _with_new_outcomes(signature: Signature, traces: Sequence[Trace]) -> Signature:
    known = {Response(*outcome[1:]) for outcome in signature.outcome_of.values()}
    answers = {Response.to(attempt) for trace in traces for attempt in trace.attempts()}
    new = {answer for answer in answers - known if answer.ok or answer.reply is not None}
    # Two of a kind never keep the action's own name, which may be in use.
    named = named_outcomes([*new, *(answer._replace(reply="") for answer in new)], signature)
    outcomes, declared = [named[a] for a in sorted(new, key=lambda answer: answer.order)], operators_of(signature)
    added = (signature.operator_named[declared[o.action][0].operator]._replace(name=o.operator) for o in outcomes)
    return replace(signature, operators=signature.operators.extend(added), outcomes=(*signature.outcomes, *outcomes))


def _with_replies(trace: Trace, domain: Domain) -> Trace:
    """Each is the domain's own if it is lacking or differs only in letter case, or if the domain foretells none."""
    model = Forecaster(domain, trace.objects)
    forecasts = (model.forecast(*step) for step in model.steps(trace))

    def told(attempt: Attempt) -> Attempt:
        forecast, reply = next(forecasts), attempt.reply if model.tells_replies(attempt.ok) else None
        agrees = reply is None or _folded(reply) == _folded(forecast.reply or "")
        return attempt._replace(reply=forecast.reply if agrees and forecast.ok == attempt.ok else reply)

    return trace.with_events(told(event) if type(event) is Attempt else event for event in trace.events)


def _folded(reply: str) -> str:
    return normalize("NFKC", reply).casefold()


def _from_zero(trace: Trace, signature: Signature) -> Trace:
    if trace.init is not None:
        return replace(trace, init=with_counts_at_zero(trace.init, signature, trace.objects))
    first = trace.first_observation()
    if (values := values_of(with_counts_at_zero(first.state, signature, trace.objects))) == first.values:
        return trace
    return trace.with_events([first._replace(values=values), *trace.events[trace.events[:1] == (first,) :]])


def only_declared(signature: Signature, traces: Sequence[Trace]) -> list[Trace]:
    """Without the facts and numbers that the signature leaves out."""
    names = {*signature.predicate_named, *signature.function_named} - signature.invented_named.keys()

    def kept(atoms: frozenset[Atom]) -> frozenset[Atom]:
        return frozenset(atom for atom in atoms if atom.predicate in names)

    def reduced(seen: Observation) -> Observation:
        values = {quantity: value for quantity, value in seen.values.items() if quantity.predicate in names}
        return seen._replace(true=kept(seen.true), false=kept(seen.false), values=values)

    return [
        replace(trace, init=None if trace.init is None else reduced(trace.first_observation()).state).with_events(
            reduced(event) if type(event) is Observation else event for event in trace.events
        )
        for trace in traces
    ]
