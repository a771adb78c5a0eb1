"""A result in a moment, for a job whose deadline has passed: the best domain so far, tried on a few steps."""

from collections.abc import Sequence
from dataclasses import replace

from amlsi.evidence.misfit import find_misfit
from amlsi.evidence.space import SearchSpace
from amlsi.learning.first_candidate import first_steps
from amlsi.learning.fitting import Fit, make_task
from amlsi.learning.judging import simulator_verdicts
from amlsi.learning.options import Options
from amlsi.learning.pipeline import Learned, learn_domain
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.simulator import tally
from amlsi.model.trace import Trace, operators_run
from amlsi.watch import Watch

_STEPS = 50


def best_so_far(
    domain: Domain | None, signature: Signature, recorded: Sequence[Trace], options: Options, watch: Watch
) -> Learned:
    """Without a domain, the changes in those few steps are counted to get one. All figures are of those steps."""
    traces = [walk.unpacked() for walk in first_steps(recorded, _STEPS)]
    watch.unread = True
    if domain is None:
        learned = learn_domain(signature, traces, replace(options, tolerant=False), watch)
    else:
        learned = _tried(domain, traces, options)
    return replace(learned, tried_on=sum(learned.fit.task.evidence.lengths))


def _tried(domain: Domain, traces: list[Trace], options: Options) -> Learned:
    if domain.functions_used:
        from amlsi.evidence.tracking import track

        traces = track(domain, traces, exact=options.assume_noise == 0).traces
    task = make_task(SearchSpace(domain.signature, operators_run(traces), domain), traces, options)
    result = Fit(task, domain, task.initial.states({}), (), [], 0)
    counts = tally(traces, simulator_verdicts(result))
    return Learned(
        fit=result,
        misfit=find_misfit(domain, result.states, task.evidence, task.noise),
        mended=traces,
        traces=traces,
        queries=len(task.evidence.checks),
        cost=task.shown(task.recount(domain, result.states)),
        tally=counts,
        fits_mended=counts.perfect,
        overruled=[],
        gaps=(0, 0),
    )
