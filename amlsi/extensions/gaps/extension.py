"""Put the actions that a domain identifies into the gaps. That joins stretches of a walk, and may identify more."""

from dataclasses import replace

from amlsi.diagnosis.diagnosis import Diagnosis
from amlsi.extensions.extension import Extension, Revision
from amlsi.model.trace import count_gaps
from amlsi.search.fits import Fit
from amlsi.watch import Watch


class Gaps(Extension):
    edits_traces = True

    def revise(self, fit: Fit, diagnosis: Diagnosis, watch: Watch) -> Revision | None:
        problem = fit.problem
        gaps = count_gaps(problem.traces)
        if not (gaps and fit.is_solution and fit.domain.is_strips) or problem.signature.invented:
            return None
        from amlsi.extensions.gaps.filling import GapFiller  # start-up is much of a small run

        with watch.stage("gaps"):
            filler = GapFiller(fit.domain, problem.traces, fit.task.initial.vote_for)
            filled = [filler.fill(trace) for trace in problem.traces]
        if count_gaps(filled) == gaps:
            return None
        without_guesses = problem.without_guesses or problem.traces
        joined = replace(problem, traces=filled, without_guesses=without_guesses, features=frozenset())
        # If no domain fits, a guess was wrong, and the recorded lines come first.
        return Revision(joined, lambda found: found.is_solution and not watch.cut_short)


EXTENSION = Gaps()
