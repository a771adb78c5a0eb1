"""What an engineer asks of a model: is it right, how sure is that, what is missing, and what should I do next?

The answers serve the terminal and the page alike. They hold no times, so that equal runs give equal pages.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from amlsi.errors import NoDomainError, counted, listed
from amlsi.evidence.noise import Noise
from amlsi.evidence.rates import total
from amlsi.exploration.stopping import Stopped
from amlsi.report.outcome import Outcome
from amlsi.verification.verdicts import Verdict

if TYPE_CHECKING:  # a plain `learn` never needs these, and start-up is much of a small run
    from amlsi.evidence.tracking import Tracked
    from amlsi.exploration.exploring import Explored
    from amlsi.verification.cross_check import Checked

IS_IT_RIGHT, HOW_SURE, WHAT_IS_MISSING, WHAT_NEXT = (
    "Is it right?",
    "How sure is that?",
    "What is missing?",
    "What next?",
)

_FEW_RUNS = 5
_MOST_STEPS = 3
_STOPS = {
    Stopped.BUDGET: "the budget is spent",
    Stopped.NOTHING_TO_LEARN: "nothing informative is within reach",
    Stopped.HIDDEN_STATE: "the system has state that it does not show",
    Stopped.UNEXPLAINED: "more answers have long brought no model that explains them",
    Stopped.DIFFERENCE: "the system and the domain differ",
    Stopped.GOAL: "the goal holds",
    Stopped.ERROR: "the system failed",
}
_ANSWERS = {
    Verdict.INCONSISTENT: "No.",
    Verdict.INCOMPLETE: "No.",
    Verdict.UNDECIDED: "That is not known.",
    Verdict.SUBOPTIMAL: "Perhaps not.",
}


class Fact(NamedTuple):
    label: str
    text: str


def is_it_right(outcome: Outcome) -> str:
    if not outcome.verdict.passes:
        return _ANSWERS[outcome.verdict]
    if outcome.overruling_warnings:
        return "Probably not: it fits only because many refusals of one action were overruled."
    if outcome.warnings:
        return "Perhaps: it fits the data, but see the warnings."
    if outcome.unfinished:
        return "Perhaps: the run did not finish."
    if outcome.domain.missing or _rarely_run(outcome):
        return "As far as the data goes, but that is thin: see what is missing."
    return "As far as the data shows, yes."


def how_sure(outcome: Outcome) -> Iterator[Fact]:
    explored, learned, numbers = outcome.explored, outcome.learned, outcome.misfit.numbers
    if explored:
        yield queries(explored)
        if explored.held is not None and not outcome.difference:
            yield Fact("tested", _tested(explored.held))
    yield Fact("attempts", _attempts(outcome))
    if learned and learned.tried_on is not None:
        yield Fact("sample", f"there was time to try the domain on only the first {counted(learned.tried_on, 'step')}")
    elif learned and learned.searched:
        checked = "not all the others were checked" if outcome.watch.unread else "the domain was then checked on all"
        yield Fact("sample", "{:,} of {:,} steps were searched; ".format(*learned.searched) + checked)
    elif observed := _observed(outcome):
        yield Fact("observed", observed)
    is_exact = explored and explored.is_exact and outcome.task.noise.exact
    yield Fact("noise", "none (repeated queries agree)" if is_exact else _noise(outcome.task.noise))
    if numbers and numbers.garbled.of:
        yield Fact("numbers", _readings(numbers))


def queries(explored: Explored) -> Fact:
    resumed = f" ({explored.resumed:,} from earlier runs)" if explored.resumed else ""
    why = "no domain fits the answers" if isinstance(explored.error, NoDomainError) else _STOPS.get(explored.stopped)
    caps = f", but {listed(explored.caps)}" if explored.caps else ""
    return Fact("queries", f"{explored.queries:,}{resumed}; stopped: {why or explored.stopped}{caps}")


def _tested(held: int) -> str:
    if not held:
        return "not yet: the model has made no right prediction since it last changed"
    return f"the last {counted(held, 'prediction')} in a row held, in situations chosen to be new"


def _attempts(outcome: Outcome) -> str:
    (good_walks, walks), (predicted, refusals) = outcome.tally
    attempts = outcome.learned.queries if outcome.learned else len(outcome.task.evidence.checks)
    faults = []
    if predicted < refusals:
        faults.append(f"allows {refusals - predicted:,} of those refused")
    if good_walks < walks:
        faults.append(f"refuses a success in {counted(walks - good_walks, 'walk')}")
    return (
        f"{attempts - refusals:,} succeeded and {refusals:,} {'was' if refusals == 1 else 'were'} refused, in "
        f"{counted(walks, 'walk')}; the domain {' and '.join(faults) or 'predicts them all'}"
    )


def _observed(outcome: Outcome) -> str | None:
    errors, values = map(int, total(outcome.misfit.errors.values()))
    if not values:
        return None
    states = sum(1 for trace in outcome.task.evidence.traces for _ in trace.observations())
    share = f" ({errors / values:.1%})" if errors / values >= 0.001 else ""
    fit = f"differs from {errors:,}{share}" if errors else "agrees with all of these"
    return f"{counted(values, 'true or false value')} in {counted(states, 'state')}; the domain {fit}"


def _noise(noise: Noise) -> str:
    if noise.exact:
        return "none (assumed)"
    if noise.absent:
        return "none seen"
    if not noise.assumed and not noise.sample.errors and not noise.own_rates:
        return "none seen, but there are too few observations to be sure"
    how = "assumed" if noise.assumed else "estimated" if noise.comparisons else "a guess: too few observations"
    own = [f'{rate:.1%} on "{name}"' for name, rate in noise.own_rates.items()]
    return f"{noise.rate:.1%} ({how}) of the values are wrong by chance" + (f", but {listed(own)}" if own else "")


def _readings(tracked: Tracked) -> str:
    wrong, readings = map(int, tracked.garbled)
    blurred = [
        f'"{name}" by about {f"{gauge.relative:.1%}" if gauge.relative else f"{gauge.absolute:.2g}"}'
        for name, gauge in tracked.gauges.items()
        if not gauge.is_exact
    ]
    fault = "not what the domain expects" if wrong and tracked.suspected else "wrong by chance"
    text = f"{counted(readings, 'reading')}, of which {wrong or 'none'} {'are' if wrong > 1 else 'is'} {fault}"
    if floating := [f'"{name}" to {gauge.step:.0e}' for name, gauge in tracked.gauges.items() if gauge.is_floating]:
        text += f"; long decimals are compared only roughly: {listed(floating, most=3)}"
    return text + (f"; all are slightly off: {listed(blurred, most=3)}" if blurred else "")


def nothing_missing(outcome: Outcome) -> str:
    """In place of an empty list."""
    return "Only what the warnings say." if outcome.warnings else "Nothing that the data shows."


def what_is_missing(outcome: Outcome) -> Iterator[Fact]:
    learned = outcome.learned
    if changing := dict.fromkeys(item.predicate for item in outcome.misfit.unexplained if not outcome.difference):
        yield Fact("a cause", f"for some changes of {listed(changing, quoted=True)}")
    if learned and learned.overruled:
        yield Fact("overruled", f"{counted(len(learned.overruled), 'line')}, which the domain does not explain")
    if missing := ", ".join(outcome.domain.missing):
        yield Fact("never ran", f"{missing} (left out)") if learned else Fact("missing", f"{missing} (always refused)")
    if rare := _rarely_run(outcome):
        runs = [f"{name} ({counted(count, 'time')})" if count else f"{name} (never)" for name, count in rare.items()]
        yield Fact("rarely ran", f"{listed(runs)}, so a precondition or an effect may be a coincidence, or unseen")
    if outcome.untried_repeats and not outcome.difference:
        such = listed(outcome.untried_repeats, most=3)
        yield Fact("untried", f"actions that name one object twice, such as {such}; the domain only guesses at them")
    if _has_no_refusals(outcome):
        kept = "so a fact that seems to hold before every run of an action is its precondition, needed or not"
        yield Fact("refusals", f"none recorded, {kept if learned else 'so a missing precondition would not show'}")
    if learned and learned.gaps[1]:
        yield Fact("unrecorded", "{:,} of {:,} actions identified from the states around them".format(*learned.gaps))
    if outcome.watch.cut_short:
        kept = "this is the best domain so far" if learned else "these are the results so far"
        yield Fact("cut short", f"{outcome.watch.cut_short}; {kept}")
    if outcome.unproved and not outcome.is_beyond_us:
        doubts = counted(sum(map(len, outcome.unproved.values())), "precondition")
        yield Fact("proof", f"for {doubts}, listed below")
    if outcome.explanation and (absent := outcome.explanation.open_absent):
        more = f"{len(absent):,} further {'preconditions or effects' if absent[1:] else 'precondition or effect'}"
        yield Fact("untested", f"the data cannot rule out {more}; the report lists them under each operator")


def _rarely_run(outcome: Outcome) -> dict[str, int]:
    if outcome.watch.unread:  # the others may have run it often
        return {}
    runs = outcome.runs
    return {name: runs[name] for name in outcome.domain.operator_named if runs[name] < _FEW_RUNS}


def _has_no_refusals(outcome: Outcome) -> bool:
    return not outcome.tally.rejected[1] and not outcome.explored


def what_next(outcome: Outcome) -> list[str]:
    return list(islice(_steps(outcome), _MOST_STEPS))


def _steps(outcome: Outcome) -> Iterator[str]:
    """The most pressing first."""
    verdict, explored = outcome.verdict, outcome.explored
    if outcome.difference:
        yield "If the system is meant to do that, update the domain: amlsi-learn explore ... --known DOMAIN"
        return
    if not explored and (not verdict.passes or outcome.overruling_warnings) and verdict is not Verdict.SUBOPTIMAL:
        yield "If the log is a table, check how it was read. Runs that begin anew need --column walk=NAME."
    if verdict is Verdict.INCOMPLETE or outcome.overruling_warnings:
        if not outcome.learned:
            yield "Let the data correct the domain: amlsi-learn learn LOGS --known DOMAIN"
        yield "Do not plan with it yet. docs/modelling.md has the way out of each thing that cannot be learned."
        return
    if outcome.watch.cut_short:
        yield "Let it run to the end, with a higher --time-limit or none."
    elif verdict is Verdict.INCONSISTENT:
        yield "Correct the domain, or let the data do it: amlsi-learn learn LOGS --known DOMAIN"
    if explored and explored.stopped is Stopped.BUDGET and outcome.learned:
        yield "Explore more, as with --budget 1500. With --traces DIR, the same command goes on where it stopped."
    elif thin := [*(outcome.domain.missing if outcome.learned else ()), *_rarely_run(outcome)]:
        names = listed(thin, quoted=True, most=6)
        yield f"Give the system a start from which {names} can run often." if explored else f"Record more of {names}."
    if outcome.untried_repeats:
        yield 'Try actions that name one object twice: add --repeats, or list them if the system has its own "actions".'
    if _has_no_refusals(outcome):
        yield 'Record refused attempts too, as with a column "ok" of yes and no, or with (:failed ...) in brackets.'
    if outcome.learned and not (outcome.explanation or outcome.watch.cut_short):
        yield "See the evidence for each precondition and effect: add --report report.html"
    if verdict.passes:
        is_firm = not (outcome.warnings or _rarely_run(outcome))
        yield (
            "Plan with it: amlsi-learn plan DOMAIN PROBLEM"
            if is_firm
            else "Plan with care, and see which steps are unproved: amlsi-learn plan DOMAIN PROBLEM --traces LOGS"
        )


def costs(outcome: Outcome) -> Iterator[Fact]:
    meaning = "; each nat less makes a domain 2.7 times as probable" if outcome.unit == "nats" else ""
    yield Fact("cost", f"{outcome.cost:,.2f} {outcome.unit}{meaning}")
    if outcome.checked and outcome.checked.bounds:
        yield Fact("optimum", _optimum(outcome, outcome.checked))
        yield Fact("among", outcome.checked.task.space.description)


def _optimum(outcome: Outcome, checked: Checked) -> str:
    assert checked.bounds is not None
    lower, upper = outcome.shown(checked.bounds.lower), outcome.shown(checked.bounds.upper)
    if checked.bounds.finished:
        return "none: no domain in the search space fits" if upper is None else f"{upper:,.2f} {outcome.unit}"
    known = [cost for cost in (upper, outcome.cost if checked.judgement.tally.perfect else None) if cost is not None]
    limits = [
        *([] if lower is None else [f"at least {lower:,.2f}"]),
        *([f"at most {min(known):,.2f}"] if known else []),
    ]
    return "; ".join(filter(None, ["not proved", ", ".join(limits)]))
