"""The prices and caps of learning rules, each with its reason. Prices and gains are in nats."""

from typing import NamedTuple


class SlipRange(NamedTuple):
    """Of the rate at which atoms change without a rule."""

    lowest: float
    highest: float


# The language
MOST_VARIABLES, MOST_LITERALS = 2, 3  # the search grows as the number of objects to the power of the variables
MOST_CONDITION_ATOMS = 300  # of one predicate; hundreds of constants would crowd out the other atoms

# Caps on time and memory
MOST_WIDENINGS = 2  # the second proposes from a domain that has rules; each takes seconds
MOST_ROUNDS, MOST_PASSES = 4, 12  # over the predicates, and over the rules of one; either could go round in a circle
MOST_STEPS, MOST_CELLS = 3_000, 3_000_000  # in the sample; cells are steps times changing atoms
SEGMENT_STEPS = 48  # a forward pass takes one array operation a step, so many short segments are quick
CHEAP_TO_FOLLOW = 200  # a predicate with more ground atoms is static, unless it has an effect or is a suspect
MOST_GROUND_ATOMS = 50_000  # a predicate with more in one walk is left out, since its arrays would not fit
MOST_RULE_ENTRIES, MOST_TEST_ENTRIES = 6_000_000, 40_000_000  # attempts times bindings times atoms in one search
MOST_ATTEMPTS = 512  # of one operator, in a search for tests; the oracle judges the result on all

# Slips
FITTED_SLIPS = SlipRange(1e-5, 0.1)  # any higher, and they explain a change that always happens as well as a rule does
LOOSE_SLIPS = SlipRange(1e-5, 0.6)  # for the first rules, which must not win just because slips cannot keep up
NO_SLIPS = SlipRange(1e-10, 1e-10)  # a real domain has none
FIRST_SLIP = 0.02  # low, but high enough for the fit to move it either way
WORTH_A_SEARCH, WORTH_A_WIDE_SEARCH = 2.0, 5.0  # what slips must gain; a wide search, with witnesses, is far slower
LEFT_TO_NOISE = 12.0  # a few flipped observations in a row can gain so much by a slip

# The search for rules
SLIP_RATES, RULE_RATES = (0, 0.003, 0.02, 0.1), (0.3, 0.6, 0.9)  # a few fixed rates make the scoring one product
TELLING = 0.01  # an atom whose change would move the likelihood by a smaller share is left out, for speed
LEAST_VARIATION = 0.2  # an atom whose chance varies less tells no executions apart
EVIDENT = 0.45  # by what share an atom's observations must lean one way after an action; 25% noise leaves 0.5
BEAM, BEAM_WITH_WITNESSES = 4, 10  # conditions on witnesses look alike until they are finished
FIRST_WITNESS_LITERALS = 40  # one literal about a witness seldom shows anything alone
HEADS_WITH_WITNESSES = 3  # the effects that get the slow search
WORTH_A_LITERAL = 2.0  # half its price, since a further one may yet earn the rest
PLAIN_DELETE = 1.0  # half the price of a loose delete, since it is not known yet whether the atom is required
FINALISTS = 3  # each takes a forward pass
HOPELESS = -5.0  # a rule whose estimate is lower is no finalist; on blurred logs such ones win by chance
NEAR = 6.0  # a rule that comes so close to the chosen one gets a slot too, since the gains are only estimates
SHORT_RULE = 15.0  # the price of one variable and one literal, or of two literals; a longer rare rule could memorise

# The search for tests
SURE = 0.9  # from this chance up an atom counts as true, so that one blurred execution refutes no test
TEST_BEAMS = (200, 60)  # for one literal and for two; rows of bits are cheap, and a first literal shows little
TEST_VARIANTS = 2  # the runners-up get a slot too, for the search to decide
FEW_BLOCKED = 0.15  # a literal that fails in a smaller share of the executions may only lack an effect
TOLERATED = 0.1  # where outcomes may be wrong: the executions that a test may block for each refusal that it covers
