"""The numeric part of a domain: fit the updates, replay them, and propose comparisons on the replayed values."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from amlsi.errors import NumberTooLargeError
from amlsi.evidence.gauges import Gauge
from amlsi.evidence.slots import Mask
from amlsi.evidence.space import NumericPart
from amlsi.evidence.tracking import Tracked, track
from amlsi.learning.fitting import Fit
from amlsi.learning.options import Options
from amlsi.model.conditions import Test
from amlsi.model.domain import Claim, Domain, Updates
from amlsi.model.expressions import Number
from amlsi.model.signature import Signature
from amlsi.model.simple_numbers import roundest
from amlsi.model.trace import Attempt, Trace, without_gaps
from amlsi.proposals.bounds import pressed_bounds
from amlsi.proposals.comparisons import ComparisonFinder
from amlsi.proposals.updates import UpdateFitter
from amlsi.search.preconditions import open_refusals
from amlsi.watch import Watch

_ROUNDING = 0.3
"""The standard deviation of a rounding error, in steps."""
_SOME_GAUGE = 0.02
_FEW_READINGS = 2


def fit_updates(
    signature: Signature, traces: Sequence[Trace], options: Options, watch: Watch
) -> tuple[Updates, Tracked]:
    """Where numbers stay unexplained, assignments and other guesses at their gauges are tried."""
    exact = options.assume_noise == 0

    def tracked(updates: Updates) -> tuple[Updates, Tracked]:
        """An update that takes a number past the limit on size is wrong, since no reading is so large."""
        domain = Domain.from_claims(signature, signature.operator_named, [], updates)
        try:
            return updates, track(domain, traces, exact=exact)
        except NumberTooLargeError as error:
            return tracked(_without(updates, error.function))

    best = None
    with watch.stoppable(), watch.stage("updates"):
        if options.may_widen:
            walks = without_gaps(traces)
            fitter = UpdateFitter(signature, walks, exact=exact)
            gauges = {name: gauge.blurred(0) if exact else gauge for name, gauge in fitter.gauges.items()}
            best = tracked(fitter.fit(gauges))
            for guess in range(1 if exact else 3):
                others, doubted = dict(_other_gauges(gauges, best[1], guess)), _doubted(best[1])
                if others != gauges or (doubted and guess == 0):
                    found = tracked(fitter.fit(others, doubted if guess == 0 else ()))
                    if not _doubted(found[1]) or len(_doubted(found[1])) < len(doubted):
                        best, gauges = found, others
            if (doubted := _doubted(best[1])) and not best[1].shows_garbling:
                # On a clean log a few readings refute an update, so the sample must have them.
                flawed = best[1].flawed
                order = sorted(range(len(walks)), key=lambda index: index not in flawed)
                strict = UpdateFitter(signature, [walks[index] for index in order], exact=True)
                found = tracked(strict.fit(strict.gauges | gauges, doubted))
                best = found if _doubted(found[1]) < doubted else best
            if doubted := {item.predicate for item in best[1].unexplained}:
                found = tracked(fitter.fit(gauges, doubted, apart=True))
                best = (
                    found
                    if _doubted(found[1]) <= _doubted(best[1]) and found[1].wrong_readings < best[1].wrong_readings
                    else best
                )
            if options.believed and options.believed.updates:
                best = _with_believed(best, options.believed.updates, tracked)
    return best or tracked({})


def _without(updates: Updates, function: str | None) -> Updates:
    """Without those of one function, or without any if it is not known which."""
    kept = {name: tuple(u for u in own if function and u.target.predicate != function) for name, own in updates.items()}
    return {name: own for name, own in kept.items() if own}


def _with_believed(
    best: tuple[Updates, Tracked], believed: Updates, tracked: Callable[[Updates], tuple[Updates, Tracked]]
) -> tuple[Updates, Tracked]:
    """Known updates take the place of fitted ones, unless the readings then agree clearly less well.

    They are tried all together, and then one at a time.
    """
    known = [(name, update) for name, own in believed.items() for update in own]
    for some in (known, *([pair] for pair in known)):
        updates = dict(best[0])
        for name, update in (pair for pair in some if pair[1] not in best[0].get(pair[0], ())):
            kept = (u for u in updates.get(name, ()) if u.target != update.target or u in believed[name])
            updates[name] = (*kept, update)
        if updates != best[0]:
            found = tracked(updates)
            is_explained = len(found[1].unexplained) <= len(best[1].unexplained)
            best = found if is_explained and found[1].wrong_readings <= best[1].wrong_readings + _FEW_READINGS else best
    return best


def _doubted(tracked: Tracked) -> set[str]:
    return {item.predicate for item in tracked.unexplained + tracked.suspected}


def _other_gauges(used: Mapping[str, Gauge], tracked: Tracked, guess: int) -> Iterator[tuple[str, Gauge]]:
    """First the gauges that the replay shows; then, for unexplained functions, rounding; then some small error."""
    unexplained = {item.predicate for item in tracked.unexplained}
    for name, gauge in used.items():
        shown = tracked.gauges.get(name, gauge)
        if guess == 0:
            yield name, shown if shown.is_exact != gauge.is_exact or name in unexplained else gauge
        elif name in unexplained:
            yield name, gauge.blurred(_ROUNDING * gauge.step) if guess == 1 else gauge.blurred(relative=_SOME_GAUGE)
        else:
            yield name, gauge


def propose_comparisons(plain: Fit, watch: Watch, *, at_any_price: bool = False) -> NumericPart:
    """`plain` has the effects on atoms. It tells which refusals are left for comparisons to explain."""
    task, updates = plain.task, plain.task.space.numeric.updates
    signature = task.space.signature
    executions: dict[str, list[Attempt]] = defaultdict(list)
    refusals: dict[str, list[tuple[Attempt, Mask]]] = defaultdict(list)
    for _, _, attempt, _ in task.evidence.checks:
        if attempt.ok:
            executions[attempt.action.name].append(attempt)
    for attempt, reasons in open_refusals(task.initial, plain.domain, plain.states):
        refusals[attempt.action.name].append((attempt, reasons))
    constant = _constant_functions(check.attempt for check in task.evidence.checks)
    finders, proved = {}, {}
    for name in task.space.of_operator:
        watch.report(f"proposing comparisons for {name}")
        operator, tolerant = signature.operator_named[name], not task.objective.must_fit
        finders[name] = ComparisonFinder(signature, operator, updates, constant, executions[name], tolerant=tolerant)
        attempts, masks = [attempt for attempt, _ in refusals[name]], [mask for _, mask in refusals[name]]
        proved[name] = finders[name].cover(attempts, masks, at_any_price=at_any_price or task.noise.exact)
    refused = {check.attempt.action.name for check in task.evidence.checks if not check.attempt.ok}
    pressed = pressed_bounds(finders, proved, refused, task.evidence.traces)
    bounds = frozenset(Claim.of(name, Test(bound)) for name, bound in pressed)
    comparisons = frozenset(Claim.of(name, Test(found)) for name, own in proved.items() for found in own)
    return NumericPart(updates, comparisons | bounds, bounds)


def _constant_functions(attempts: Iterable[Attempt]) -> dict[str, Number]:
    """Those with one value for all objects at all attempts, as far as the errors tell, and that value."""
    seen: dict[str, set[tuple[Number, Number]]] = defaultdict(set)
    for numbers in {id(a.numbers.values): a.numbers for a in attempts if a.numbers}.values():
        for quantity, value in numbers.values.items():
            seen[quantity.predicate].add((value, numbers.errors.get(quantity, 0)))
    constant = {}
    for name, own in seen.items():
        low, high = max(value - error for value, error in own), min(value + error for value, error in own)
        if low <= high:
            constant[name] = low if low == high else roundest(float(low + high) / 2, float(high - low) / 2)
    return constant
