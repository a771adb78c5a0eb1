"""The prices and caps of filling gaps, each with its reason. Prices are in nats."""

CERTAIN = 12.0
"""The log-odds of a value that follows from an effect or from the start: more than a few observations can outvote."""
STRONG = 6.0
"""From this cost up, a disagreement is not put down to noise. It is 400 to 1."""
MARGIN = 3.0
"""By how much the best action must beat the second best. A wrong guess does more harm than a gap that stays open."""
HORIZON = 40
"""How many observations and executed actions are read on each side, so that a long walk takes no longer."""
MOST_CANDIDATES = 5_000
"""With more possible actions the gap stays open, since each must be priced."""
