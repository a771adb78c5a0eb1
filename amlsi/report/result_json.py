"""The result JSON. docs/commands.md describes it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from amlsi.model.atoms import as_lists
from amlsi.model.renaming import renamings_in
from amlsi.report.finished_job import FinishedJob

if TYPE_CHECKING:  # a plain `learn` never needs these, and start-up is much of a small run
    from amlsi.exploration.exploring import Explored
    from amlsi.verification.cross_check import Checked
    from amlsi.verification.explanation import Finding

RESULT_FORMAT = 1


def result_data(job: FinishedJob) -> dict[str, Any]:
    data: dict[str, Any] = {
        "format": RESULT_FORMAT,
        "objective": job.task.objective.name,
        "cost": job.cost,
        "noise": 0.0 if job.task.noise.exact else round(job.task.noise.rate, 4),
        "noise_by_predicate": {name: round(rate, 4) for name, rate in job.task.noise.own_rates.items()},
        "unexplained": [
            {
                "operator": item.operator,
                "predicate": item.predicate,
                "count": item.errors,
                "of": item.of,
                "places": item.places,
            }
            for item in job.misfit.unexplained
        ],
        "warnings": job.warnings,
        "accepted": list(job.tally.accepted),
        "rejected": list(job.tally.rejected),
        "missing_operators": job.domain.missing,
        "renamed": [{"kind": kind, "from": own, "to": written} for kind, own, written in renamings_in(job.written)],
        "invented": list(job.domain.signature.invented_named),
        "outcomes": [job.domain.signature.outcome_of[name]._asdict() for name in job.domain.operator_named],
        "cut_short": job.watch.cut_short and job.watch.cut_short.value,
        "seconds": {stage: round(seconds, 4) for stage, seconds in job.watch.seconds.items()},
    }
    if learned := job.learned:
        data["oracle_calls"] = learned.fit.oracle_calls + bool(learned.judged)
        data["oracle"] = {"search_calls": learned.fit.oracle_calls, "attempts_judged": learned.judged}
        data["queries"] = learned.queries
        data["steps_searched"] = learned.searched and list(learned.searched)
        data["gaps_identified"] = list(learned.gaps)
        data["overruled"] = [
            {
                "file": item.place.source,
                "line": item.place.line,
                "action": str(item.attempt.action),
                "ok": item.attempt.ok,
            }
            for item in learned.overruled
        ]
    for addendum in job.addenda:
        data |= addendum.data
    if job.explored:
        data |= _exploration(job, job.explored)
    if job.known:
        data["revisions"] = [revision._asdict() for revision in job.revisions]
    if job.checked:
        data |= _verification(job, job.checked)
    if explanation := job.explanation:
        data["literals"] = list(map(_finding, explanation.findings))
        data["open_absent"] = list(map(_finding, explanation.open_absent))
    return data


def _exploration(job: FinishedJob, explored: Explored) -> dict[str, Any]:
    data: dict[str, Any] = {
        "queries": explored.queries,
        "stopped": explored.stopped.value,
        "unproved": {name: list(map(str, literals)) for name, literals in job.unproved.items()},
        "predictions_held": explored.held,
        "last_test": explored.last_test,
        "transitions_tested": explored.tested,
        "caps": list(explored.caps),
        "untried_repeats": as_lists(job.untried_repeats),
        "exceptions": {name: dict(sorted(counts.items())) for name, counts in sorted(explored.exceptions.items())},
        "left_out": [field._asdict() for field in explored.left_out],
        "hidden_state": [
            {"start": item.route.start, "actions": as_lists(item.route.actions), "result": item.result}
            for item in explored.clash or ()
        ],
    }
    if not job.verdict.rating.passes and job.learned:
        data["verdict"] = job.verdict.rating.value
    if job.goal is not None:
        data |= {"reached": job.plan is not None, "plan": as_lists(job.plan or explored.last_actions)}
    elif not job.learned:
        found = job.difference
        data["exchange"] = found and {
            "start": found.route.start,
            "actions": as_lists(found.route.actions),
            "text": found.lines(),
        }
    return data


def _verification(job: FinishedJob, checked: Checked) -> dict[str, Any]:
    bounds, (lacks, has) = checked.bounds, checked.differences()
    return {
        "verdict": job.verdict.rating.value,
        "search_space": checked.task.space.description,
        "guesses": job.guesses,
        "optimum": bounds and job.shown(bounds.optimum),
        "bounds": bounds and [job.shown(bounds.lower), job.shown(bounds.upper)],
        "differences": {"add": list(map(str, lacks)), "remove": list(map(str, has))},
        "faults": [
            {
                "file": place.source,
                "line": place.line,
                "step": step,
                "action": str(attempt.action),
                "ok": attempt.ok,
                "blame": blame,
            }
            for place, step, attempt, blame, *_ in checked.judgement.faults
        ],
    }


def _finding(finding: Finding) -> dict[str, Any]:
    return {
        "action": finding.claim.operator,
        "part": finding.claim.role.part,
        "literal": str(finding.claim.literal),
        "standing": finding.standing.value,
        "margin": finding.margin,
        "margin_is_exact": finding.exact,
        "for": finding.support.observed_for,
        "against": finding.support.observed_against,
        "refusals": finding.support.refusals,
        "held": finding.support.held,
        "failed": finding.support.failed,
    }
