"""A result in a moment, for a job whose deadline has passed: the best domain so far, tried on a few steps."""

from collections.abc import Sequence
from dataclasses import replace

from amlsi.diagnosis.diagnosis import Diagnosis
from amlsi.learning.pipeline import Learned, learn_domain, measured
from amlsi.learning.posing import problem_for_checking
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.trace import Trace, first_steps
from amlsi.problem.options import Options
from amlsi.search.fits import Fit
from amlsi.watch import Watch

_STEPS = 50


def best_so_far(
    domain: Domain | None, signature: Signature, recorded: Sequence[Trace], options: Options, watch: Watch
) -> Learned:
    """Without a domain, the changes in those few steps are counted to get one. All figures are of those steps."""
    traces = [walk.unpacked() for walk in first_steps(recorded, _STEPS)]
    watch.unread = True
    if domain is None:
        learned = learn_domain(signature, traces, options, watch)
    else:
        with watch.quiet():
            problem = problem_for_checking(domain, traces, options, watch)
            learned = measured(Diagnosis(Fit(problem, domain, problem.task.initial.states({})), watch), traces, watch)
    return replace(learned, tried_on=sum(learned.fit.task.evidence.lengths))
