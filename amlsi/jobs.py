"""Internal. The jobs that the command line and the public API share.

Exploration and verification are imported where they are used, since start-up is much of a small `learn`.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from amlsi.encodings.registry import find_encoding
from amlsi.errors import NoDomainError
from amlsi.evidence.misfit import find_misfit
from amlsi.formats.files import Notify, PathLike
from amlsi.formats.loading import load_for_checking, load_for_learning
from amlsi.formats.quantifiers import check_quantifiers
from amlsi.learning.options import Options
from amlsi.learning.pipeline import Learned, learn_domain
from amlsi.learning.presets import DEFAULT_INDUCTION
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.trace import Trace, operators_run
from amlsi.report.outcome import Outcome
from amlsi.search.solvers import takes_budgets
from amlsi.systems.protocol import System
from amlsi.watch import CutShort, Watch

if TYPE_CHECKING:
    from amlsi.verification.cross_check import Checked

REPORT_SECONDS = 30
"""What a report may spend on standings when no time limit is given."""


def _check_plugins(options: Options) -> None:
    """Before any long work, and before the first costly query."""
    find_encoding(options.encoding)
    if options.solver is not None:
        takes_budgets(options.solver)


def learn_job(
    paths: Sequence[PathLike], signature: PathLike | None, options: Options, watch: Watch, notify: Notify
) -> Outcome:
    _check_plugins(options)
    with watch.stage("reading"):
        known, traces = load_for_learning(
            paths, signature, closed_world=options.closed_world, notify=notify, watch=watch, layout=options.layout
        )
    return learn_from(known, traces, options, watch)


def learn_from(signature: Signature, traces: Sequence[Trace], options: Options, watch: Watch) -> Outcome:
    learned = learn_domain(signature, traces, options, watch)
    fit = learned.fit
    outcome = Outcome(fit.domain, fit.task, learned.tally, learned.cost, watch, learned.misfit, learned)
    outcome.automata = list(fit.automata)
    if options.verify:
        with watch.stoppable():
            outcome.checked = checked = _cross_check(learned, options, watch, optimal=True)
            outcome.cost = checked.task.shown(checked.cost)
            if not learned.overruled:
                outcome.tally = checked.judgement.tally
    return outcome


def _cross_check(learned: Learned, options: Options, watch: Watch, *, optimal: bool) -> "Checked":
    """As `verify` would do it, and so without the actions that were guessed for the gaps."""
    from amlsi.verification.cross_check import cross_check

    task = None if learned.gaps[0] else learned.fit.task
    return cross_check(learned.fit.domain, learned.mended, options, watch, optimal=optimal, task=task)


def verify_job(domain: Domain, paths: Sequence[PathLike], options: Options, watch: Watch, notify: Notify) -> Outcome:
    """`options.verify` adds MaxSAT."""
    from amlsi.verification.cross_check import cross_check

    _check_plugins(options)
    with watch.stage("reading"):
        domain, traces = load_for_checking(
            paths, domain, closed_world=options.closed_world, notify=notify, watch=watch, layout=options.layout
        )
        for objects in dict.fromkeys(trace.objects for trace in traces):
            check_quantifiers(domain, objects)
    tracked = None
    if domain.functions_used or any(trace.quantities for trace in traces):
        from amlsi.evidence.tracking import track

        with watch.stage("updates"):
            tracked = track(domain, traces, exact=options.assume_noise == 0)
        traces = tracked.traces
    checked = cross_check(domain, traces, options, watch, optimal=options.verify)
    task, judgement = checked.task, checked.judgement
    if gaps := len(task.evidence.traces) - len(traces):
        notify(f"{gaps:,} actions are not recorded; the stretches between them are judged apart")
    with watch.stage("checking"):
        misfit = find_misfit(domain, judgement.states, task.evidence, task.noise).with_numbers(tracked)
    return Outcome(domain, task, judgement.tally, task.shown(checked.cost), watch, misfit, checked=checked)


def explain_job(
    domain: Domain, paths: Sequence[PathLike], operator: str | None, options: Options, watch: Watch, notify: Notify
) -> Outcome:
    from amlsi.verification.explanation import explain

    outcome = verify_job(domain, paths, options, watch, notify)
    assert outcome.checked is not None
    outcome.explanation = explain(outcome.checked, options.solver, watch, operator)
    return outcome


def explore_job(
    system: System, strategy: str, budget: int, folder: Path | None, options: Options, watch: Watch
) -> Outcome:
    """If the system failed, the outcome has the best domain so far, and the error is in `explored`."""
    from amlsi.exploration.exploring import explore_system
    from amlsi.exploration.stopping import Stopped

    _check_plugins(options)
    explored = explore_system(system, strategy, budget, folder, options, watch)
    if not operators_run(explored.traces):
        if watch.cut_short is CutShort.INTERRUPTED:
            raise KeyboardInterrupt
        raise explored.error or NoDomainError(
            f"all {explored.queries:,} queries were refused, so there is nothing to learn; "
            "raise --budget, or check the start state"
        )
    # The queries are paid for, so the domain is learned from them in full even after Ctrl-C or the time limit.
    stopped, watch.cut_short, watch.limit = watch.cut_short, None, None if watch.cut_short else watch.limit
    settings = replace(options, tolerant=options.tolerant or isinstance(explored.error, NoDomainError))
    try:
        outcome = learn_from(explored.signature, explored.traces, settings, watch)
    except NoDomainError as error:  # exploring went on in the hope of rules, and they do not fit either
        if settings.tolerant:
            raise
        explored = replace(explored, stopped=Stopped.ERROR, error=explored.error or error)
        outcome = learn_from(explored.signature, explored.traces, replace(settings, tolerant=True), watch)
    watch.cut_short = watch.cut_short or stopped
    assert outcome.learned is not None
    outcome.explored, outcome.unproved = explored, explored.unproved(outcome.learned.fit)
    return outcome


def add_automata(outcome: Outcome) -> None:
    outcome.automata = outcome.automata or DEFAULT_INDUCTION.automata(outcome.task, Watch())


def add_standings(outcome: Outcome, options: Options) -> None:
    """For a report, which does without them if the job was cut short or no domain fits."""
    from amlsi.verification.explanation import explain

    watch, learned, checked = outcome.watch, outcome.learned, outcome.checked
    if watch.cut_short or outcome.task.space.too_many:
        return
    own = Watch(REPORT_SECONDS if watch.limit is None else watch.limit - watch.elapsed, watch.report)
    with own.stoppable(), suppress(NoDomainError):
        if checked is None:
            assert learned is not None
            checked = _cross_check(learned, options, own, optimal=False)
        outcome.explanation = explain(checked, options.solver, own, mended=bool(learned and learned.overruled))
    watch.seconds |= own.seconds
    watch.cut_short = own.cut_short if own.cut_short is CutShort.INTERRUPTED else None
