"""All that one job found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from amlsi.diagnosis.assessment import Addendum
from amlsi.diagnosis.misfit import Misfit
from amlsi.diagnosis.verdicts import Grounds, Verdict, decide
from amlsi.errors import NoDomainError, counted, listed
from amlsi.formats.pddl.legal_names import as_written, illegal_names
from amlsi.induction.automaton import Automaton
from amlsi.learning.pipeline import Learned
from amlsi.model.atoms import Action, Atom, Literal, State
from amlsi.model.constants import with_values_spelled_out, without_idle_constants
from amlsi.model.domain import Domain
from amlsi.model.simulator import Tally
from amlsi.model.single_values import with_single_values
from amlsi.model.trace import Trace, shows_state
from amlsi.problem.task import Task
from amlsi.report.doubts import (
    case_by_case_warnings,
    close_call_warnings,
    large_machine_warnings,
    overruling_warnings,
    recursions,
    warnings,
)
from amlsi.report.recordings import frozen_walk_warnings, unobserved_warnings
from amlsi.watch import CutShort, Watch

if TYPE_CHECKING:  # a plain `learn` never needs these, and start-up is much of a small run
    from amlsi.exploration.exploring import Explored
    from amlsi.exploration.hidden.following import Mismatch
    from amlsi.exploration.testing import Surprise
    from amlsi.report.machines import Machine
    from amlsi.report.revisions import Correction
    from amlsi.verification.cross_check import Checked
    from amlsi.verification.explanation import Explanation

_FEWEST_HELD, _WELL_TESTED = 30, 100
_REPLIES_LEFT_ASIDE = (
    "the domain predicts the replies to successes, but not those to refusals, and has no state machine or count. That "
    "takes exact observations, and enough walks that each begin at a reset"
)


@dataclass
class FinishedJob:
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
    machines: list[Machine] = field(default_factory=list)
    unproved: dict[str, list[Literal]] = field(default_factory=dict)
    known: Domain | None = None
    difference: Surprise | Mismatch | None = None
    goal: str | None = None
    plan: tuple[Action, ...] | None = None
    unobserved_in_goal: Sequence[Atom] = ()
    unknown_in_goal: str | None = None
    single_valued: frozenset[str] = frozenset()
    spare_constants: frozenset[str] = frozenset()
    """Objects that are constants only in case the domain has to name them."""
    second_thoughts: Sequence[str] = ()
    attempts: int = 0
    """As they were recorded. The task has more if an action has several operators."""

    def worked_out(self) -> FinishedJob:
        """With the parts that take time, so that they count against the job's deadline."""
        _ = self.close_calls, self.addenda, self.revisions
        return self

    @cached_property
    def written(self) -> Domain:
        """The domain as the user gets it. No field gets two values, and no object is a constant without need."""
        if not self.learned:
            return self.domain
        domain = self.domain
        if self.single_valued:
            domain = with_single_values(with_values_spelled_out(domain), self.single_valued)
        return without_idle_constants(domain, self.spare_constants) if self.spare_constants else domain

    @property
    def verdict(self) -> Verdict:
        return decide(self.grounds)

    @property
    def grounds(self) -> Grounds:
        learned, explored, difference = self.learned, self.explored, self.difference
        grounds = replace(
            self._checked_grounds(),
            has_unexplained_changes=bool(self.misfit.unexplained),
            is_partly_unread=self.watch.unread,
            has_overruled=bool(learned and learned.overruled),
            has_filled_gaps=bool(learned and learned.fit.problem.without_guesses),
            has_updates=bool(
                self.domain.updates and self.domain.functions_used - self.domain.signature.invented_named.keys()
            ),
            guesses=self.guesses,
            unfinished=self.unfinished,
            differs_in_outcome=bool(difference and difference.is_of_outcome),
            differs_in_state=bool(difference and not difference.is_of_outcome),
            must_pass=bool(self.checked) and self.goal is None,
            is_live=bool(explored),
            has_missed_goal=self.goal is not None and self.plan is None,
            was_interrupted=self.watch.cut_short is CutShort.INTERRUPTED,
        )
        if explored and explored.by_history:
            is_open = explored.tested is None and not (difference or self.plan is not None)
            return replace(
                grounds,
                does_not_close=explored.has_given_up,
                is_only_nearest=bool(learned)
                and (isinstance(explored.error, NoDomainError) or explored.is_unexplained),
                lacks_its_test=is_open,
                is_untested=explored.tested is None,
            )
        if not (explored and learned):
            return grounds
        is_explorers_model = learned.tried_on is not None
        is_fresh = explored.held is not None and explored.held < _FEWEST_HELD
        return replace(
            grounds,
            has_hidden_state=bool(explored.clash),
            is_only_nearest=isinstance(explored.error, NoDomainError)
            or (explored.is_unexplained and is_explorers_model),
            seems_recursive=any(recursions(self.domain)),
            is_untested=is_fresh and not self.domain.is_strips,  # its rules may only memorise the last surprise
        )

    def _checked_grounds(self) -> Grounds:
        """If the cross-check was of a mended sample, it is the whole log that tells whether the domain fits."""
        if not self.checked:
            return Grounds(fits=self._fits_unchecked())
        return replace(self.checked.grounds, fits=self._fits_unchecked()) if self.whole_log else self.checked.grounds

    @property
    def is_of_machines(self) -> bool:
        return bool(self.learned and self.learned.is_of_machines)

    @property
    def whole_log(self) -> Sequence[Trace] | None:
        return self.learned.fit.problem.whole_log if self.learned else None

    @cached_property
    def shows_state(self) -> bool:
        return shows_state(self.task.evidence.traces)

    def _fits_unchecked(self) -> bool | None:
        """Without the cross-check, a wrong outcome may be the fault of a guessed start."""
        if self.learned and self.learned.tried_on is not None:
            return None
        if self.learned and self.learned.fits_mended:
            return True
        return None if self.task.initial.guessed or self.task.initial.priors else False

    @cached_property
    def revisions(self) -> list[Correction]:
        """How the domain differs from the known one."""
        if self.known is None or self.learned is None:
            return []
        from amlsi.report.revisions import revisions

        return revisions(self.known, self.domain, self.task.evidence.traces, self.learned.fit.states)

    @property
    def guesses(self) -> list[str]:
        overruled = len(self.learned.overruled) if self.learned else 0
        counts = {"overruled line": overruled, "guessed start value": self.task.initial.guessed}
        guesses = [counted(count, noun) for noun, count in counts.items() if count]
        if not all(own.starts_false for own in self.domain.signature.invented):
            guesses.append("the starts of invented atoms")
        if self.is_of_machines:
            guesses.append("the hidden state and the outcomes as they were proposed")
        return guesses + ["a sample of the log"] * bool(self.whole_log and self.learned and self.learned.searched)

    @property
    def unfinished(self) -> str | None:
        if self.explored and self.explored.error:
            return "the exploration ended in an error"
        return self.watch.cut_short and f"the run was cut short ({self.watch.cut_short})"

    @cached_property
    def warnings(self) -> list[str]:
        of_the_wrapper = self.explored.wrapper_warnings if self.explored else []
        if self.difference or (self.explored and self.explored.has_given_up and self.explored.by_history):
            return of_the_wrapper  # all else follows from that
        was_tested = self.explored and (
            not self.learned or self.explored.by_history or (self.explored.held or 0) >= _WELL_TESTED
        )
        misfit = replace(self.misfit, rare_rules={}, rare_tests={}) if was_tested else self.misfit
        return [
            *self.second_thoughts,
            *of_the_wrapper,
            *([] if self.explored and self.explored.inferred else frozen_walk_warnings(self.task.evidence.traces)),
            *(unobserved_warnings(self.domain, self.task.evidence.traces) if self.learned else []),
            *warnings(self.domain, self.task, misfit),
            *(warning for addendum in self.addenda for warning in addendum.warnings),
            *self.close_calls,
            *(large_machine_warnings(self.domain) if self.is_of_machines and self.verdict.rating.passes else []),
            *(case_by_case_warnings(self.domain) if self.is_of_machines else []),
            *([_REPLIES_LEFT_ASIDE] if self.learned and self.learned.ignores_replies else []),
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
        is_searched = self.learned and not (self.watch.cut_short or self.is_of_machines)
        return list(close_call_warnings(self.learned.fit.domain, self.task)) if self.learned and is_searched else []

    @cached_property
    def runs(self) -> Counter[str]:
        """How often each operator ran, in all of a log of which only a sample was searched."""
        if self.learned and self.learned.runs:
            return self.learned.runs
        return Counter(check.attempt.action.name for check in self.task.evidence.checks if check.attempt.ok)

    @cached_property
    def overruling_warnings(self) -> list[str]:
        overruled = [item.attempt for item in self.learned.overruled] if self.learned else []
        kept = (
            [attempt for walk in self.whole_log or self.task.evidence.traces for attempt in walk.attempts()]
            if overruled
            else []
        )
        refusals = Counter(attempt.action.name for attempt in kept if not attempt.ok)
        if self.whole_log:  # it has the overruled ones too
            refusals -= Counter(attempt.action.name for attempt in overruled if not attempt.ok)
        return list(overruling_warnings(refusals, overruled))

    @property
    def starts(self) -> Sequence[State]:
        """Of the task's walks."""
        return self.learned.fit.states if self.learned else self.checked.judgement.states if self.checked else []

    @cached_property
    def addenda(self) -> list[Addendum]:
        """What the extensions have to say."""
        is_learned = self.learned is not None and not self.is_of_machines
        return [
            own.addendum(self.domain, self.task, self.starts, is_learned=is_learned) for own in self.misfit.assessments
        ]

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
