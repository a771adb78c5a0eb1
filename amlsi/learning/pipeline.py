"""From a signature and traces to a judged domain, by way of the loop."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from amlsi.diagnosis.diagnosis import Diagnosis
from amlsi.diagnosis.judging import judge_result
from amlsi.diagnosis.misfit import Misfit
from amlsi.diagnosis.no_domain import no_domain
from amlsi.errors import InputError, NoDomainError, Place
from amlsi.extensions.registry import EXTENSIONS
from amlsi.learning.known import with_untried_operators
from amlsi.learning.loop import solve
from amlsi.learning.posing import first_problem
from amlsi.model.signature import Signature
from amlsi.model.simulator import Tally, tally
from amlsi.model.trace import Trace, count_gaps, operators_run
from amlsi.problem.options import Options
from amlsi.problem.problem import Overruled
from amlsi.problem.task import Task
from amlsi.search.fits import Fit
from amlsi.watch import Watch

_REPORTED_WALKS = 10_000


@dataclass(frozen=True)
class Learned:
    """`tally` counts an overruled line against the domain; `fits_mended` does not.

    If the domain was found on a sample, `searched` counts its steps and all.
    The fit and the cost are then the sample's, and `runs` counts each operator's executions in all steps.
    If time ran out, the domain may have been `tried_on` only so many steps. The oracle `judged` so many attempts.
    """

    fit: Fit
    misfit: Misfit
    queries: int
    cost: float
    tally: Tally
    fits_mended: bool
    searched: tuple[int, int] | None = None
    runs: Counter[str] | None = None
    tried_on: int | None = None
    judged: int = 0
    overruled: Sequence[Overruled] = ()
    is_of_machines: bool = False
    """Whether it is from `amlsi.machines`, and so was judged but not searched."""
    ignores_replies: bool = False
    """Whether the log has replies, of which those to refusals were left aside."""

    @property
    def gaps(self) -> tuple[int, int]:
        """Those that were filled, and all."""
        problem = self.fit.problem
        recorded = count_gaps(problem.without_guesses or problem.traces)
        return recorded - count_gaps(problem.traces), recorded


def learn_domain(signature: Signature, recorded: Sequence[Trace], options: Options, watch: Watch) -> Learned:
    """Raises NoDomainError if no domain fits."""
    if not operators_run(recorded):
        raise InputError("no action succeeds in these traces, so there is nothing to learn; record some that do")
    if not (signature.predicates or signature.functions or options.may_widen):
        raise InputError(
            "these logs hold actions but no states, so predicates must be invented, which --language strips and the "
            'paper\'s presets and objective rule out; leave that option out, or record facts, as in a column "lit a"',
            Place(recorded[0].source, recorded[0].line),
        )
    problem = first_problem(signature, recorded, options)
    with watch.stage("evidence"):
        _refuse_random_observations(problem.task)
    diagnosis = solve(problem, EXTENSIONS, watch)
    fit = diagnosis.fit
    if not (fit.is_solution or watch.cut_short):
        raise no_domain(fit.problem, watch)
    watch.unread |= bool(fit.problem.awaits)  # time ran out before all that was observed had been looked at
    learned = measured(diagnosis, recorded, watch)
    with watch.stoppable(), watch.stage("judging"):
        learned = replace(learned, judged=judge_result(fit, diagnosis.allowed, watch))
    domain = fit.domain
    if not domain.functions_used and not any(item.numbers for item in learned.misfit.unexplained):
        domain = replace(domain, signature=replace(domain.signature, functions=()))
    domain = with_untried_operators(domain, options.believed, fit.task.evidence.traces, fit.states)
    return replace(learned, fit=replace(fit, domain=domain.without_unused_inventions()))


def nearest_fit(signature: Signature, traces: Sequence[Trace], options: Options, watch: Watch) -> Diagnosis:
    """To the traces as they are. If no domain fits, it follows the observations alone."""
    extensions = [extension for extension in EXTENSIONS if not extension.edits_traces]
    return solve(first_problem(signature, traces, options), extensions, watch)


def task_to_search(signature: Signature, traces: Sequence[Trace], options: Options, watch: Watch) -> Task:
    """The task in which learning would end. Which rules it has, only learning can tell."""
    problem = first_problem(signature, traces, options)
    if problem.awaits or (options.may_widen and operators_run(traces)):
        return nearest_fit(signature, traces, options, watch).fit.task
    return problem.task


def measured(diagnosis: Diagnosis, recorded: Sequence[Trace], watch: Watch) -> Learned:
    """How the fit does on the recorded traces, by the plain simulator."""
    fit = diagnosis.fit
    counts = tally(fit.problem.traces, diagnosis.allowed)
    with watch.stage("checking"):
        cost = fit.task.shown(fit.task.recount(fit.domain, fit.states))
    queries = sum(1 for trace in recorded for _ in trace.attempts())
    as_recorded = _as_recorded(counts, fit.problem.overruled)
    learned = Learned(
        fit, diagnosis.whole_misfit, queries, cost, as_recorded, counts.perfect, overruled=fit.problem.overruled
    )
    if fit.problem.whole_log is None:
        return learned
    with watch.stage("checking"):
        return _on_whole_log(learned, fit.problem.whole_log, watch)


def _on_whole_log(learned: Learned, walks: Sequence[Trace], watch: Watch) -> Learned:
    """Only `--tolerant` may overrule what the domain gets wrong."""
    from amlsi.diagnosis.following import Follower

    follower, wrong, runs = Follower(learned.fit.domain), [], Counter[str]()
    for number, walk in enumerate(walks):
        if number % _REPORTED_WALKS == 0:
            watch.report(f"checking walk {number + 1:,} of {len(walks):,}")
        _, denies, allows = follower.follow(walk)
        runs.update([action.name for action in walk.actions()])
        if denies or allows:
            attempts = list(walk.attempts())
            attempts = [attempts[index] for index in sorted(denies + allows)]
            wrong += [Overruled(number, walk.place(attempt), attempt, walk.where(attempt)) for attempt in attempts]
    steps, searched = runs.total(), sum(learned.fit.task.evidence.lengths)
    refusals = learned.queries - steps - sum(not item.attempt.ok for item in wrong)
    is_tolerant = learned.fit.problem.options.tolerant
    return replace(
        learned,
        tally=_as_recorded(Tally((len(walks), len(walks)), (refusals, refusals)), wrong),
        fits_mended=learned.fits_mended and (is_tolerant or not wrong),
        searched=(searched, steps) if searched < steps else None,
        runs=runs,
        overruled=wrong if is_tolerant else (),
    )


def _refuse_random_observations(task: Task) -> None:
    if task.noise.like_chance and not task.evidence.has_refusals:
        raise NoDomainError(
            "no domain can be learned: the observed values look random. Atoms that no action touched change between "
            f"observations about half the time ({task.noise.comparisons:,} comparisons). Check that the rows of a "
            "walk are consecutive states, or give --assume-noise to learn all the same."
        )


def _as_recorded(counts: Tally, overruled: Sequence[Overruled]) -> Tally:
    """An overruled outcome counts against the domain."""
    (accepted, walks), (rejected, refusals) = counts
    broken_walks = {item.walk for item in overruled if item.attempt.ok}
    denied_refusals = sum(not item.attempt.ok for item in overruled)
    return Tally((max(0, accepted - len(broken_walks)), walks), (rejected, refusals + denied_refusals))
