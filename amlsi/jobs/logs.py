"""The jobs on recorded traces. Verification is imported where it is used, since start-up is much of a small run."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from amlsi.diagnosis.misfit import find_misfit
from amlsi.encodings.registry import find_encoding
from amlsi.errors import NoDomainError
from amlsi.formats.files import Notify, PathLike, SecondThought
from amlsi.formats.loading import load_for_checking, load_for_learning
from amlsi.formats.quantifiers import check_quantifiers
from amlsi.formats.traces.sharing import AtomSets
from amlsi.induction.first_candidate import automata_of
from amlsi.learning.histories import adopted, exclusive, learn_from_log
from amlsi.learning.known import read_known, with_known
from amlsi.learning.pipeline import Learned
from amlsi.learning.posing import plain_problem, problem_for_checking
from amlsi.model.domain import Domain
from amlsi.model.outcomes import of_actions
from amlsi.model.signature import Signature
from amlsi.model.single_values import without_safeguards
from amlsi.model.splitting import by_outcome
from amlsi.model.trace import Trace, count_gaps, single_valued_in
from amlsi.problem.options import PRESETS, Options
from amlsi.report.doubts import idle_operators
from amlsi.report.finished_job import FinishedJob
from amlsi.search.solvers import takes_budgets
from amlsi.watch import CutShort, Watch

if TYPE_CHECKING:
    from amlsi.verification.cross_check import Checked

_MUCH_NOISE = 0.05
_EVENTS_IN_A_MOMENT = 10
REPORT_SECONDS = 30
"""What a report may spend on standings when no time limit is given."""


def check_plugins(options: Options) -> None:
    """Before any long work, and before the first costly query."""
    find_encoding(options.encoding)
    if options.solver is not None:
        takes_budgets(options.solver)


def learn_job(
    paths: Sequence[PathLike], signature: PathLike | None, options: Options, watch: Watch, notify: Notify
) -> FinishedJob:
    check_plugins(options)
    learn = learn_from if signature or options.known else learn_with_constants_if_needed
    with watch.bounded():
        return _with_second_thoughts(
            lambda tell: learn(*_read_for_learning(paths, signature, options, watch, tell), watch), notify
        )


def learn_with_constants_if_needed(
    signature: Signature, traces: Sequence[Trace], options: Options, watch: Watch
) -> FinishedJob:
    """A domain that names objects may hold for no others, so it is the second choice."""
    from amlsi.formats.inference.constants import with_values_as_constants

    wider, first = with_values_as_constants(signature, traces), None
    if wider == signature:
        return learn_from(signature, traces, options, watch)
    with suppress(NoDomainError):
        first = learn_from(signature, traces, options, watch)
    if first and (watch.cut_short or _is_plainly_right(first)):
        return first
    try:
        second = learn_from(wider, traces, options, watch)
    except NoDomainError:
        if first is None:
            raise
        return first
    second.spare_constants = frozenset(wider.constants.keys() - signature.constants.keys())
    return second if first is None or _is_plainly_right(second) else first


def _is_plainly_right(job: FinishedJob) -> bool:
    return job.verdict.rating.passes and not job.domain.signature.invented


def _with_second_thoughts(run: Callable[[Notify], FinishedJob], notify: Notify) -> FinishedJob:
    """Keep back the reader's doubts on how it read the input, and tell them only if the domain is poor or none fits."""
    thoughts: list[str] = []
    try:
        job = run(lambda notice: thoughts.append(notice) if isinstance(notice, SecondThought) else notify(notice))
    except NoDomainError:
        for thought in thoughts:
            notify(thought)
        raise
    job.second_thoughts = thoughts if thoughts and _is_poor(job) else ()
    return job


def _is_poor(job: FinishedJob) -> bool:
    """Whether the domain does not fit, needs much noise to, or has an operator without effects."""
    noise = job.task.noise
    is_noisy = not noise.absent and max(noise.rate, *noise.own_rates.values(), 0) >= _MUCH_NOISE
    return (
        is_noisy or bool(job.misfit.suspected or idle_operators(job.domain, job.task)) or not job.verdict.rating.passes
    )


def _read_for_learning(
    paths: Sequence[PathLike], signature: PathLike | None, options: Options, watch: Watch, notify: Notify
) -> tuple[Signature, list[Trace], Options]:
    with watch.stage("reading"):
        options = read_known(options, notify)
        reading: dict[str, Any] = {"closed_world": options.closed_world, "layout": options.layout}
        if signature is None and options.believed:
            domain, traces = load_for_checking(paths, options.believed, notify=notify, watch=watch, **reading)
            names = of_actions(domain.signature)
        else:
            reading["layout"] = options.layout._replace(sets=AtomSets(may_pack=True))
            names, traces = load_for_learning(paths, signature, notify=notify, watch=watch, **reading)
    if options.believed and options.believed.has_machines:
        notify("a --known domain with outcomes or hidden state machines gives only its names; it is learned anew")
        return names.without(names.invented_named.keys()), traces, replace(options, known=None)
    return names, traces, options


def learn_from(
    signature: Signature, traces: Sequence[Trace], options: Options, watch: Watch, model: Domain | None = None
) -> FinishedJob:
    """`model` is a domain from before, which is better than what a search that is cut short comes to."""
    options, job = with_known(options, signature), None
    with watch.expendable():
        job = _finished(learn_from_log(signature, traces, options, watch), traces, options, watch)
    if job is None or (model and watch.cut_short):
        from amlsi.learning.falling_back import best_so_far

        best = model or (watch.best() if watch.best else None)
        with watch.bounded():
            return _finished(best_so_far(best, signature, traces, options, watch), traces, options, watch)
    return _cross_checked(job, options)


def adopt(domain: Domain, traces: Sequence[Trace], options: Options, watch: Watch) -> FinishedJob:
    """A domain that exploring has learned from these traces already."""
    options, job = replace(options, known=None), None
    with watch.expendable():
        job = None if watch.cut_short else _finished(adopted(domain, traces, options, watch), traces, options, watch)
    if job is not None:
        return _cross_checked(job, options)
    watch.unread = True
    with watch.shielded():  # a large machine takes longer than the grace even on a few steps
        learned = adopted(domain, [traces[0].with_events(traces[0].events[:_EVENTS_IN_A_MOMENT])], options, watch)
        return _finished(replace(learned, tried_on=sum(learned.fit.task.evidence.lengths)), traces, options, watch)


def _cross_checked(job: FinishedJob, options: Options) -> FinishedJob:
    if options.verify:
        with job.watch.expendable():
            _add_cross_check(job, options)
    return job


def _finished(learned: Learned, traces: Sequence[Trace], options: Options, watch: Watch) -> FinishedJob:
    fit = learned.fit
    domain = exclusive(fit.domain) if learned.ignores_replies else fit.domain
    job = FinishedJob(domain, fit.task, learned.tally, learned.cost, watch, learned.misfit, learned)
    job.automata, job.known = list(fit.automata), None if learned.is_of_machines else options.believed
    job.attempts, job.single_valued = learned.queries, single_valued_in(traces)
    return job.worked_out()


def _add_cross_check(job: FinishedJob, options: Options) -> None:
    learned = job.learned
    assert learned is not None
    job.checked = checked = _cross_check(learned, options, job.watch, optimal=True)
    job.cost = checked.task.shown(checked.cost)
    if not (learned.overruled or job.whole_log):
        job.tally = checked.judgement.tally


def _cross_check(learned: Learned, options: Options, watch: Watch, *, optimal: bool) -> "Checked":
    """As `verify` would do it, and so without the actions that were guessed for the gaps."""
    from amlsi.verification.cross_check import cross_check

    domain, problem = learned.fit.domain, learned.fit.problem
    terms = tuple(term for term in problem.terms if not term.prices_outcomes)  # here, every outcome must be met
    if problem.without_guesses or terms != problem.terms:
        plain = plain_problem(domain.signature, problem.without_guesses or problem.traces, options, domain)
        problem = replace(plain, terms=terms, signature=problem.signature)
    return cross_check(domain, problem, watch, optimal=optimal)


def verify_job(
    domain: Domain, paths: Sequence[PathLike], options: Options, watch: Watch, notify: Notify
) -> FinishedJob:
    """`options.verify` adds MaxSAT."""
    check_plugins(options)

    def run(tell: Notify) -> FinishedJob:
        with watch.stage("reading"):
            named, traces = load_for_checking(
                paths, domain, closed_world=options.closed_world, notify=tell, watch=watch, layout=options.layout
            )
            for objects in dict.fromkeys(trace.objects for trace in traces):
                check_quantifiers(named, objects)
        return verify_on(named, traces, options, watch, notify)

    with watch.bounded():
        return _with_second_thoughts(run, notify)


def verify_on(domain: Domain, traces: Sequence[Trace], options: Options, watch: Watch, notify: Notify) -> FinishedJob:
    from amlsi.verification.cross_check import cross_check, with_bounds

    attempts = sum(1 for trace in traces for _ in trace.attempts())
    domain, traces = by_outcome(domain, traces)
    domain = without_safeguards(domain, traces)
    problem = problem_for_checking(domain, traces, options, watch)
    checked = cross_check(domain, problem, watch, optimal=False)
    task, judgement = checked.task, checked.judgement
    if gaps := count_gaps(traces):
        notify(f"{gaps:,} actions are not recorded; the stretches between them are judged apart")
    with watch.stage("checking"):
        misfit = find_misfit(domain, judgement.states, task.evidence, task.noise).with_notes(problem.notes)
    job = FinishedJob(
        domain, task, judgement.tally, task.shown(checked.cost), watch, misfit, checked=checked, attempts=attempts
    )
    if options.verify:  # last, since it may take all the time that is left
        job.checked = with_bounds(checked, options.solver, watch)
    return job


def explain_job(
    domain: Domain, paths: Sequence[PathLike], operator: str | None, options: Options, watch: Watch, notify: Notify
) -> FinishedJob:
    from amlsi.verification.explanation import explain

    with watch.bounded():
        job = verify_job(domain, paths, options, watch, notify)
        assert job.checked is not None
        job.explanation = explain(job.checked, options.solver, watch, operator)
    return job


def add_automata(job: FinishedJob) -> None:
    """The state machines of a domain that has some, and else the automata that RPNI learns from the traces."""
    from amlsi.report.machines import machines_of

    with job.watch.expendable():
        if job.is_of_machines or job.domain.has_machines or (job.explored and job.explored.by_history):
            job.machines = machines_of(job.domain, job.task.evidence.traces)
        if not job.machines:
            job.automata = job.automata or automata_of(job.task, PRESETS["default"])


def add_standings(job: FinishedJob, options: Options) -> None:
    """For a report, which does without them if the job was cut short or no domain fits."""
    from amlsi.verification.explanation import explain

    watch, learned, checked = job.watch, job.learned, job.checked
    if watch.cut_short or job.task.space.too_many:
        return
    own = Watch(REPORT_SECONDS if watch.limit is None else watch.limit - watch.elapsed, watch.report)
    with own.expendable(), suppress(NoDomainError):
        if checked is None:
            assert learned is not None
            checked = _cross_check(learned, options, own, optimal=False)
        job.explanation = explain(checked, options.solver, own, mended=bool(learned and learned.overruled))
    watch.seconds |= own.seconds
    watch.cut_short = own.cut_short if own.cut_short is CutShort.INTERRUPTED else None
