"""The prices and caps of learning numbers, each with its reason. Prices are in nats."""

# Gauges
DEVIATIONS = 4.5  # a reading that is further off is wrong; by chance that is one in 150,000
FEWEST_PAIRS, MOST_PAIRS = 8, 5_000  # of repeated readings: fewer show no scatter, and more change no median
OFTEN_EQUAL = 0.3  # if this share of those agree, the rest are garbled, since a blurred gauge hardly ever repeats
WORST_GAUGE = 0.05  # as a share of the values; a larger scatter is a change that the domain misses
ROUNDING = 0.3  # the standard deviation of a rounding error, in steps of the last digit: the root of 1/12
SOME_GAUGE = 0.02  # the relative error that is tried last, for readings too scarce to show their own

# Garbled readings
FEWEST_ERRORS = 3  # fewer show no pattern: neither that readings are ever garbled, nor that they are mostly wrong
MOST_GARBLED = 0.3  # as a share of the readings; more that differ from the usual value show that it varies
MOSTLY_WRONG = 0.45  # with this share of errors, no majority of readings can be trusted
MOVED_BY_ANCHORS = 2  # an anchor that is fitted to a garbled reading moves the error onto a neighbour
WRONG_ANCHORS = 0.05  # expected among those that are relied on, in a log of any length, since one bends a comparison
SAME_GARBLE = 0.5  # the chance that two garbled readings agree, at worst: small numbers are mostly off by one
ANCHOR_ROUNDS = 5  # one anchor bears on another through an update, and each round settles one more link

# Updates
PIECE, ENOUGH_STEPS, ENOUGH_RUNS = 300, 2_000, 100  # of the sample, in steps; the replay then checks all of the log
MOST_EXECUTIONS = 250  # of one site, since thousands of formulas are tried on each
MOST_ROUNDS = 6  # each lets the updates that were found sharpen the readings for the others
MOST_FACTORS = 30  # products and pairs of quantities grow as the square
NATS_A_VOTE, MOST_VOTES = 4.0, 4  # what a match is worth; capped, so that no one execution decides
NATS_IF_EXACT = 40.0  # more than any formula's price, so that one execution can refute a cheaper one
ANY_CHANGE, ASSIGNMENT = 2.0, 2.0  # most quantities stay as they are, and most that change are added to
UNUSUAL = 5.0  # for a second term, a quotient, or a factor other than 1 and -1, of which there are many to fit by luck
TIE = 0.1  # among formulas so close, the one whose parameters are in order wins
NEAR_TIE = 1.0  # an assignment so close to an increase is its rival
LEAST_SHARE = 0.5  # a formula that matches fewer executions is no majority
GOOD_SHARE, WELL_MATCHED = 0.7, 0.9  # garbling alone leaves so many: no assignment, and no unusual formula, is needed
SURE_LEAD = 2  # a value that leads by so many votes is no single garbled reading
MORE_MISSES = 3  # garbling alone makes an increase miss about twice as often as an assignment, as it has two values
FEW_READINGS = 2  # a known update may miss so many more than a fitted one, which could adapt to garbled ones

# Constants of updates, where readings are slightly off
SIGNIFICANT, SIGNIFICANT_BESIDE_TERM = 3.5, 6.0  # in standard errors from 0; the errors of a term pass for a constant
REWEIGHTINGS, HALF_WEIGHT_AT = 3, 4  # rounds and standard deviations by which the regression forgets garbled readings

# Comparisons. Each quantity of a form also costs what it takes to name it.
GUARD = 0.5  # "it does not go below 0" is the commonest comparison
UNUSUAL_GUARD = 1.0  # on top, where it keeps a number above a limit, or below 0
SHORT_FORM, LONG_FORM = 0.5, 1.0  # so that, where both would do, a guard goes before the one and that before the other
LITERAL = 3.0  # for a negative literal or an equality that explains the refusals instead
OWN_CONSTANT = 2.5  # one other than 0 can be fitted to any data
STRICT, EQUAL, UNEQUAL = 0.5, 1.0, 3.0  # the rarer relations cost more than ">="
WRONG_GUESS = 3.0  # for an attempt whose outcome fits only if a guessed value is wrong: about 1 in 20
TOLERATED = (0.01, 0.04)  # where outcomes may be wrong: the shares of executions that a comparison may block
MOST_WITH_EQUALITY = 4  # unproved comparisons, where one is an equality: a position takes one for each axis
OFTEN, VERY_OFTEN = 3, 8  # executions that press against a bound; more for a constant, which any highest value gives
MOST_ROWS, MOST_FORMS, FORMS_AT_ONCE, FINALISTS = 400, 40_000, 4_000, 10  # caps on time and memory, for one operator
