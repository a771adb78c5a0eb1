"""An outcome in words, for the terminal and the page alike."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from amlsi.errors import counted
from amlsi.report.outcome import Outcome
from amlsi.verification.verdicts import Standing, Verdict

if TYPE_CHECKING:  # a plain `learn` never needs these, and start-up is much of a small run
    from amlsi.verification.cross_check import Checked
    from amlsi.verification.explanation import Finding

_STOPS = {
    "budget": "the budget is spent",
    "nothing to learn": "nothing informative is within reach",
    "error": "the system failed",
}


def verdict_reason(outcome: Outcome) -> str:
    if outcome.verdict is Verdict.INCONSISTENT:
        return "the domain gets some recorded sequences wrong"
    if outcome.verdict is Verdict.SUBOPTIMAL:
        return "the domain fits every sequence, but another one explains the data better"
    fits = (
        "every sequence but the overruled ones" if outcome.learned and outcome.learned.overruled else "every sequence"
    )
    if outcome.verdict is Verdict.OPTIMAL:
        return f"the domain fits {fits}, and MaxSAT proves that none explains the data better"
    unfinished = outcome.checked is not None and outcome.checked.bounds is not None
    return f"the domain fits {fits}" + ("; MaxSAT did not finish" if unfinished else "")


def facts(outcome: Outcome) -> Iterator[tuple[str, str]]:
    """Labels and values. They hold no times, so that equal runs give equal pages."""
    if explored := outcome.explored:
        resumed = f" ({explored.resumed:,} from earlier runs)" if explored.resumed else ""
        yield "queries", f"{explored.queries:,}{resumed}; stopped: {_STOPS.get(explored.stopped, explored.stopped)}"
    yield "accepted", "{:,} of {:,} positive sequences".format(*outcome.tally.accepted)
    yield "rejected", "{:,} of {:,} negative sequences".format(*outcome.tally.rejected)
    noise = outcome.task.noise
    how = (
        "assumed"
        if noise is not outcome.task.estimate
        else "estimated"
        if noise.comparisons
        else "a guess: too few looks"
    )
    yield "noise", "none seen" if noise.absent else f"{noise.rate:.1%} ({how})"
    yield "cost", f"{outcome.cost:,.2f} {outcome.unit}"
    if outcome.checked and outcome.checked.bounds:
        yield "optimum", _optimum(outcome, outcome.checked)
    if outcome.learned and outcome.learned.gaps[1]:
        yield "unrecorded", "{:,} of {:,} actions identified from the states around them".format(*outcome.learned.gaps)
    if missing := ", ".join(outcome.domain.missing):
        yield ("never ran", f"{missing} (left out)") if outcome.learned else ("missing", f"{missing} (always refused)")
    if outcome.watch.cut_short:
        kept = "this is the best domain so far" if outcome.learned else "these are the results so far"
        yield "cut short", f"{outcome.watch.cut_short}; {kept}"


def _optimum(outcome: Outcome, checked: Checked) -> str:
    assert checked.bounds is not None
    lower, upper = outcome.shown(checked.bounds.lower), outcome.shown(checked.bounds.upper)
    if checked.bounds.finished:
        return "none: no domain in the search space fits" if upper is None else f"{upper:,.2f} {outcome.unit}"
    known = [cost for cost in (upper, outcome.cost if checked.judgement.tally.perfect else None) if cost is not None]
    return f"not proved; at least {lower:,.2f}" + (f", at most {min(known):,.2f}" if known else "")


def remarks(outcome: Outcome) -> Iterator[tuple[str, list[str]]]:
    """Titled lists of what the user should look at."""
    if outcome.learned and outcome.learned.overruled:
        yield f"{counted(len(outcome.learned.overruled), 'line')} overruled", list(map(str, outcome.learned.overruled))
    if outcome.checked and (faults := outcome.checked.judgement.faults):
        executed_first = sorted(faults, key=lambda fault: not fault.attempt.ok)
        yield "Lines that contradict the domain", list(map(str, executed_first))
    if outcome.checked and any(differences := outcome.checked.differences()):
        yield "The optimal domain differs", [f"+ {c}" for c in differences[0]] + [f"- {c}" for c in differences[1]]
    if outcome.unproved:
        lines = [f"{name}: {' '.join(map(str, literals))}" for name, literals in outcome.unproved.items()]
        yield "Still open: no query has confirmed or ruled out these preconditions", lines


def margin_text(finding: Finding, unit: str) -> str:
    if finding.margin is None or finding.standing is Standing.OPEN:
        return ""
    return f"{'' if finding.exact else 'at least '}{abs(finding.margin):,.1f} {unit}"
