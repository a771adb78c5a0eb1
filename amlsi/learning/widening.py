"""Search, see what is unexplained, widen the search space there, and search again."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from amlsi.evidence.misfit import Misfit, find_misfit
from amlsi.evidence.space import NO_NUMBERS, NumericPart, SearchSpace
from amlsi.learning.fitting import Fit, NoFitError, fit, fit_to_observations, fit_with_rules, make_task, task_for
from amlsi.learning.known import believed_features
from amlsi.learning.options import Options
from amlsi.model.conditions import is_comparison
from amlsi.model.domain import Claim
from amlsi.model.signature import Signature
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Trace
from amlsi.objectives.task import Task
from amlsi.watch import Watch

if TYPE_CHECKING:
    from amlsi.evidence.tracking import Tracked

_MOST_WIDENINGS = 2


class _Round(NamedTuple):
    """A fit, and what it leaves unexplained. Unless it `fits` the outcomes, it is from the observations alone."""

    fit: Fit
    misfit: Misfit
    fits: bool


def fit_in_language(task: Task, options: Options, watch: Watch, tracked: "Tracked | None" = None) -> tuple[Fit, Misfit]:
    """Raises NoDomainError if no domain fits."""
    result, misfit, fits = _search(task, options, watch)
    if not fits and not watch.cut_short:
        from amlsi.learning.no_domain import no_domain

        raise no_domain(result.task, options.solver, watch, tracked)
    return result, misfit


def nearest_fit(signature: Signature, traces: Sequence[Trace], options: Options, watch: Watch) -> tuple[Fit, bool]:
    """For choosing queries: a domain, and whether it explains all. If none fits, it follows the observations alone."""
    task, _, tracked = first_task(signature, traces, options, watch, tolerant=options.tolerant)
    if options.may_widen:
        result, misfit, fits = _search(task, options, watch)
    else:
        (result, misfit), fits = fit_in_language(task, options, watch), True
    return result, fits and not misfit.with_numbers(tracked).unexplained


def first_task(
    signature: Signature, traces: Sequence[Trace], options: Options, watch: Watch, *, tolerant: bool = False
) -> tuple[Task, list[Trace], "Tracked | None"]:
    """The STRIPS task. If the traces have numbers, it has their updates, and the traces come back with their values."""
    numeric, tracked = NO_NUMBERS, None
    if signature.functions and any(trace.quantities for trace in traces):
        from amlsi.learning.numeric import fit_updates  # numpy is slow to import

        updates, tracked = fit_updates(signature, traces, options, watch)
        numeric, traces = NumericPart(updates), tracked.traces
    else:
        signature = replace(signature, functions=())
    with watch.stage("evidence"):
        return task_for(signature, traces, options, numeric, tolerant=tolerant), list(traces), tracked


def task_to_search(signature: Signature, traces: Sequence[Trace], options: Options, watch: Watch) -> Task:
    """The task in which learning would end. Which rules it has, only learning can tell."""
    task, _, _ = first_task(signature, traces, options, watch)
    return _search(task, options, watch).fit.task if options.may_widen and task.evidence.ran else task


def _search(task: Task, options: Options, watch: Watch) -> _Round:
    """Comparisons are proposed beside the effects that the observations show, and again if no domain then fits."""
    if not (task.space.signature.functions and options.may_widen):
        return _search_and_widen(task, options, watch)
    from amlsi.learning.numeric import propose_comparisons

    def searched(plain: Fit, *, at_any_price: bool) -> _Round | None:
        numeric = task.space.numeric
        with watch.stoppable(), watch.stage("comparisons"):
            numeric = propose_comparisons(plain, watch, at_any_price=at_any_price)
        if at_any_price and numeric.comparisons <= plain.task.space.numeric.comparisons:
            return None
        believed = {claim for claim in believed_features(options, task) if is_comparison(claim.feature)}
        comparisons = numeric.comparisons | plain.task.space.numeric.comparisons | believed
        numeric = numeric._replace(comparisons=comparisons, bounds=numeric.bounds | believed)
        with watch.stage("evidence"):
            tolerant = not task.objective.must_fit
            wider = task_for(task.space.signature, task.evidence.traces, options, numeric, tolerant=tolerant)
        return _search_and_widen(wider, options, watch)

    latest = searched(fit_to_observations(task, options, watch), at_any_price=False)
    assert latest is not None
    return latest if latest.fits or watch.cut_short else searched(latest.fit, at_any_price=True) or latest


def _search_and_widen(task: Task, options: Options, watch: Watch) -> _Round:
    """Data that STRIPS explains never enters the loop, and pays nothing for it."""
    if options.may_widen and task.evidence.has_refusals and task.initial.priors:
        # With open starts, STRIPS can take long to bend itself to the refusals, so ask the observations first.
        plain = _checked(fit_to_observations(task, options, watch), watch, fits=False)
        latest = _widen(plain, options, watch) if plain.misfit.unexplained else plain
        if latest.fits or watch.cut_short:
            return latest
    try:
        latest = _checked(fit(task, options, watch), watch)
    except NoFitError:
        latest = _checked(fit_to_observations(task, options, watch), watch, fits=False)
    return _widen(latest, options, watch) if options.may_widen else latest


def _widen(latest: _Round, options: Options, watch: Watch) -> _Round:
    for _ in range(_MOST_WIDENINGS):
        lacks_believed = not _believed_rules(options, latest.fit.task) <= latest.fit.task.space.features
        if watch.cut_short or (_all_explained(latest) and not lacks_believed):
            break
        before = latest
        with watch.stoppable():
            latest = _widened(latest, options, watch)
        if latest is before:
            break
    return latest


def _believed_rules(options: Options, task: Task) -> set[Claim]:
    return {claim for claim in believed_features(options, task) if not is_comparison(claim.feature)}


def _checked(result: Fit, watch: Watch, *, fits: bool = True) -> _Round:
    with watch.stage("checking"):
        return _Round(result, find_misfit(result.domain, result.states, result.task.evidence, result.task.noise), fits)


def _suspects(latest: _Round) -> set[str]:
    """The predicates with unexplained changes. Changes that are too wild to follow can also pass for a bad sensor."""
    findings = latest.misfit.unexplained + latest.misfit.suspected
    return {item.predicate for item in findings} | latest.fit.task.noise.own_rates.keys()


def _all_explained(latest: _Round) -> bool:
    result, _, fits = latest
    if not fits or _suspects(latest):
        return False
    if result.task.objective.must_fit:
        return True
    simulator = Simulator(result.domain)
    walks = zip(result.task.evidence.traces, result.states, strict=True)
    return all(simulator.verdicts(walk, start) == [a.ok for a in walk.attempts()] for walk, start in walks)


def _widened(latest: _Round, options: Options, watch: Watch) -> _Round:
    """The fit in a space with the proposed rules and tests, or the same one if there is nothing new to propose."""
    from amlsi.proposals.proposing import propose  # numpy is slow to import

    task, basis = latest.fit.task, latest
    if latest.fits and not task.space.features:  # to fit the refusals, STRIPS may have used atoms as hidden state
        basis = _checked(fit_to_observations(task, options, watch), watch)
    with watch.stage("proposing"):
        puzzling = [attempt for item in basis.misfit.unexplained + basis.misfit.suspected for attempt in item.attempts]
        proposal = propose(task, basis.fit.domain, _suspects(basis), puzzling, watch)
    believed = _believed_rules(options, task)
    if proposal.features | believed <= task.space.features:
        return latest
    with watch.stage("evidence"):
        features = task.space.features | proposal.features | believed
        space = SearchSpace(task.space.signature, task.evidence.ran, None, features, task.space.numeric)
        wider = make_task(space, task.evidence.traces, options, tolerant=not task.objective.must_fit)
    result, fits = fit_with_rules(wider, proposal.chosen, proposal.starts, latest.fit, options, watch)
    if latest.fits and not (fits and _costs_no_more(result, latest.fit)):
        return latest
    return _checked(result, watch, fits=fits)


def _costs_no_more(wider: Fit, earlier: Fit) -> bool:
    """The search starts from the proposals, and on very blurred logs it may never get back to the earlier domain."""
    return wider.task.recount(wider.domain, wider.states) <= wider.task.recount(earlier.domain, earlier.states)
