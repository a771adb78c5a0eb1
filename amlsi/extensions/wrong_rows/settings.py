"""The prices and caps of mending wrong rows, each with its reason."""

from amlsi.problem.prices import UNITS_PER_NAT

MOST_ROUNDS = 4
"""Mending mostly comes to rest in two. The cap ends the rare case of two readings that take turns."""
HORIZON = 6
"""How many executed actions ahead a doubtful one is weighed. Further on, the next wrong row would blur the count."""
WRONG_NUMBER = 3 * UNITS_PER_NAT
"""For an observation whose numbers differ: below an overruling, so that one garbled reading overrules nothing."""
