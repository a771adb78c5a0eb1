"""Large logs: learn from a sample, check the domain on all steps, add the parts that it gets wrong, and repeat.

A part that the domain predicts without an error adds nothing to its cost, and cannot lower that of another domain. So
on clean logs, the best domain of the last sample is the best of the whole log.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise

from amlsi.diagnosis.misfit import Misfit, find_misfit
from amlsi.errors import InputError, NoDomainError
from amlsi.learning.pipeline import Learned, learn_domain
from amlsi.learning.posing import problem_for_checking
from amlsi.model.signature import Signature
from amlsi.model.simulator import Tally
from amlsi.model.spreading import spread_share
from amlsi.model.trace import Attempt, Gap, Observation, Trace, first_steps, shows_state
from amlsi.problem.evidence.noise import assumed_noise, estimate_noise
from amlsi.problem.evidence.timelines import Evidence
from amlsi.problem.options import Options
from amlsi.problem.space import SearchSpace
from amlsi.watch import Watch

LARGE_LOG = 10_000
"""In steps. A shorter log is searched as a whole."""
_SAMPLE, _NOISY_SAMPLE, _MORE = 1_000, 3_000, 1_000
"""The steps of the first sample, and the most that one round adds."""
_PART = 400
"""In events."""
_MOST_ROUNDS = 8


def learn_from_sample(signature: Signature, recorded: Sequence[Trace], options: Options, watch: Watch) -> Learned:
    """It searches all steps after all if the log is short, or if there is no cheap way to check a domain on it."""
    is_large = sum(len(walk.events) for walk in recorded) > LARGE_LOG
    if is_large and (shows_state(recorded) or not options.may_invent):  # inventing takes a sample of its own
        outcomes = [event.ok for walk in recorded for event in walk.events if type(event) is Attempt]
        if (steps := sum(outcomes)) > LARGE_LOG:
            return _learn_large_log(signature, recorded, steps, len(outcomes) - steps, options, watch)
    return learn_domain(signature, [walk.unpacked() for walk in recorded], options, watch)


def _learn_large_log(
    signature: Signature, walks: Sequence[Trace], steps: int, refusals: int, options: Options, watch: Watch
) -> Learned:
    is_plain = options.chosen_objective == "likelihood" and not (options.tolerant or options.verify)
    can_check = is_plain and all(map(_can_be_replayed, walks))
    learned = _learn(signature, walks, steps, options, watch) if can_check else None
    if learned is None:
        learned = _search_all(signature, walks, steps, options, watch)
        if not watch.unread or sum(learned.fit.task.evidence.lengths) == steps:
            return learned
    searched = sum(learned.fit.task.evidence.lengths), steps
    if watch.unread:
        return replace(learned, searched=searched)
    tally = Tally((len(walks), len(walks)), (refusals, refusals))
    runs = Counter(action.name for walk in walks for action in walk.actions())
    return replace(learned, queries=steps + refusals, tally=tally, searched=searched, runs=runs)


def _search_all(signature: Signature, walks: Sequence[Trace], steps: int, options: Options, watch: Watch) -> Learned:
    """A sample goes first. If time runs out, its finished domain is better than a half-searched one of all steps."""
    spread = [walks[index] for index in sorted(_spread(walks, _SAMPLE / steps))]
    sample = [walk.unpacked() for walk in first_steps(spread, _SAMPLE)]
    draft = whole = None
    with suppress(InputError, NoDomainError), watch.quiet():  # what is wrong with the log, all of it tells better
        draft = learn_domain(signature, sample, options, watch)
    if draft is None:
        return learn_domain(signature, [walk.unpacked() for walk in walks], options, watch)
    if not watch.cut_short:
        with watch.expendable():
            whole = learn_domain(signature, [walk.unpacked() for walk in walks], options, watch)
    if whole and not watch.cut_short:
        return whole
    watch.unread, watch.best = True, lambda: draft.fit.domain
    return draft


def _learn(signature: Signature, walks: Sequence[Trace], steps: int, options: Options, watch: Watch) -> Learned | None:
    def learned_from(parts: Sequence[Trace], chosen: set[int]) -> Learned:
        return learn_domain(signature, [parts[index].unpacked() for index in sorted(chosen)], options, watch)

    parts = [part for walk in walks for part in _parts(walk)]
    chosen = _spread(parts, _SAMPLE / steps)
    if not _steps(parts, chosen) or _steps(parts, chosen) > LARGE_LOG:
        return None
    learned = learned_from(parts, chosen)
    if not (is_clean := _is_flawless(learned.misfit)):
        # A noisy observation is no start, so only whole walks with :init can be checked.
        parts, chosen = list(walks), _spread(walks, _NOISY_SAMPLE / steps)
        if any(walk.init is None for walk in walks) or not _steps(parts, chosen):
            return None
        learned = learned_from(parts, chosen)
    for _ in range(_MOST_ROUNDS):
        if learned.fit.domain.signature.invented:  # no observation tells how a part starts
            return None
        wrong: set[int] = set()
        with watch.stoppable(), watch.stage("checking"):
            wrong = _mispredicted(learned, parts, chosen, with_observations=is_clean)
        if watch.cut_short:
            watch.unread = True
            return learned
        if not wrong:
            return learned if is_clean else _with_misfit_of_all(learned, walks, options, watch)
        chosen |= wrong
        learned = learned_from(parts, chosen)
    return None


def _can_be_replayed(walk: Trace) -> bool:
    if Gap in map(type, walk.events):
        return False
    return walk.init is not None or (bool(walk.events) and _is_whole(walk.events[0], walk))


def _is_whole(event: object, walk: Trace) -> bool:
    if type(event) is not Observation or len(event.values) < len(walk.quantities):
        return False
    return event.complete or len(event.true) + len(event.false) >= walk.size


def _parts(walk: Trace) -> Iterator[Trace]:
    """A long walk is cut at observations of the whole state. Each ends one part, and begins the next."""
    cuts, events = [0], walk.events
    for start in range(_PART, len(events) - _PART // 2, _PART):
        cuts += islice((index for index in range(start, start + _PART // 2) if _is_whole(events[index], walk)), 1)
    for start, end in pairwise([*cuts, len(events)]):
        yield replace(walk, events=events[start : end + 1], init=None if start else walk.init) if cuts[1:] else walk


def _spread(parts: Sequence[Trace], share: float) -> set[int]:
    """Evenly, but not in a rhythm: every fifth walk of a log that goes round five starts would have just one."""
    return {index for index in range(len(parts)) if spread_share(index) < share}


def _steps(parts: Sequence[Trace], chosen: set[int]) -> int:
    return sum(len(parts[index].actions()) for index in chosen)


def _is_flawless(misfit: Misfit) -> bool:
    has_errors = any(count.errors for count in misfit.errors.values())
    return not has_errors and all(own.is_flawless for own in misfit.assessments)


def _mispredicted(learned: Learned, parts: Sequence[Trace], chosen: set[int], *, with_observations: bool) -> set[int]:
    from amlsi.diagnosis.predicting import predictor

    predicts, wrong, steps = predictor(learned.fit.domain, with_observations=with_observations), set(), 0
    for index, part in enumerate(parts):
        if index not in chosen and not predicts(part):
            wrong.add(index)
            if (steps := steps + len(part.actions())) >= _MORE:
                break
    return wrong


def _with_misfit_of_all(learned: Learned, walks: Sequence[Trace], options: Options, watch: Watch) -> Learned | None:
    """None if all the walks show a cluster of errors that the sample does not."""
    domain = learned.fit.domain
    with watch.stage("checking"):
        problem = problem_for_checking(domain, [_without_bare_refusals(w).unpacked() for w in walks], options, watch)
        evidence = Evidence(SearchSpace(domain.signature, domain.operator_named, domain), problem.traces)
        noise = estimate_noise(evidence)
        noise = noise if options.assume_noise is None else assumed_noise(options.assume_noise, noise)
        starts = [walk.init or frozenset() for walk in walks]
        misfit = find_misfit(domain, starts, evidence, noise).with_notes(problem.notes)
    if misfit.unexplained and not learned.misfit.unexplained:
        return None
    return replace(learned, misfit=replace(misfit, rare_tests=learned.misfit.rare_tests))


def _without_bare_refusals(walk: Trace) -> Trace:
    """A refusal bears on the observations only if one follows it."""
    pairs = walk.with_next_observation()
    return walk.with_events(event for event, after in pairs if type(event) is not Attempt or event.ok or after)
