"""Logs with replies or hidden state: when state machines are learned from them, and how their domain is judged."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

from amlsi.diagnosis.diagnosis import Diagnosis
from amlsi.diagnosis.judging import judge_result
from amlsi.errors import NoDomainError
from amlsi.learning.pipeline import Learned, measured
from amlsi.learning.posing import problem_for_checking
from amlsi.learning.sampling import learn_from_sample
from amlsi.machines.showing import always_shown, repeated_steps
from amlsi.model.atoms import Literal
from amlsi.model.conditions import Compound, Test, conjunction
from amlsi.model.domain import Claim, Domain
from amlsi.model.forecasts import Forecaster
from amlsi.model.outcomes import Response, named_outcomes, operators_of, with_outcomes
from amlsi.model.signature import Signature
from amlsi.model.splitting import by_outcome, only_declared, split
from amlsi.model.trace import Attempt, Trace, operators_run, shows_state
from amlsi.problem.options import Options
from amlsi.search.fits import Fit
from amlsi.watch import Watch

_FEWEST_REPEATED = 20
"""Steps that come after the same history as another, and go alike. They show that the walks begin at a reset."""
_KEPT_BACK, _MOST_MISSED = 5, 0.1
"""Such a part of the walks, the last, is kept back from a draft. It must get less than this share of them wrong."""
_MOST_EVENTS, _MOST_OBJECTS = 100_000, 30


def learn_from_log(signature: Signature, walks: Sequence[Trace], options: Options, watch: Watch) -> Learned:
    """State machines are tried where there are replies, and where nothing else explains the log."""
    has_replies = any(attempt.reply is not None for walk in walks for attempt in walk.attempts())
    if has_replies:
        return _with_replies(signature, walks, options, watch)
    try:
        learned = learn_from_sample(signature, walks, options, watch)
    except NoDomainError:
        if found := _with_machines(signature, walks, options, watch, None):
            return found
        raise
    if watch.cut_short or (learned.fits_mended and not learned.misfit.unexplained):
        return learned
    return _with_machines(signature, walks, options, watch, None) or learned


def _with_replies(signature: Signature, walks: Sequence[Trace], options: Options, watch: Watch) -> Learned:
    def visible_model() -> Domain | None:
        with suppress(NoDomainError), watch.quiet():
            learned = learn_from_sample(signature, walks, options.for_live_system(), watch)
            return None if learned.misfit.unexplained else learned.fit.domain
        return None

    if found := _with_machines(signature, walks, options, watch, visible_model):
        return found
    # Each reply to a success is then an operator for the ordinary search. Those to refusals are left aside.
    walks = [
        w.with_events(e._replace(reply=None) if type(e) is Attempt and not e.ok else e for e in w.events) for w in walks
    ]
    answers = (Response.to(attempt) for walk in walks for attempt in walk.attempts() if attempt.ok)
    signature = with_outcomes(signature, named_outcomes(answers, signature).values())
    learned = learn_from_sample(signature, split(signature, walks), options, watch)
    queries = sum(1 for walk in walks for _ in walk.attempts())
    return replace(learned, queries=queries, ignores_replies=True)


def _with_machines(
    signature: Signature,
    walks: Sequence[Trace],
    options: Options,
    watch: Watch,
    visible_model: Callable[[], Domain | None] | None,
) -> Learned | None:
    """None unless the walks are exact, and a draft from most of them foresees the others.

    A log with replies has a way to get a `visible_model`, which is asked only if the log is fit for machines.
    """
    walks = [walk for walk in walks if any(walk.attempts())]
    is_small = sum(len(walk.events) for walk in walks) <= _MOST_EVENTS
    if not (options.may_invent and is_small) or options.tolerant or options.assume_noise:
        return None
    if len({name for walk in walks for name in walk.objects}) > _MOST_OBJECTS:
        return None
    walks = [walk.unpacked() for walk in walks]
    if (repeated := repeated_steps(walks)) is None or (visible_model is None and repeated < _FEWEST_REPEATED):
        return None
    if (shown := always_shown(signature.without(signature.invented_named.keys()), walks)) is None:
        return None
    from amlsi.machines.learner import Hints, learn_machines  # numpy is slow to import

    hints = Hints(visible_model() if visible_model and shows_state(walks) else None)
    with watch.stoppable(), watch.stage("inventing"):
        domain, explains_all = learn_machines(shown, walks, hints, watch)
        if not explains_all or not (visible_model or domain.signature.has_histories):  # else it is the search's case
            return None
        if domain.signature.invented or not hints.base:
            seen = len(walks) - len(walks) // _KEPT_BACK
            draft = learn_machines(shown, walks[:seen], hints, watch).domain
            missed = sum(not Forecaster(draft, walk.objects).foresees(walk) for walk in walks[seen:])
            if missed >= _MOST_MISSED * len(walks[seen:]):
                return None
        return adopted(domain, walks, options, watch)
    return None


def adopted(domain: Domain, recorded: Sequence[Trace], options: Options, watch: Watch) -> Learned:
    """A domain that state machines gave, judged by the plain simulator and by the oracle as every result is."""
    wider, traces = by_outcome(domain, only_declared(domain.signature, recorded))
    problem = problem_for_checking(wider, traces, replace(options.for_exact_observations(), known=domain), watch)
    diagnosis = Diagnosis(Fit(problem, wider, problem.task.initial.states({})), watch)
    learned = replace(measured(diagnosis, recorded, watch), is_of_machines=True)
    if watch.cut_short or not operators_run(traces) <= domain.operator_named.keys():  # the oracle needs their bodies
        return learned
    with watch.stoppable(), watch.stage("judging"):
        return replace(learned, judged=judge_result(diagnosis.fit, diagnosis.allowed, watch))
    return learned


def exclusive(domain: Domain) -> Domain:
    """Where two operators of one action could both apply, the later one also needs that the earlier does not."""
    claims = list(domain.claims())
    for outcomes in operators_of(domain.signature).values():
        operators = [domain.operator_named[own.operator] for own in outcomes if own.operator in domain.operator_named]
        for earlier, later in combinations(operators, 2):
            if not any(Literal(atom, not positive) in later.preconditions for atom, positive in earlier.preconditions):
                needs = [need for need in earlier.needs if need not in later.needs]
                claims.append(Claim.of(later.name, Test(Compound("not", (conjunction(needs),)))))
    return Domain.from_claims(domain.signature, domain.operator_named, claims, domain.updates)
