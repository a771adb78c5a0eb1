"""What the summary and the result JSON say of invented predicates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from amlsi.diagnosis.assessment import Addendum, Assessment
from amlsi.errors import counted, listed
from amlsi.extensions.hidden.foresight import KeptBack
from amlsi.model.atoms import State
from amlsi.model.domain import Domain
from amlsi.problem.evidence.rates import Count
from amlsi.problem.task import Task

_MANY_DENIED = 0.02
"""Of the steps that were kept back. Domains that proved right denied at most half as many."""
_MANY_ALLOWED = 0.05
_FEW_BLOCKED = 0.25


@dataclass(frozen=True)
class InventionAssessment(Assessment):
    """`left_out` are the declared predicates that no trace shows."""

    with_stand_ins: bool
    kept_back: KeptBack | None = None
    left_out: Sequence[str] = ()
    is_tolerant: bool = False

    def addendum(self, domain: Domain, task: Task, starts: Sequence[State], *, is_learned: bool) -> Addendum:
        if not is_learned:
            return Addendum()
        kept = self.kept_back
        data = kept and {name: [count.of - count.errors, count.of] for name, count in zip(_KEYS, kept[:4], strict=True)}
        how_sure = {"kept back": _kept_back(kept) if kept else "nothing, as the log is too short"}
        return Addendum(
            list(self._warnings(domain)), how_sure if domain.signature.invented else {}, data={"kept_back": data}
        )

    def _warnings(self, domain: Domain) -> Iterator[str]:
        if self.left_out:
            yield (
                f"the log never shows {listed(self.left_out, quoted=True)}, so the domain leaves that out; to give "
                "such a predicate a meaning, say what changes it in a --known domain"
            )
        advice = "; record more" + ("" if self.is_tolerant else ", or pass --tolerant if rows may be lost or wrong")
        if not domain.signature.invented:
            yield f"nothing was found that tells when an action can run, so the domain allows each at any time{advice}"
            return
        if self.with_stand_ins:
            yield (
                'the log has few refusals or none, so the preconditions say what was never done, and "never done" may '
                'not be "cannot be done"'
            )
        if not (kept := self.kept_back):
            return
        if kept.steps.rate > _MANY_DENIED and not self.is_tolerant:
            yield (
                f"a draft denied {kept.steps.rate:.0%} of the steps that were kept back from it, so expect new walks "
                "to break this domain; record more"
            )
        if kept.refusals.rate > _MANY_ALLOWED:
            yield (
                f"a draft allowed {kept.refusals.rate:.0%} of the refusals that were kept back from it, so this domain "
                "lacks preconditions, or they depend on how each walk starts"
            )
        if kept.stand_ins.of and 1 - kept.stand_ins.rate < _FEW_BLOCKED:
            yield f"the domain rules out little, so it probably lacks preconditions{advice}"


_KEYS = ("walks_accepted", "steps_accepted", "refusals_foreseen", "stand_ins_ruled_out")


def _kept_back(kept: KeptBack) -> str:
    def right(count: Count, noun: str) -> str:
        return f"{int(count.of - count.errors):,} of {counted(int(count.of), noun)}"

    accepted = right(kept.steps, "step") + ("" if kept.are_ends else f" ({right(kept.walks, 'walk')} whole)")
    parts = [f"accepted {accepted}"]
    if kept.refusals.of:
        parts.append(f"foresaw {right(kept.refusals, 'refusal')}")
    if kept.stand_ins.of:
        parts.append(f"ruled out {1 - kept.stand_ins.rate:.0%} of the other actions at each step")
    return (
        f"on {'later steps' if kept.are_ends else 'walks'} that it had not seen, a draft of the domain {listed(parts)}"
    )
