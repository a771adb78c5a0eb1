"""All that one job found, and its result JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from amlsi.errors import NoDomainError, counted, listed
from amlsi.evidence.misfit import Misfit
from amlsi.formats.pddl.legal_names import as_written, illegal_names
from amlsi.induction.automaton import Automaton
from amlsi.learning.pipeline import Learned
from amlsi.model.atoms import Action, Atom, Literal, as_lists
from amlsi.model.conditions import Update
from amlsi.model.domain import Claim, Domain
from amlsi.model.expressions import expression_text
from amlsi.model.renaming import renamings_in
from amlsi.model.simulator import Tally
from amlsi.objectives.task import Task
from amlsi.report.doubts import (
    close_call_warnings,
    coincidence_warnings,
    idle_operators,
    overruling_warnings,
    recursions,
    warnings,
)
from amlsi.report.recordings import frozen_walk_warnings, unobserved_warnings
from amlsi.report.shared_limits import shared_limit_warnings
from amlsi.verification.verdicts import Verdict
from amlsi.watch import Watch

if TYPE_CHECKING:  # a plain `learn` never needs these, and start-up is much of a small run
    from amlsi.exploration.exploring import Explored
    from amlsi.exploration.testing import Surprise
    from amlsi.report.revisions import Revision
    from amlsi.verification.brackets import Bracket
    from amlsi.verification.cross_check import Checked
    from amlsi.verification.explanation import Explanation, Finding

RESULT_FORMAT = 1
_FEWEST_HELD, _WELL_TESTED = 30, 100
_MUCH_NOISE = 0.05


@dataclass
class Outcome:
    """A job fills in the parts that it has."""

    domain: Domain
    task: Task
    tally: Tally
    cost: float
    watch: Watch
    misfit: Misfit
    learned: Learned | None = None
    checked: Checked | None = None
    explored: Explored | None = None
    explanation: Explanation | None = None
    automata: list[Automaton] = field(default_factory=list)
    unproved: dict[str, list[Literal]] = field(default_factory=dict)
    known: Domain | None = None
    difference: Surprise | None = None
    goal: str | None = None
    plan: tuple[Action, ...] | None = None
    unobserved_in_goal: Sequence[Atom] = ()
    second_thoughts: Sequence[str] = ()

    def worked_out(self) -> Outcome:
        """With the parts that take time, so that they count against the job's deadline."""
        _ = self.close_calls, self.brackets, self.revisions
        return self

    @property
    def verdict(self) -> Verdict:
        """The worst that is known, and nothing that rests on a guess or on an unfinished run."""
        if self.difference:
            return Verdict.INCONSISTENT if self.difference.is_of_outcome else Verdict.INCOMPLETE
        if self.is_beyond_us:
            return Verdict.INCOMPLETE
        verdict = self._verdict_on_outcomes()
        if verdict in (Verdict.INCONSISTENT, Verdict.UNDECIDED):
            return verdict
        if self.misfit.unexplained:
            return Verdict.INCOMPLETE
        if self.watch.unread or self.is_untested:
            return Verdict.UNDECIDED
        if verdict is Verdict.OPTIMAL and (self.guesses or self.unfinished):
            return Verdict.CONSISTENT
        if verdict is Verdict.SUBOPTIMAL and self.learned and self.learned.gaps[0]:
            return Verdict.CONSISTENT  # the cross-check leaves out the actions that learning put into the gaps
        return verdict

    @property
    def is_beyond_us(self) -> bool:
        """Whether an explored system has shown hidden state, answers that no domain fits, or a recursion."""
        explored = self.explored if self.learned else None
        if explored is None:
            return False
        if explored.is_unexplained and self.learned and self.learned.tried_on is not None:
            return True  # the domain is the explorer's last model
        return bool(explored.clash) or isinstance(explored.error, NoDomainError) or any(recursions(self.domain))

    @property
    def is_untested(self) -> bool:
        """Whether exploring ended just after a surprise to a model with rules, which may then only memorise it."""
        held = self.explored.held if self.explored and self.learned else None
        return held is not None and held < _FEWEST_HELD and not self.domain.is_strips

    @property
    def is_poor(self) -> bool:
        """Whether the domain does not fit, needs much noise to, or has an operator without effects."""
        noise = self.task.noise
        is_noisy = not noise.absent and max(noise.rate, *noise.own_rates.values(), 0) >= _MUCH_NOISE
        return (
            is_noisy or not self.verdict.passes or bool(self.misfit.suspected or idle_operators(self.domain, self.task))
        )

    @property
    def has_failed(self) -> bool:
        """Whether the exit status is 1."""
        if self.goal is not None and self.plan is None:
            return True
        if self.explored and self.verdict in (Verdict.INCONSISTENT, Verdict.INCOMPLETE):
            return True
        return self.checked is not None and self.goal is None and not self.verdict.passes

    @cached_property
    def revisions(self) -> list[Revision]:
        """How the domain differs from the known one."""
        if self.known is None or self.learned is None:
            return []
        from amlsi.report.revisions import revisions

        return revisions(self.known, self.domain, self.task.evidence.traces, self.learned.fit.states)

    def _verdict_on_outcomes(self) -> Verdict:
        if self.checked is not None:
            return self.checked.verdict
        if self.learned and self.learned.tried_on is not None:
            return Verdict.UNDECIDED
        if self.learned and self.learned.fits_mended:
            return Verdict.CONSISTENT
        starts_were_guessed = self.task.initial.guessed or self.task.initial.priors
        return Verdict.UNDECIDED if starts_were_guessed else Verdict.INCONSISTENT

    @property
    def guesses(self) -> list[str]:
        """What the cross-check takes for granted, though the traces do not say so."""
        overruled = len(self.learned.overruled) if self.learned else 0
        counts = {"overruled line": overruled, "guessed start value": self.task.initial.guessed}
        return [counted(count, noun) for noun, count in counts.items() if count]

    @property
    def unfinished(self) -> str | None:
        if self.explored and self.explored.error:
            return "the exploration ended in an error"
        return self.watch.cut_short and f"the run was cut short ({self.watch.cut_short})"

    @cached_property
    def warnings(self) -> list[str]:
        if self.difference:  # all else follows from that
            return []
        was_tested = self.explored and (not self.learned or (self.explored.held or 0) >= _WELL_TESTED)
        misfit = replace(self.misfit, rare_rules={}, rare_tests={}) if was_tested else self.misfit
        return [
            *self.second_thoughts,
            *frozen_walk_warnings(self.task.evidence.traces),
            *(unobserved_warnings(self.domain, self.task.evidence.traces) if self.learned else []),
            *warnings(self.domain, self.task, misfit),
            *(coincidence_warnings(self.domain, self.task) if self.learned else []),
            *(shared_limit_warnings(self.domain, self.task.evidence.traces) if self.learned else []),
            *self.close_calls,
            *self.overruling_warnings,
            *(_name_warnings(self.domain) if self.learned else []),
        ]

    @property
    def untried_repeats(self) -> list[Action]:
        """Actions that name one object twice, of which the domain says something though none like them was tried."""
        examples = self.explored.untried_repeats if self.explored else ()
        return [action for action in examples if action.name in self.domain.operator_named]

    @cached_property
    def close_calls(self) -> list[str]:
        return list(close_call_warnings(self.domain, self.task)) if self.learned and not self.watch.cut_short else []

    @cached_property
    def runs(self) -> Counter[str]:
        """How often each operator ran, in all of a log of which only a sample was searched."""
        if self.learned and self.learned.runs:
            return self.learned.runs
        return Counter(check.attempt.action.name for check in self.task.evidence.checks if check.attempt.ok)

    @cached_property
    def overruling_warnings(self) -> list[str]:
        overruled = [item.attempt for item in self.learned.overruled] if self.learned else []
        return list(overruling_warnings(self.task.evidence.traces, overruled))

    @cached_property
    def brackets(self) -> dict[Claim, Bracket]:
        if not self.misfit.numbers:
            return {}
        from amlsi.verification.brackets import find_brackets

        states = self.learned.fit.states if self.learned else self.checked.judgement.states if self.checked else []
        return find_brackets(self.domain, self.task.evidence.traces, states)

    def matches(self, operator: str, update: Update) -> tuple[int, int]:
        """How many of the readings just after the update agree with it, and how many there are."""
        errors, of = self.misfit.numbers.misses.get((operator, update), (0, 0)) if self.misfit.numbers else (0, 0)
        return int(of - errors), int(of)

    def shown(self, cost: int | None) -> float | None:
        return None if cost is None else self.task.shown(cost)

    @property
    def unit(self) -> str:
        return self.task.objective.unit


def _name_warnings(domain: Domain) -> list[str]:
    """Inferred names are made legal, so any that remain illegal are from the user's own signature."""
    written = as_written(domain)
    left_out = {("action", name) for name in written.missing}
    illegal = [item for item in illegal_names(written.signature) if item not in left_out]
    if not illegal:
        return []
    names = listed([f'{kind} "{name}"' for kind, name in illegal])
    return [
        f"the signature's names are kept, but some PDDL tools reject {names}; a name should start with a letter, "
        'have only a-z, 0-9, "-" and "_", be no word of PDDL, and name one thing'
    ]


def result_data(outcome: Outcome) -> dict[str, Any]:
    data: dict[str, Any] = {
        "format": RESULT_FORMAT,
        "objective": outcome.task.objective.name,
        "cost": outcome.cost,
        "noise": 0.0 if outcome.task.noise.exact else round(outcome.task.noise.rate, 4),
        "noise_by_predicate": {name: round(rate, 4) for name, rate in outcome.task.noise.own_rates.items()},
        "unexplained": [
            {
                "operator": item.operator,
                "predicate": item.predicate,
                "count": item.errors,
                "of": item.of,
                "places": item.places,
            }
            for item in outcome.misfit.unexplained
        ],
        "warnings": outcome.warnings,
        "accepted": list(outcome.tally.accepted),
        "rejected": list(outcome.tally.rejected),
        "missing_operators": outcome.domain.missing,
        "renamed": [{"kind": kind, "from": own, "to": written} for kind, own, written in renamings_in(outcome.domain)],
        "cut_short": outcome.watch.cut_short and outcome.watch.cut_short.value,
        "seconds": {stage: round(seconds, 4) for stage, seconds in outcome.watch.seconds.items()},
    }
    if learned := outcome.learned:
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
    if outcome.misfit.numbers:
        data |= _numbers(outcome)
    if outcome.explored:
        data |= _exploration(outcome, outcome.explored)
    if outcome.known:
        data["revisions"] = [revision._asdict() for revision in outcome.revisions]
    if outcome.checked:
        data |= _verification(outcome, outcome.checked)
    if explanation := outcome.explanation:
        data["literals"] = list(map(_finding, explanation.findings))
        data["open_absent"] = list(map(_finding, explanation.open_absent))
    return data


def _exploration(outcome: Outcome, explored: Explored) -> dict[str, Any]:
    data: dict[str, Any] = {
        "queries": explored.queries,
        "stopped": explored.stopped.value,
        "unproved": {name: list(map(str, literals)) for name, literals in outcome.unproved.items()},
        "predictions_held": explored.held,
        "caps": list(explored.caps),
        "untried_repeats": as_lists(outcome.untried_repeats),
        "hidden_state": [
            {"start": item.route.start, "actions": as_lists(item.route.actions), "result": item.result}
            for item in explored.clash or ()
        ],
    }
    if not outcome.verdict.passes and outcome.learned:
        data["verdict"] = outcome.verdict.value
    if outcome.goal is not None:
        data |= {"reached": outcome.plan is not None, "plan": as_lists(outcome.plan or explored.last_actions)}
    elif not outcome.learned:
        found = outcome.difference
        data["exchange"] = found and {
            "start": found.route.start,
            "actions": as_lists(found.route.actions),
            "text": found.lines(),
        }
    return data


def _numbers(outcome: Outcome) -> dict[str, Any]:
    return {
        "updates": [
            {"action": name, "update": str(update), "matches": matches, "of": of}
            for name, updates in outcome.domain.updates.items()
            for update in updates
            for matches, of in [outcome.matches(name, update)]
        ],
        "comparisons": [
            {
                "action": claim.operator,
                "comparison": str(claim.feature),
                "subject": expression_text(subject),
                "refused_at": None if refused is None else float(refused),
                "allowed_at": None if allowed is None else float(allowed),
            }
            for claim, (subject, refused, allowed) in outcome.brackets.items()
        ],
    }


def _verification(outcome: Outcome, checked: Checked) -> dict[str, Any]:
    bounds, (lacks, has) = checked.bounds, checked.differences()
    return {
        "verdict": outcome.verdict.value,
        "search_space": checked.task.space.description,
        "guesses": outcome.guesses,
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
            for place, step, attempt, blame, _ in checked.judgement.faults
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
