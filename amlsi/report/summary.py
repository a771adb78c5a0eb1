"""The reason for a verdict, and the findings behind it, in words for the terminal and the page alike."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from amlsi.errors import counted, listed
from amlsi.exploration.stopping import Stopped
from amlsi.model.domain import Operator
from amlsi.model.renaming import renamings_in
from amlsi.report.doubts import recursions, unexplained_text
from amlsi.report.outcome import Outcome
from amlsi.verification.verdicts import Standing, Verdict

if TYPE_CHECKING:  # a plain `learn` never needs these, and start-up is much of a small run
    from amlsi.verification.explanation import Finding

_REASONS = {
    Verdict.INCONSISTENT: "the domain gets some recorded attempts wrong",
    Verdict.INCOMPLETE: "{fits}, but states change in ways that neither it nor noise explains",
    Verdict.UNDECIDED: "the run ended before it was known whether the domain fits every attempt",
    Verdict.SUBOPTIMAL: "{fits}, but another one explains the data better",
    Verdict.OPTIMAL: (
        "{fits}, and an exact solver (MaxSAT) proves that no other in the search space ({space}) explains the data "
        "better"
    ),
}
_CHEAPER = "To get it, learn from the same traces with --refiner maxsat (and this domain as --signature)"


def verdict_reason(outcome: Outcome) -> str:
    fitted = "; the numeric updates are fitted to the readings, not proved" if outcome.domain.updates else ""
    return _reason(outcome) + (fitted if outcome.verdict.passes else "")


def _reason(outcome: Outcome) -> str:
    overruled = outcome.learned and outcome.learned.overruled
    fits = f"the domain fits every attempt{' but the overruled ones' if overruled else ''}"
    if outcome.difference:
        return "the system does not do what the domain says"
    if outcome.explored and outcome.explored.clash:
        return "the system has state that it does not show, so no domain over these predicates is right"
    if outcome.is_beyond_us and outcome.explored and (outcome.explored.error or not any(recursions(outcome.domain))):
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
    return f"{fits}; the proof that none is better rests on a guess: {listed(outcome.guesses)}"


def why_not_reached(outcome: Outcome) -> str:
    stopped = outcome.explored and outcome.explored.stopped
    if unobserved := outcome.unobserved_in_goal:
        return (
            f"the system never showed {listed(unobserved)} after an action, so no state is known to be a goal. "
            "A fact that is never observed means whatever the learner makes of it; have the system show it"
        )
    if stopped is Stopped.NOTHING_TO_LEARN:
        return "the tested model gives no plan for it; check that the goal is possible with these objects and actions"
    if stopped is Stopped.UNEXPLAINED:
        return "no model explains the system's answers, and the nearest one gives no plan that works"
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
    overruled = outcome.learned.overruled if outcome.learned else []
    denied = {item.attempt.action.name for item in overruled if item.attempt.ok}
    return [unexplained_text(item, is_overruled=item.operator in denied) for item in outcome.misfit.unexplained]


def alarm_heading(outcome: Outcome) -> str:
    if outcome.difference or (outcome.explored and outcome.explored.clash):
        return f"the domain is {outcome.verdict}: {_reason(outcome)}"
    return "the domain is incomplete: states change in ways that neither it nor noise explains"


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


def remarks(outcome: Outcome) -> Iterator[tuple[str, list[str]]]:
    """Titled lists of what the user should look at."""
    if outcome.learned and (renamings := renamings_in(outcome.domain)):
        yield "Renamed in the PDDL; other tools know only the new names", list(map(str, renamings))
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
        yield (
            "Still open: these preconditions always held, so they are kept, but no query showed that they are needed",
            lines,
        )


def margin_text(finding: Finding, unit: str) -> str:
    if finding.margin is None or finding.standing is Standing.OPEN:
        return ""
    return f"{'' if finding.exact else 'at least '}{abs(finding.margin):,.1f} {unit}"


COLUMNS = "held", "failed", "refusals"
STANDINGS_KEY = "The standing says how firmly the data supports a precondition or an effect."
STANDINGS = {
    Standing.FORCED: "no domain in the search space fits the attempts without it",
    Standing.PREFERRED: "the best domain without it is worse by the margin, in nats (2.3 nats are odds of 10 to 1)",
    Standing.OPEN: "the data cannot tell",
}
COLUMNS_KEY = (
    "held, failed: the executions at which it was observed to hold, and not to (before the action for a precondition, "
    "after it for an effect). refusals: the refused attempts for which this precondition is the only reason."
)


def support_cells(finding: Finding) -> list[str]:
    """One for each of COLUMNS."""
    support = finding.support
    return [f"{support.held:,}", f"{support.failed:,}", "" if finding.claim.role.is_effect else f"{support.refusals:,}"]
