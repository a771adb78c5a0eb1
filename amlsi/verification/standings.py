"""How firmly the data supports a precondition or an effect."""

from enum import StrEnum


class Standing(StrEnum):
    FORCED = "forced"
    PREFERRED = "preferred"
    OPEN = "open"
    DOUBTFUL = "doubtful"
    """The best domain without it is better than any with it. Only a domain that is not optimal has such literals."""
    UNDECIDED = "undecided"
    """The search for the best domain without it was cut short."""
