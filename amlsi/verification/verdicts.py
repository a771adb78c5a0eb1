"""The words in which verification answers."""

from enum import StrEnum


class Verdict(StrEnum):
    OPTIMAL = "optimal"
    CONSISTENT = "consistent"
    SUBOPTIMAL = "suboptimal"
    INCONSISTENT = "inconsistent"


class Standing(StrEnum):
    FORCED = "forced"
    PREFERRED = "preferred"
    OPEN = "open"
    DOUBTFUL = "doubtful"
    """The best domain without it is better than any with it. Only a domain that is not optimal has such literals."""
    UNDECIDED = "undecided"
    """The search for the best domain without it was cut short."""
