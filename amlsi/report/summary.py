"""The findings behind a verdict, in words for the terminal and the page alike."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from amlsi.errors import counted, listed
from amlsi.exploration.stopping import Stopped
from amlsi.model.meanings import meaning
from amlsi.model.renaming import renamings_in
from amlsi.report.doubts import unexplained_text
from amlsi.report.finished_job import FinishedJob
from amlsi.verification.standings import Standing

if TYPE_CHECKING:  # a plain `learn` never needs these, and start-up is much of a small run
    from amlsi.verification.explanation import Finding

_CHEAPER = "To get it, learn from the same traces with --refiner maxsat (and this domain as --signature)"


def why_not_reached(job: FinishedJob) -> str:
    stopped = job.explored and job.explored.stopped
    if job.unknown_in_goal:
        return (
            f"the system never showed all that it names ({job.unknown_in_goal}); check the spelling, or raise --budget"
        )
    if unobserved := job.unobserved_in_goal:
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


def alarms(job: FinishedJob) -> list[list[str]]:
    """The unexplained changes, each as a finding and the lines that go with it."""
    if job.difference:
        return [["the shortest exchange found on which they differ:", *job.difference.lines()]]
    if job.explored and (clash := job.explored.clash):
        finding = f"in one and the same observed state, {clash[0].route.actions[-1]} had two results:"
        return [[finding, *map(str, clash), "let the system show what tells the two apart, such as a count"]]
    if job.explored and job.explored.by_history and job.explored.has_given_up:
        return []
    overruled = job.learned.overruled if job.learned else []
    denied = {item.attempt.action.name for item in overruled if item.attempt.ok}
    return [unexplained_text(item, is_overruled=item.operator in denied) for item in job.misfit.unexplained]


def alarm_heading(job: FinishedJob) -> str:
    if job.difference or (job.explored and job.explored.clash):
        return f"the domain is {job.verdict.rating}: {job.verdict.reason}"
    return "the domain is incomplete: states change in ways that neither it nor noise explains"


def further_lines(job: FinishedJob, operator: str) -> list[tuple[str, str]]:
    """The parts of an operator that an extension has evidence on, such as a comparison with its bracket."""
    return [line for addendum in job.addenda for line in addendum.of_operator.get(operator, ())]


def remarks(job: FinishedJob) -> Iterator[tuple[str, list[str]]]:
    """Titled lists of what the user should look at."""
    if job.learned and (renamings := renamings_in(job.written)):
        yield "Renamed in the PDDL; other tools know only the new names", list(map(str, renamings))
    if job.explored and (raised := job.explored.exceptions):
        told = {name: [f"{kind} ({count:,})" for kind, count in sorted(raised[name].items())] for name in raised}
        yield "Exceptions, each taken as a refusal", [f"{name}: {', '.join(told[name])}" for name in sorted(told)]
    if job.explored and job.explored.clash:  # all else follows from that
        return
    if job.learned and (invented := job.domain.signature.invented_named):
        counts = len(invented.keys() & job.domain.signature.function_named.keys())
        sizes = {"predicate": len(invented) - counts, "count": counts}
        yield (
            f"{listed(counted(size, noun) for noun, size in sizes.items() if size)} invented",
            [meaning(job.domain, name) for name in invented],
        )
    if job.known:
        yield "Changes to the known domain", list(map(str, job.revisions)) or ["none"]
    if job.learned and job.learned.overruled:
        yield f"{counted(len(job.learned.overruled), 'line')} overruled", list(map(str, job.learned.overruled))
    if job.checked and not job.difference and (faults := job.checked.judgement.faults):
        executed_first = sorted(faults, key=lambda fault: not fault.attempt.ok)
        yield "Lines that contradict the domain", list(map(str, executed_first))
    if job.checked and any(differences := job.checked.differences()):
        lines = [f"+ {claim}" for claim in differences[0]] + [f"- {claim}" for claim in differences[1]]
        yield f"The optimal domain differs. {_CHEAPER}", lines
    if job.unproved:
        lines = [f"{name}: {' '.join(map(str, literals))}" for name, literals in job.unproved.items()]
        yield (
            "Still open: these preconditions always held, so they are kept, but no query showed that they are needed",
            lines,
        )


def margin_text(finding: Finding, unit: str) -> str:
    if finding.margin is None and finding.standing is Standing.PREFERRED:
        return "no rival fits"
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
    "after it for an effect), or - if it was never observed. refusals: the refused attempts for which this "
    "precondition is the only reason."
)


def support_cells(finding: Finding) -> list[str]:
    """One for each of COLUMNS."""
    support = finding.support
    seen = [f"{support.held:,}", f"{support.failed:,}"] if support.held or support.failed else ["-", "-"]
    return [*seen, "" if finding.claim.role.is_effect else f"{support.refusals:,}"]
