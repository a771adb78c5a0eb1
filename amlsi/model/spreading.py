"""Picking from all over a sequence, without chance."""

_GOLDEN_RATIO = (1 + 5**0.5) / 2


def spread_share(index: int) -> float:
    """A number from 0 to below 1. Those of any run of indices are evenly spread, and have no period."""
    return index * _GOLDEN_RATIO % 1
