"""The prices and caps of filling gaps, each with its reason. Prices are in nats."""

CERTAIN = 12.0  # the log-odds of a value that an effect or the start gives: more than a few observations can outvote
STRONG = 6.0  # from this cost up, 400 to 1, a disagreement is not put down to noise
MARGIN = 3.0  # by which the best action must beat the second, since a wrong guess does more harm than an open gap
HORIZON = 40  # the observations and executed actions that are read on each side, so that a long walk takes no longer
MOST_CANDIDATES = 5_000  # with more possible actions the gap stays open, since each must be priced
