"""An outcome in words, for the terminal and the page alike."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from amlsi.errors import NoDomainError, counted, listed
from amlsi.evidence.noise import Noise
from amlsi.exploration.stopping import Stopped
from amlsi.model.domain import Operator
from amlsi.model.renaming import renamings_in
from amlsi.report.doubts import unexplained_text
from amlsi.report.outcome import Outcome
from amlsi.verification.verdicts import Standing, Verdict

if TYPE_CHECKING:  # a plain `learn` never needs these, and start-up is much of a small run
    from amlsi.evidence.tracking import Tracked
    from amlsi.verification.cross_check import Checked
    from amlsi.verification.explanation import Finding

_STOPS = {
    Stopped.BUDGET: "the budget is spent",
    Stopped.NOTHING_TO_LEARN: "nothing informative is within reach",
    Stopped.HIDDEN_STATE: "the system has state that it does not show",
    Stopped.DIFFERENCE: "the system and the domain differ",
    Stopped.GOAL: "the goal holds",
    Stopped.ERROR: "the system failed",
}
_REASONS = {
    Verdict.INCONSISTENT: "the domain gets some recorded sequences wrong",
    Verdict.INCOMPLETE: "{fits}, but states change in ways that neither it nor noise explains",
    Verdict.UNDECIDED: "the run ended before it was known whether the domain fits every sequence",
    Verdict.SUBOPTIMAL: "{fits}, but another one explains the data better",
    Verdict.OPTIMAL: "{fits}, and MaxSAT proves that no domain in the search space ({space}) explains the data better",
}
_CHEAPER = "To get it, learn from the same traces with --refiner maxsat (and this domain as --signature)"


def verdict_reason(outcome: Outcome) -> str:
    fitted = "; the numeric updates are fitted to the readings, not proved" if outcome.domain.updates else ""
    return _reason(outcome) + (fitted if outcome.verdict.passes else "")


def _reason(outcome: Outcome) -> str:
    overruled = outcome.learned and outcome.learned.overruled
    fits = f"the domain fits every sequence{' but the overruled ones' if overruled else ''}"
    if outcome.difference:
        return "the system does not do what the domain says"
    if outcome.explored and outcome.explored.clash:
        return "the system has state that it does not show, so no domain over these predicates is right"
    if outcome.is_beyond_us and outcome.explored and outcome.explored.error:
        return "no domain fits all the answers, and this is only the nearest one"
    if outcome.is_beyond_us:
        return "the system seems to follow chains of any length, which no rule can say"
    if outcome.verdict is Verdict.UNDECIDED and outcome.is_untested:
        return "exploring ended before the latest rules had been tested; explore more"
    if outcome.verdict in _REASONS:
        return _REASONS[outcome.verdict].format(fits=fits, space=(outcome.checked or outcome).task.space.name)
    checked = outcome.checked
    if checked is None or checked.bounds is None:
        too_many = checked and checked.task.space.too_many
        return f"{fits}; MaxSAT cannot look for a better one, since {too_many}" if too_many else fits
    if not checked.bounds.finished:
        return f"{fits}; MaxSAT did not finish"
    if checked.verdict is Verdict.SUBOPTIMAL:
        return f"{fits}; another one costs less only if the actions that were guessed for the gaps are left out"
    if outcome.unfinished:
        return f"{fits} so far, but {outcome.unfinished}"
    return f"{fits}; that none is better rests on {listed(outcome.guesses)}"


def why_not_reached(outcome: Outcome) -> str:
    stopped = outcome.explored and outcome.explored.stopped
    if stopped is Stopped.NOTHING_TO_LEARN:
        return "the tested model gives no plan for it; check that the goal is possible with these objects and actions"
    return (
        "the budget is spent; raise --budget, and keep --traces to resume"
        if stopped is Stopped.BUDGET
        else f"{stopped}"
    )


def alarms(outcome: Outcome) -> list[list[str]]:
    """The unexplained changes, each as a finding and the lines that go with it."""
    if outcome.difference:
        return [["the shortest exchange found on which they differ:", *outcome.difference.lines()]]
    if outcome.explored and (clash := outcome.explored.clash):
        finding = f"in one and the same observed state, {clash[0].route.actions[-1]} had two results:"
        return [[finding, *map(str, clash), "let the system show what tells the two apart, such as a count"]]
    return [unexplained_text(item) for item in outcome.misfit.unexplained]


def alarm_heading(outcome: Outcome) -> str:
    if outcome.difference or (outcome.explored and outcome.explored.clash):
        return f"the domain is {outcome.verdict}: {_reason(outcome)}"
    return "the domain is incomplete: states change in ways that neither it nor noise explains"


def facts(outcome: Outcome) -> Iterator[tuple[str, str]]:
    """Labels and values. They hold no times, so that equal runs give equal pages."""
    if explored := outcome.explored:
        resumed = f" ({explored.resumed:,} from earlier runs)" if explored.resumed else ""
        why = (
            "no domain fits the answers" if isinstance(explored.error, NoDomainError) else _STOPS.get(explored.stopped)
        )
        caps = [f", but {listed(explored.caps)}"] if explored.caps else []
        yield "queries", "".join([f"{explored.queries:,}{resumed}; stopped: {why or explored.stopped}", *caps])
        if explored.held is not None and not outcome.difference:
            yield "tested", _tested(explored.held)
    yield "accepted", "{:,} of {:,} positive sequences".format(*outcome.tally.accepted)
    yield "rejected", "{:,} of {:,} negative sequences".format(*outcome.tally.rejected)
    yield (
        "noise",
        "none (repeated queries agree)"
        if explored and explored.is_exact and outcome.task.noise.exact
        else _noise(outcome.task.noise),
    )
    if outcome.misfit.numbers and outcome.misfit.numbers.garbled.of:
        yield "numbers", _readings(outcome.misfit.numbers)
    yield "cost", f"{outcome.cost:,.2f} {outcome.unit}"
    if outcome.checked and outcome.checked.bounds:
        yield "optimum", _optimum(outcome, outcome.checked)
        yield "among", outcome.checked.task.space.description
    if outcome.learned and outcome.learned.gaps[1]:
        yield "unrecorded", "{:,} of {:,} actions identified from the states around them".format(*outcome.learned.gaps)
    if missing := ", ".join(outcome.domain.missing):
        yield ("never ran", f"{missing} (left out)") if outcome.learned else ("missing", f"{missing} (always refused)")
    if outcome.watch.cut_short:
        kept = "this is the best domain so far" if outcome.learned else "these are the results so far"
        yield "cut short", f"{outcome.watch.cut_short}; {kept}"


def _tested(held: int) -> str:
    if not held:
        return "not yet: the model has made no right prediction since it last changed"
    return f"the last {counted(held, 'prediction')} in a row held, in situations chosen to be new"


def _noise(noise: Noise) -> str:
    if noise.exact:
        return "none (assumed)"
    if noise.absent:
        return "none seen"
    if not noise.assumed and not noise.sample.errors and not noise.own_rates:
        return f"{noise.rate:.1%} (a guess: too few observations, and none shows noise)"
    how = "assumed" if noise.assumed else "estimated" if noise.comparisons else "a guess: too few observations"
    own = [f'{rate:.1%} on "{name}"' for name, rate in noise.own_rates.items()]
    return f"{noise.rate:.1%} ({how})" + (f", but {listed(own)}" if own else "")


def _readings(tracked: Tracked) -> str:
    wrong, readings = map(int, tracked.garbled)
    blurred = [
        f'"{name}" by about {f"{gauge.relative:.1%}" if gauge.relative else f"{gauge.absolute:.2g}"}'
        for name, gauge in tracked.gauges.items()
        if not gauge.is_exact
    ]
    text = (
        f"{counted(readings, 'reading')}, of which {wrong or 'none'} {'are' if wrong > 1 else 'is'} taken to be garbled"
    )
    return text + (f"; all are slightly off: {listed(blurred, most=3)}" if blurred else "")


def numeric_lines(outcome: Outcome, operator: Operator) -> Iterator[tuple[str, str]]:
    """Each comparison with its bracket, and each update with its share of matches."""
    for claim in (claim for claim in operator.claims if claim in outcome.brackets):
        yield str(claim.feature), str(outcome.brackets[claim])
    for update in operator.updates:
        matches, of = outcome.matches(operator.name, update)
        yield (
            str(update),
            f"matches {matches:,} of {counted(of, 'reading')} ({matches / of:.0%})" if of else "never read",
        )


def _optimum(outcome: Outcome, checked: Checked) -> str:
    assert checked.bounds is not None
    lower, upper = outcome.shown(checked.bounds.lower), outcome.shown(checked.bounds.upper)
    if checked.bounds.finished:
        return "none: no domain in the search space fits" if upper is None else f"{upper:,.2f} {outcome.unit}"
    known = [cost for cost in (upper, outcome.cost if checked.judgement.tally.perfect else None) if cost is not None]
    return f"not proved; at least {lower:,.2f}" + (f", at most {min(known):,.2f}" if known else "")


def remarks(outcome: Outcome) -> Iterator[tuple[str, list[str]]]:
    """Titled lists of what the user should look at."""
    if outcome.learned and (renamings := renamings_in(outcome.domain)):
        yield "Renamed in the PDDL; problems for a planner need the new names", list(map(str, renamings))
    if outcome.explored and outcome.explored.clash:  # all else follows from that
        return
    if outcome.known:
        yield "Changes to the known domain", list(map(str, outcome.revisions)) or ["none"]
    if outcome.learned and outcome.learned.overruled:
        yield f"{counted(len(outcome.learned.overruled), 'line')} overruled", list(map(str, outcome.learned.overruled))
    if outcome.checked and not outcome.difference and (faults := outcome.checked.judgement.faults):
        executed_first = sorted(faults, key=lambda fault: not fault.attempt.ok)
        yield "Lines that contradict the domain", list(map(str, executed_first))
    if outcome.checked and any(differences := outcome.checked.differences()):
        lines = [f"+ {claim}" for claim in differences[0]] + [f"- {claim}" for claim in differences[1]]
        yield f"The optimal domain differs. {_CHEAPER}", lines
    if outcome.unproved:
        lines = [f"{name}: {' '.join(map(str, literals))}" for name, literals in outcome.unproved.items()]
        yield "Still open: no query has confirmed or ruled out these preconditions", lines


def margin_text(finding: Finding, unit: str) -> str:
    if finding.margin is None or finding.standing is Standing.OPEN:
        return ""
    return f"{'' if finding.exact else 'at least '}{abs(finding.margin):,.1f} {unit}"
