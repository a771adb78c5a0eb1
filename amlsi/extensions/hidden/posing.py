"""The problems that have invented predicates: to learn from, and to check a given domain in."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from amlsi.diagnosis.following import Follower, true_in
from amlsi.extensions.extension import Revision
from amlsi.extensions.hidden.assessment import InventionAssessment
from amlsi.extensions.hidden.assuming import Recorded, foreseeable, mended, spelled_out, windows
from amlsi.extensions.hidden.contrasts import has_few_refusals
from amlsi.extensions.hidden.foresight import InventedSize, UnforeseenContrasts
from amlsi.extensions.hidden.inventions import predicate_of
from amlsi.extensions.hidden.samples import for_searching
from amlsi.extensions.hidden.visible import left_open, visible_part
from amlsi.model.conditions import literals_in
from amlsi.model.domain import Claim, Domain
from amlsi.model.trace import Trace, operators_run, shows_state, without_gaps
from amlsi.problem.problem import LearningProblem
from amlsi.search.fits import Fit
from amlsi.watch import Watch


def invented_claims(domain: Domain) -> frozenset[Claim]:
    return frozenset(claim for claim in domain.claims() if predicate_of(claim) in domain.signature.invented_named)


def for_bare_log(problem: LearningProblem, left_out: Sequence[str], watch: Watch) -> Revision:
    """For a log that shows no state. The search gets a sample, mended so that the proposal fits it."""
    from amlsi.extensions.hidden.proposing import Inventor  # numpy is slow to import

    walks, options = problem.whole_log, problem.options
    assert walks is not None
    with_stand_ins = has_few_refusals(walks)
    domain, kept_back = Inventor(problem.signature, walks, options, with_stand_ins=with_stand_ins).invent(watch)
    follower, sample = Follower(domain), for_searching(walks)
    pieces, firsts, _ = mended(follower, list(map(Recorded.whole, sample)))
    unsampled = domain.operator_named.keys() - operators_run(sample)
    claims = invented_claims(domain)
    contrasts = list(foreseeable(follower, sample, firsts, with_stand_ins=with_stand_ins))
    tied = frozenset(c for c in claims if sample != walks and (c.role.is_effect or c.operator in unsampled))
    terms = InventedSize(tied), UnforeseenContrasts(contrasts)
    problem = replace(
        problem,
        signature=domain.signature,
        traces=[*pieces, *_one_step_each(unsampled, follower, walks)],
        features=claims,
        terms=(*(term for term in problem.terms if not term.prices_outcomes), *terms),
        awaits=problem.awaits - {"hidden"},
    )
    assessment = InventionAssessment(with_stand_ins, kept_back, left_out, options.tolerant)
    return Revision(problem.noting(assessment), claims=list(domain.claims()))


def _one_step_each(operators: set[str], follower: Follower, walks: Sequence[Trace]) -> list[Trace]:
    """A walk for each operator that the sample lacks, since only those that ran have slots."""
    found: dict[str, Trace] = {}
    for walk in walks if operators else ():
        for attempt in walk.attempts():
            if attempt.ok and attempt.action.name in operators and attempt.action.name not in found:
                assumed = true_in(follower.needed(attempt.action))
                found[attempt.action.name] = replace(walk, events=(attempt,), assumed=assumed)
    return list(found.values())


def beside_visible_state(fit: Fit, watch: Watch, *, is_idle: bool) -> Revision | None:
    """For the refusals that the visible state leaves open; and if the fit `is_idle`, for stand-ins too."""
    problem, options = fit.problem, fit.problem.options
    visible, starts = visible_part(fit, watch)
    walks, impossible = left_open(visible, starts, spelled_out(problem.task), is_tolerant=options.tolerant)
    attempts = [walk.attempts for walk in walks]
    if not (is_idle or problem.signature.invented or any(len(w.actions()) < len(w.events) for w in attempts)):
        return None
    from amlsi.extensions.hidden.proposing import Inventor

    domain, kept_back = Inventor(problem.signature, attempts, options, with_stand_ins=is_idle).invent(watch)
    follower, claims = Follower(domain), invented_claims(domain)
    pieces, firsts, overruled = mended(follower, walks)
    if not claims or (overruled and not options.tolerant):
        return None
    contrasts = list(foreseeable(follower, attempts, firsts, with_stand_ins=True)) if is_idle else []
    problem = replace(
        problem,
        signature=domain.signature,
        traces=pieces,
        features=problem.features | claims,
        terms=(*problem.terms, InventedSize(), UnforeseenContrasts(contrasts)),
        overruled=sorted([*problem.overruled, *impossible, *overruled], key=lambda item: item[:2]),
    )
    assessment = InventionAssessment(is_idle, kept_back, is_tolerant=options.tolerant)
    start_values = {(firsts[walk][0], atom): atom in starts[walk] for walk, atom, *_ in fit.task.evidence.timelines}
    return Revision(problem.noting(assessment), claims=[*visible.claims(), *domain.claims()], starts=start_values)


def for_checking(problem: LearningProblem, given: Domain) -> LearningProblem:
    """Each walk gets the start under which the domain does best.

    A predicate that the traces show is an ordinary one. So is one with an open start that a rule or a test reads.
    """
    shown = {atom.predicate for trace in problem.traces for atom in trace.atoms()}
    read = {literal.atom.predicate for op in given.operators for part in op.features for literal in literals_in(part)}
    read |= {rule.effect.atom.predicate for operator in given.operators for rule in operator.rules}
    hidden = [p for p in problem.signature.invented if p.name not in shown and (p.starts_false or p.name not in read)]
    signature = replace(problem.signature, invented=tuple(hidden))
    given, problem = Domain(signature, given.operators), replace(problem, signature=signature)
    first, later, is_bare = Follower(given), Follower(given, from_start=False), not shows_state(problem.traces)
    stretches = iter(without_gaps(problem.traces) if is_bare else spelled_out(problem.task))
    pieces: list[Trace] = []
    walks = []
    for trace in problem.traces:
        steps = 0
        for stretch in islice(stretches, len(trace.pieces())):
            stretch, follower = replace(stretch, steps_before=steps), later if steps else first
            steps += len(stretch.actions()) + 1
            walks.append(replace(stretch, events=tuple(stretch.attempts()), line=len(pieces)))
            if is_bare and given.is_strips:
                pieces += windows(follower, stretch)
            else:
                pieces.append(replace(stretch, assumed=true_in(follower.follow(stretch).start)))
    sample = for_searching(walks) if is_bare else []
    firsts = [(walk.line, [0]) for walk in sample]  # the line has the number of its first piece
    contrasts = list(foreseeable(first, sample, firsts, with_stand_ins=has_few_refusals(walks)))
    return replace(problem, traces=pieces, terms=(*problem.terms, InventedSize(), UnforeseenContrasts(contrasts)))
