"""The prices and caps of mending wrong rows, each with its reason."""

from amlsi.problem.prices import UNITS_PER_NAT

MOST_ROUNDS = 4  # two readings of the log could take turns for ever
HORIZON = 6  # the executed actions after a doubtful one that are weighed; the next wrong row would blur the count
WRONG_NUMBER = 3 * UNITS_PER_NAT  # for an observation of other numbers; one garbled reading must overrule nothing
