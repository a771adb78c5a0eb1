"""The verdict on a domain, with its reason and the exit status that follows. No other place decides a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from amlsi.errors import INTERRUPTED, listed

FAILED = 1


class Rating(StrEnum):
    """A verdict's word. The values appear in result JSON."""

    OPTIMAL = "optimal"
    CONSISTENT = "consistent"
    SUBOPTIMAL = "suboptimal"
    UNDECIDED = "undecided"
    INCOMPLETE = "incomplete"
    INCONSISTENT = "inconsistent"

    @property
    def passes(self) -> bool:
        return self in (Rating.OPTIMAL, Rating.CONSISTENT)


class Verdict(NamedTuple):
    rating: Rating
    reason: str
    exit_status: int


@dataclass(frozen=True, kw_only=True)
class Grounds:
    """All that a verdict rests on."""

    # The record
    fits: bool | None
    """Whether every attempt goes as recorded, overruled ones aside. None if that is not known."""
    has_unexplained_changes: bool = False
    is_partly_unread: bool = False
    has_overruled: bool = False
    has_filled_gaps: bool = False
    has_updates: bool = False
    guesses: Sequence[str] = ()
    """What the cross-check takes for granted, though the traces do not say so."""
    unfinished: str | None = None

    # The cross-check
    space: str = ""
    too_many_slots: str | None = None
    ran_maxsat: bool = False
    is_beaten: bool | None = None
    """Whether another domain costs less. None unless MaxSAT has finished."""

    # A live system
    differs_in_outcome: bool = False
    differs_in_state: bool = False
    has_hidden_state: bool = False
    is_only_nearest: bool = False
    seems_recursive: bool = False
    is_untested: bool = False
    does_not_close: bool = False
    lacks_its_test: bool = False
    """Whether a model with hidden state or replies has yet to pass the whole test."""

    # What the user asked for
    must_pass: bool = False
    is_live: bool = False
    has_missed_goal: bool = False
    was_interrupted: bool = False


def decide(grounds: Grounds) -> Verdict:
    """The worst known fault gives the verdict. `optimal` needs a finished proof that takes nothing for granted."""
    fits = f"the domain fits every attempt{' but the overruled ones' if grounds.has_overruled else ''}"
    rating, reason = _on_the_system(grounds) or _on_the_record(grounds, fits) or _on_the_cost(grounds, fits)
    if rating.passes and grounds.has_updates:
        reason += "; the numeric updates are fitted to the readings, not proved"
    return Verdict(rating, reason, _exit_status(rating, grounds))


def _on_the_system(grounds: Grounds) -> tuple[Rating, str] | None:
    if grounds.differs_in_outcome or grounds.differs_in_state:
        rating = Rating.INCONSISTENT if grounds.differs_in_outcome else Rating.INCOMPLETE
        return rating, "the system does not do what the domain says"
    if grounds.does_not_close:
        return Rating.INCOMPLETE, "each model of the hidden state failed on further answers, so it may have no bound"
    if grounds.has_hidden_state:
        return (
            Rating.INCOMPLETE,
            "the system has state that it does not show, so no domain over these predicates is right",
        )
    if grounds.is_only_nearest:
        return Rating.INCOMPLETE, "no domain fits all the answers, and this is only the nearest one"
    if grounds.seems_recursive:
        return Rating.INCOMPLETE, "the system seems to follow chains of any length, which no rule can say"
    return None


def _on_the_record(grounds: Grounds, fits: str) -> tuple[Rating, str] | None:
    if grounds.fits is False:
        return Rating.INCONSISTENT, "the domain gets some recorded attempts wrong"
    if grounds.fits and grounds.has_unexplained_changes:
        return Rating.INCOMPLETE, f"{fits}, but states change in ways that neither it nor noise explains"
    if grounds.lacks_its_test:
        return Rating.UNDECIDED, "the run ended before the domain had been through the whole test"
    if grounds.is_untested:
        return Rating.UNDECIDED, "exploring ended before the latest rules had been tested; explore more"
    if grounds.fits is None or grounds.is_partly_unread:
        return Rating.UNDECIDED, "the run ended before it was known whether the domain fits every attempt"
    return None


def _on_the_cost(grounds: Grounds, fits: str) -> tuple[Rating, str]:
    if grounds.too_many_slots:
        return Rating.CONSISTENT, f"{fits}; MaxSAT cannot look for a better one, since {grounds.too_many_slots}"
    if not grounds.ran_maxsat:
        return Rating.CONSISTENT, fits
    if grounds.is_beaten is None:
        return Rating.CONSISTENT, f"{fits}; MaxSAT did not finish"
    if grounds.is_beaten and grounds.has_filled_gaps:
        cheaper = "another one costs less only if the actions that were guessed for the gaps are left out"
        return Rating.CONSISTENT, f"{fits}; {cheaper}"
    if grounds.is_beaten:
        return Rating.SUBOPTIMAL, f"{fits}, but another one explains the data better"
    if grounds.unfinished:
        return Rating.CONSISTENT, f"{fits} so far, but {grounds.unfinished}"
    if grounds.guesses:
        return Rating.CONSISTENT, f"{fits}; the proof that none is better rests on a guess: {listed(grounds.guesses)}"
    proof = f"an exact solver (MaxSAT) proves that no other in the search space ({grounds.space}) explains the data"
    return Rating.OPTIMAL, f"{fits}, and {proof} better"


def _exit_status(rating: Rating, grounds: Grounds) -> int:
    if grounds.was_interrupted:
        return INTERRUPTED
    is_wrong_of_system = grounds.is_live and rating in (Rating.INCONSISTENT, Rating.INCOMPLETE)
    has_failed = (
        grounds.has_missed_goal
        or grounds.lacks_its_test
        or is_wrong_of_system
        or (grounds.must_pass and not rating.passes)
    )
    return FAILED if has_failed else 0
