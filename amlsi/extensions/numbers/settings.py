"""The prices and caps of learning numbers, each with its reason."""

ROUNDING = 0.3
"""The standard deviation of a rounding error, in steps of the last digit: about the root of 1/12."""
SOME_GAUGE = 0.02
"""The relative error that is tried last, for readings too scarce to show their own."""
FEW_READINGS = 2
"""A known update may miss so many more readings than a fitted one, which has had the chance to fit garbled ones."""
