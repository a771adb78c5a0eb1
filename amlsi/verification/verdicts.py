"""The words in which verification answers."""

from enum import StrEnum


class Verdict(StrEnum):
    OPTIMAL = "optimal"
    CONSISTENT = "consistent"
    SUBOPTIMAL = "suboptimal"
    UNDECIDED = "undecided"
    """Time ran out before it was known whether the domain fits."""
    INCOMPLETE = "incomplete"
    """Every outcome is right, but states change in ways that neither the domain nor noise explains."""
    INCONSISTENT = "inconsistent"

    @property
    def passes(self) -> bool:
        return self in (Verdict.OPTIMAL, Verdict.CONSISTENT)


class Standing(StrEnum):
    FORCED = "forced"
    PREFERRED = "preferred"
    OPEN = "open"
    DOUBTFUL = "doubtful"
    """The best domain without it is better than any with it. Only a domain that is not optimal has such literals."""
    UNDECIDED = "undecided"
    """The search for the best domain without it was cut short."""
