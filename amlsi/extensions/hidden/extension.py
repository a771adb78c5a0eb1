"""Where what is seen cannot explain the attempts, invent predicates that do, and give their literals a slot.

The other modules are imported late, since start-up is much of a small run.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from amlsi.diagnosis.diagnosis import Diagnosis
from amlsi.extensions.extension import Extension, Revision
from amlsi.model.domain import Domain
from amlsi.model.signature import Invented
from amlsi.model.trace import Attempt, count_gaps, first_steps, shows_state, without_gaps
from amlsi.problem import prices
from amlsi.problem.problem import LearningProblem
from amlsi.search.fits import Fit
from amlsi.watch import Watch

_SKETCHED_STEPS = 50


class _Bare(NamedTuple):
    """The log shows no state. The predicates that are `left_out` were declared, but have no known meaning."""

    left_out: Sequence[str]


class _Tried:
    """Predicates have been invented beside the visible ones, which is done once."""


class HiddenState(Extension):
    """Data that its visible state explains pays nothing for it."""

    def begin(self, problem: LearningProblem) -> LearningProblem:
        if not problem.options.may_invent or shows_state(problem.traces):
            return _with_only_unshown_invented(problem)
        signature, known = problem.signature, problem.options.believed
        meant = _all_invented(known).without_unused_inventions().signature.invented if known else ()
        left_out = signature.predicate_named.keys() - {name for name, _ in meant}
        pieces = without_gaps(problem.traces)
        walks = [w if set(map(type, w.events)) <= {Attempt} else w.with_events(w.attempts()) for w in pieces]
        begun = replace(
            problem,
            signature=replace(signature.without(left_out), invented=meant),
            traces=list(first_steps([walk for walk in walks if walk.actions()][:_SKETCHED_STEPS], _SKETCHED_STEPS)),
            whole_log=walks,
            awaits=problem.awaits | {"hidden"},
        )
        return begun.noting(_Bare(sorted(left_out - signature.invented_named.keys())))

    def revise(self, fit: Fit, diagnosis: Diagnosis, watch: Watch) -> Revision | None:
        problem = fit.problem
        if bare := problem.note(_Bare):
            from amlsi.extensions.hidden.posing import for_bare_log

            with watch.stage("inventing"):
                return for_bare_log(problem, bare.left_out, watch) if "hidden" in problem.awaits else None
        has_tried = problem.note(_Tried) is not None
        if has_tried or problem.awaits or not problem.options.may_invent:
            return None
        if problem.without_guesses or count_gaps(problem.traces):  # what went unrecorded may explain as much
            return None
        is_idle = _says_little(fit)
        is_puzzled = fit.task.evidence.has_refusals and (diagnosis.has_wrong_outcomes or diagnosis.misfit.unexplained)
        if fit.is_sketch or not (is_idle or is_puzzled or problem.signature.invented):
            return None
        from amlsi.extensions.hidden.posing import beside_visible_state

        with watch.stage("inventing"):
            revision = beside_visible_state(fit, watch, is_idle=is_idle)
        is_better = (lambda found: found.is_solution) if is_idle else partial(_explains_more, diagnosis, watch)
        return revision and replace(revision, problem=revision.problem.noting(_Tried()), is_better=is_better)

    def check(self, problem: LearningProblem, watch: Watch) -> LearningProblem:
        if not (problem.given and problem.signature.invented):
            return problem
        from amlsi.extensions.hidden.posing import for_checking

        with watch.stage("following"):
            return for_checking(problem, problem.given)


def _all_invented(domain: Domain) -> Domain:
    invented = tuple(Invented(name, starts_false=False) for name in domain.signature.predicate_named)
    return Domain(replace(domain.signature, invented=invented), domain.operators)


def _with_only_unshown_invented(problem: LearningProblem) -> LearningProblem:
    """A predicate of the known domain is an ordinary one if the traces show it, or if none may be invented."""
    if not problem.signature.invented:
        return problem
    shown = {atom.predicate for trace in problem.traces for atom in trace.atoms()}
    if problem.options.believed is None:  # a signature gives them no meaning
        problem = replace(problem, signature=problem.signature.without(problem.signature.invented_named.keys() - shown))
    hidden = tuple(own for own in problem.signature.invented if own.name not in shown and problem.options.may_invent)
    return replace(problem, signature=replace(problem.signature, invented=hidden))


def _says_little(fit: Fit) -> bool:
    """Whether the log has neither refusals nor starts, and most operators change nothing that it shows."""
    evidence = fit.task.evidence
    if evidence.has_refusals or any(trace.init is not None for trace in evidence.traces):
        return False
    idle = [operator for operator in fit.domain.operators if not (operator.possible_effects or operator.updates)]
    return 2 * len(idle) > len(fit.domain.operators) and fit.task.noise.absent


def _explains_more(before: Diagnosis, watch: Watch, found: Fit) -> bool:
    """It must fit, leave no more changes unexplained, and cost less."""
    if not (found.is_solution and found.domain.without_unused_inventions().signature.invented):
        return False
    earlier = before.fit
    if not earlier.is_solution:
        return True
    if len(Diagnosis(found, watch).misfit.unexplained) > len(before.misfit.unexplained):
        return False
    overruled = prices.OVERRULED * (len(found.problem.overruled) - len(earlier.problem.overruled))
    return found.task.recount(found.domain, found.states) + overruled < earlier.task.recount(
        earlier.domain, earlier.states
    )


EXTENSION = HiddenState()
