"""All that one job found, and its result JSON."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from amlsi.encodings.task import Task
from amlsi.induction.automaton import Automaton
from amlsi.learning.pipeline import Learned
from amlsi.model.atoms import Literal
from amlsi.model.domain import Domain
from amlsi.model.simulator import Tally
from amlsi.verification.verdicts import Verdict
from amlsi.watch import Watch

if TYPE_CHECKING:  # a plain `learn` never needs these, and start-up is much of a small run
    from amlsi.exploration.exploring import Explored
    from amlsi.verification.cross_check import Checked
    from amlsi.verification.explanation import Explanation, Finding

RESULT_FORMAT = 1


@dataclass
class Outcome:
    """A job fills in the parts that it has."""

    domain: Domain
    task: Task
    tally: Tally
    cost: float
    watch: Watch
    learned: Learned | None = None
    checked: Checked | None = None
    explored: Explored | None = None
    explanation: Explanation | None = None
    automata: list[Automaton] = field(default_factory=list)
    unproved: dict[str, list[Literal]] = field(default_factory=dict)

    @property
    def verdict(self) -> Verdict:
        if self.checked is not None:
            return self.checked.verdict
        return Verdict.CONSISTENT if self.tally.perfect else Verdict.INCONSISTENT

    def shown(self, cost: int | None) -> float | None:
        return None if cost is None else self.task.shown(cost)

    @property
    def unit(self) -> str:
        return "points" if self.task.uses_fitness else "nats"


def result_data(outcome: Outcome) -> dict[str, Any]:
    data: dict[str, Any] = {
        "format": RESULT_FORMAT,
        "objective": "paper" if outcome.task.uses_fitness else "likelihood",
        "cost": outcome.cost,
        "noise": round(outcome.task.noise.rate, 4),
        "accepted": list(outcome.tally.accepted),
        "rejected": list(outcome.tally.rejected),
        "missing_operators": outcome.domain.missing,
        "cut_short": outcome.watch.cut_short,
        "seconds": {stage: round(seconds, 4) for stage, seconds in outcome.watch.seconds.items()},
    }
    if learned := outcome.learned:
        data["oracle_calls"] = learned.fit.oracle_calls
        data["queries"] = learned.queries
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
    if outcome.explored:
        data["stopped"] = outcome.explored.stopped
        data["unproved"] = {name: list(map(str, literals)) for name, literals in outcome.unproved.items()}
    if outcome.checked:
        data |= _verification(outcome, outcome.checked)
    if explanation := outcome.explanation:
        data["literals"] = list(map(_finding, explanation.findings))
        data["open_absent"] = list(map(_finding, explanation.open_absent))
    return data


def _verification(outcome: Outcome, checked: Checked) -> dict[str, Any]:
    bounds, (lacks, has) = checked.bounds, checked.differences()
    return {
        "verdict": checked.verdict.value,
        "optimum": bounds and outcome.shown(bounds.optimum),
        "bounds": bounds and [outcome.shown(bounds.lower), outcome.shown(bounds.upper)],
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
            for place, step, attempt, blame in checked.judgement.faults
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
        "for": finding.support.looks_for,
        "against": finding.support.looks_against,
        "refusals": finding.support.refusals,
    }
