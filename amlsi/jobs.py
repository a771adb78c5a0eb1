"""Internal. The jobs that the command line and the public API share.

Those on live systems are in `live_jobs.py`. Verification is imported where it is used, since start-up is much of a
small `learn`.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from amlsi.encodings.registry import find_encoding
from amlsi.errors import NoDomainError
from amlsi.evidence.misfit import find_misfit
from amlsi.formats.files import Notify, PathLike, SecondThought
from amlsi.formats.loading import load_for_checking, load_for_learning
from amlsi.formats.quantifiers import check_quantifiers
from amlsi.formats.traces.sharing import AtomSets
from amlsi.learning.known import read_known, with_known
from amlsi.learning.options import Options
from amlsi.learning.pipeline import Learned
from amlsi.learning.presets import DEFAULT_INDUCTION
from amlsi.learning.sampling import learn_from_sample
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.trace import Trace
from amlsi.report.outcome import Outcome
from amlsi.search.solvers import takes_budgets
from amlsi.watch import CutShort, Watch

if TYPE_CHECKING:
    from amlsi.planning.planner import Planner
    from amlsi.planning.plans import Planned
    from amlsi.verification.cross_check import Checked

REPORT_SECONDS = 30
"""What a report may spend on standings when no time limit is given."""


def check_plugins(options: Options) -> None:
    """Before any long work, and before the first costly query."""
    find_encoding(options.encoding)
    if options.solver is not None:
        takes_budgets(options.solver)


def learn_job(
    paths: Sequence[PathLike], signature: PathLike | None, options: Options, watch: Watch, notify: Notify
) -> Outcome:
    check_plugins(options)
    with watch.bounded(), _LastNet(notify) as net:
        return net.passed(learn_from(*_read_for_learning(paths, signature, options, watch, net.notify), watch))


class _LastNet:
    """Keeps back second thoughts on how the input was read, and tells them if the domain is poor or none fits."""

    def __init__(self, notify: Notify) -> None:
        self._notify = notify
        self._thoughts: list[str] = []

    def notify(self, notice: str) -> None:
        (self._thoughts.append if isinstance(notice, SecondThought) else self._notify)(notice)

    def passed(self, outcome: Outcome) -> Outcome:
        if self._thoughts and outcome.is_poor:
            outcome.second_thoughts = self._thoughts
        return outcome

    def __enter__(self) -> "_LastNet":
        return self

    def __exit__(self, _kind: object, error: object, _traceback: object) -> None:
        for thought in self._thoughts if isinstance(error, NoDomainError) else ():
            self._notify(thought)


def _read_for_learning(
    paths: Sequence[PathLike], signature: PathLike | None, options: Options, watch: Watch, notify: Notify
) -> tuple[Signature, list[Trace], Options]:
    with watch.stage("reading"):
        options = read_known(options, notify)
        reading: dict[str, Any] = {"closed_world": options.closed_world, "layout": options.layout}
        if signature is None and options.believed:
            domain, traces = load_for_checking(paths, options.believed, notify=notify, watch=watch, **reading)
            names = domain.signature
        else:
            reading["layout"] = options.layout._replace(sets=AtomSets(may_pack=True))
            names, traces = load_for_learning(paths, signature, notify=notify, watch=watch, **reading)
    return names, traces, options


def learn_from(
    signature: Signature, traces: Sequence[Trace], options: Options, watch: Watch, model: Domain | None = None
) -> Outcome:
    """`model` is a domain from before, which is better than what a search that is cut short comes to."""
    options, outcome = with_known(options, signature), None
    with watch.expendable():
        outcome = _outcome_of(learn_from_sample(signature, traces, options, watch), options, watch)
    if outcome is None or (model and watch.cut_short):
        from amlsi.learning.falling_back import best_so_far

        best = model or (watch.best() if watch.best else None)
        with watch.bounded():
            return _outcome_of(best_so_far(best, signature, traces, options, watch), options, watch)
    if options.verify:
        with watch.expendable():
            _add_cross_check(outcome, options)
    return outcome


def _outcome_of(learned: Learned, options: Options, watch: Watch) -> Outcome:
    fit = learned.fit
    outcome = Outcome(fit.domain, fit.task, learned.tally, learned.cost, watch, learned.misfit, learned)
    outcome.automata, outcome.known = list(fit.automata), options.believed
    return outcome.worked_out()


def _add_cross_check(outcome: Outcome, options: Options) -> None:
    learned = outcome.learned
    assert learned is not None
    outcome.checked = checked = _cross_check(learned, options, outcome.watch, optimal=True)
    outcome.cost = checked.task.shown(checked.cost)
    if not learned.overruled:
        outcome.tally = checked.judgement.tally


def _cross_check(learned: Learned, options: Options, watch: Watch, *, optimal: bool) -> "Checked":
    """As `verify` would do it, and so without the actions that were guessed for the gaps."""
    from amlsi.verification.cross_check import cross_check

    task = None if learned.gaps[0] else learned.fit.task
    return cross_check(learned.fit.domain, learned.mended, options, watch, optimal=optimal, task=task)


def verify_job(domain: Domain, paths: Sequence[PathLike], options: Options, watch: Watch, notify: Notify) -> Outcome:
    """`options.verify` adds MaxSAT."""
    check_plugins(options)
    with watch.bounded(), _LastNet(notify) as net:
        with watch.stage("reading"):
            domain, traces = load_for_checking(
                paths, domain, closed_world=options.closed_world, notify=net.notify, watch=watch, layout=options.layout
            )
            for objects in dict.fromkeys(trace.objects for trace in traces):
                check_quantifiers(domain, objects)
        return net.passed(verify_on(domain, traces, options, watch, notify))


def verify_on(domain: Domain, traces: Sequence[Trace], options: Options, watch: Watch, notify: Notify) -> Outcome:
    from amlsi.verification.cross_check import cross_check, with_bounds

    tracked = None
    if domain.functions_used or any(trace.quantities for trace in traces):
        from amlsi.evidence.tracking import track

        with watch.stage("updates"):
            tracked = track(domain, traces, exact=options.assume_noise == 0)
        traces = tracked.traces
    checked = cross_check(domain, traces, options, watch, optimal=False)
    task, judgement = checked.task, checked.judgement
    if gaps := len(task.evidence.traces) - len(traces):
        notify(f"{gaps:,} actions are not recorded; the stretches between them are judged apart")
    with watch.stage("checking"):
        misfit = find_misfit(domain, judgement.states, task.evidence, task.noise).with_numbers(tracked)
    outcome = Outcome(domain, task, judgement.tally, task.shown(checked.cost), watch, misfit, checked=checked)
    if options.verify:  # last, since it may take all the time that is left
        outcome.checked = with_bounds(checked, options.solver, watch)
    return outcome


def explain_job(
    domain: Domain, paths: Sequence[PathLike], operator: str | None, options: Options, watch: Watch, notify: Notify
) -> Outcome:
    from amlsi.verification.explanation import explain

    with watch.bounded():
        outcome = verify_job(domain, paths, options, watch, notify)
        assert outcome.checked is not None
        outcome.explanation = explain(outcome.checked, options.solver, watch, operator)
    return outcome


def plan_job(
    domain_path: PathLike,
    problem_path: PathLike,
    paths: Sequence[PathLike],
    planner: "Planner",
    options: Options,
    watch: Watch,
    notify: Notify,
) -> "Planned":
    """With the traces that the domain was learned from, it also finds the steps that lean on open literals."""
    from amlsi.formats.pddl.problems import read_problem_for
    from amlsi.formats.pddl.reader import read_domain
    from amlsi.planning.plans import Planned, find_plan, leanings
    from amlsi.verification.verdicts import Standing

    domain = read_domain(domain_path, notify)
    problem = read_problem_for(problem_path, domain.signature, notify)
    check_quantifiers(domain, problem.objects)
    watch.report("planning")
    answer, name = find_plan(planner, domain, problem)
    if not (paths and answer.plan):
        return Planned(answer, name)
    outcome = explain_job(domain, paths, None, replace(options, verify=True), watch, notify)
    assert outcome.explanation is not None
    if not outcome.verdict.passes:
        notify(f"on these traces the domain is {outcome.verdict}, so the plan may fail; `amlsi-learn verify` says why")
    findings = outcome.explanation.findings + outcome.explanation.open_absent
    unsure = [item.claim for item in findings if item.standing not in (Standing.FORCED, Standing.PREFERRED)]
    return Planned(answer, name, sorted(leanings(domain, problem, answer.plan, unsure)))


def add_automata(outcome: Outcome) -> None:
    with outcome.watch.expendable():
        outcome.automata = outcome.automata or DEFAULT_INDUCTION.automata(outcome.task)


def add_standings(outcome: Outcome, options: Options) -> None:
    """For a report, which does without them if the job was cut short or no domain fits."""
    from amlsi.verification.explanation import explain

    watch, learned, checked = outcome.watch, outcome.learned, outcome.checked
    if watch.cut_short or outcome.task.space.too_many:
        return
    own = Watch(REPORT_SECONDS if watch.limit is None else watch.limit - watch.elapsed, watch.report)
    with own.expendable(), suppress(NoDomainError):
        if checked is None:
            assert learned is not None
            checked = _cross_check(learned, options, own, optimal=False)
        outcome.explanation = explain(checked, options.solver, own, mended=bool(learned and learned.overruled))
    watch.seconds |= own.seconds
    watch.cut_short = own.cut_short if own.cut_short is CutShort.INTERRUPTED else None
