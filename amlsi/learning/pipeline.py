"""From a signature and traces to a domain: mend the traces, fit a domain, fill their gaps, and see what is unexplained.

The loop that goes beyond STRIPS is in `widening.py`, and the fit in one search space in `fitting.py`.
Mending and filling are imported late, since start-up is much of a small run.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import countOf
from typing import TYPE_CHECKING

from amlsi.errors import InputError, NoDomainError
from amlsi.evidence.misfit import Misfit, find_misfit
from amlsi.learning.fitting import Fit, fit, task_for
from amlsi.learning.judging import judge_result, simulator_verdicts
from amlsi.learning.known import with_untried_operators
from amlsi.learning.options import Options
from amlsi.learning.widening import first_task, fit_in_language
from amlsi.model.atoms import State
from amlsi.model.numbers import with_values
from amlsi.model.signature import Signature
from amlsi.model.simulator import Simulator, Tally, tally
from amlsi.model.trace import Gap, Trace, operators_run
from amlsi.objectives.task import Task
from amlsi.watch import Watch

if TYPE_CHECKING:
    from amlsi.learning.overruling import Overruled

_MOST_ROUNDS = 4


@dataclass(frozen=True)
class Learned:
    """`mended` are the recorded traces without the overruled lines, and `traces` have their gaps filled too.

    `gaps` counts those filled, and all. `tally` counts an overruled line against the domain; `fits_mended` does not.
    If the domain was found on a sample, `searched` counts its steps and all.
    The task, traces and cost are then the sample's, and `runs` counts each operator's executions in all steps.
    If time ran out, the domain may have been `tried_on` only so many steps. The oracle `judged` so many attempts.
    """

    fit: Fit
    misfit: Misfit
    mended: list[Trace]
    traces: list[Trace]
    queries: int
    cost: float
    tally: Tally
    fits_mended: bool
    overruled: "list[Overruled]"
    gaps: tuple[int, int]
    searched: tuple[int, int] | None = None
    runs: Counter[str] | None = None
    tried_on: int | None = None
    judged: int = 0


def learn_domain(signature: Signature, recorded: Sequence[Trace], options: Options, watch: Watch) -> Learned:
    if not operators_run(recorded):
        raise InputError("no action succeeds in these traces, so there is nothing to learn; record some that do")
    mended, overruled = _mended(signature, recorded, options, watch) if options.tolerant else (list(recorded), [])
    task, mended, tracked = first_task(signature, mended, options, watch)
    _refuse_random_observations(task)
    first, misfit = fit_in_language(task, options, watch, tracked)
    result, traces = _with_gaps_filled(first, mended, options, watch)
    with watch.stage("checking"):
        task, simulated = result.task, simulator_verdicts(result)
        counts = tally(traces, simulated)
        cost = task.shown(task.recount(result.domain, result.states))
        if result is not first:
            misfit = find_misfit(result.domain, result.states, task.evidence, task.noise)
    judged = 0
    with watch.stoppable(), watch.stage("judging"):
        judged = judge_result(result, simulated, options, watch)
    misfit = misfit.with_numbers(tracked)
    if tracked and not result.domain.functions_used and not tracked.unexplained:
        result = replace(result, domain=replace(result.domain, signature=replace(signature, functions=())))
    domain = with_untried_operators(result.domain, options.believed, task.evidence.traces, result.states)
    return Learned(
        fit=replace(result, domain=domain),
        misfit=misfit,
        mended=mended,
        traces=traces,
        queries=sum(1 for trace in recorded for _ in trace.attempts()),
        cost=cost,
        tally=_as_recorded(counts, recorded, overruled),
        fits_mended=counts.perfect,
        overruled=overruled,
        gaps=(_gaps(recorded) - _gaps(traces), _gaps(recorded)),
        judged=judged,
    )


def _refuse_random_observations(task: Task) -> None:
    if task.noise.like_chance and not task.evidence.has_refusals:
        raise NoDomainError(
            "no domain can be learned: the observed values look random. Atoms that no action touched change between "
            f"observations about half the time ({task.noise.comparisons:,} comparisons). Check that the rows of a "
            "walk are consecutive states, or give --assume-noise to learn all the same."
        )


def _mended(
    signature: Signature, recorded: Sequence[Trace], options: Options, watch: Watch
) -> tuple[list[Trace], "list[Overruled]"]:
    """Learn with every outcome open to doubt, drop the outcomes that the domain denies, and repeat until stable."""
    from amlsi.learning.overruling import Mender

    traces = list(recorded)
    overruled: list[Overruled] = []
    for _ in range(_MOST_ROUNDS):
        task, _, _ = first_task(signature, traces, options, watch, tolerant=True)
        language = "auto" if options.may_widen else "strips"
        draft, _ = fit_in_language(task, replace(options, preset="default", objective=None, language=language), watch)
        if watch.cut_short:
            break
        mender = Mender(Simulator(draft.domain), draft.task.initial.vote_for)
        starts = map(_with_first_numbers, draft.task.evidence.traces, draft.states)
        traces = mender.mend(recorded, list(starts))
        if mender.overruled == overruled:
            break
        overruled = mender.overruled
    return traces, overruled


def _with_first_numbers(walk: Trace, start: State) -> State:
    numbers = next((attempt.numbers for attempt in walk.attempts()), None)
    return with_values(start, numbers.values) if numbers else start


def _with_gaps_filled(result: Fit, traces: list[Trace], options: Options, watch: Watch) -> tuple[Fit, list[Trace]]:
    """Each identified action joins two stretches of a walk, and the better domain may then identify more."""
    for _ in range(_MOST_ROUNDS):
        if not _gaps(traces) or watch.cut_short or not result.domain.is_strips:
            break
        from amlsi.learning.gaps import GapFiller

        filled = traces
        with watch.stoppable(), watch.stage("gaps"):
            filler = GapFiller(result.domain, traces, result.task.initial.vote_for)
            filled = [filler.fill(trace) for trace in traces]
        if _gaps(filled) == _gaps(traces):
            break
        try:
            better = fit(task_for(result.domain.signature, filled, options), options, watch)
        except NoDomainError:  # a guess was wrong, and the recorded lines come first
            break
        if not watch.cut_short:
            result, traces = better, filled
    return result, traces


def _gaps(traces: Sequence[Trace]) -> int:
    return sum(countOf(map(type, trace.events), Gap) for trace in traces)


def _as_recorded(counts: Tally, recorded: Sequence[Trace], overruled: "list[Overruled]") -> Tally:
    """An overruled outcome counts against the domain."""
    broken_walks = {item.walk for item in overruled if item.attempt.ok}
    refusals = sum(not item.attempt.ok for item in overruled)
    accepted = max(0, counts.accepted[0] - len(broken_walks)), len(recorded)
    return Tally(accepted, (counts.rejected[0], counts.rejected[1] + refusals))
