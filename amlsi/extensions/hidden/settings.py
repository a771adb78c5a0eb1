"""The prices and caps of inventing predicates, each with its reason."""

from amlsi.problem.prices import UNITS_PER_NAT

# In nats, while proposing: about what it takes to name each among the others. Dearer ones miss rare operators.
PREDICATE, EFFECT, PRECONDITION = 6.0, 3.0, 2.0
DENIAL = 3.0  # for each step that a predicate denies; without it, what is only usual passes for a rule

# In the objective. A precondition pays for itself from `FEWEST_BLOCKED` stand-ins on.
PREDICATE_PRICE, PRECONDITION_PRICE = 3 * UNITS_PER_NAT, 2 * UNITS_PER_NAT
STAND_IN_PRICE = UNITS_PER_NAT
REFUSAL_PRICE = 3 * UNITS_PER_NAT  # it is known to be impossible, and a stand-in is not
FEWEST_BLOCKED = 4
UNTIED_PRICE = 100_000 * UNITS_PER_NAT  # more than all the contrasts of a sample

STAND_INS = 4  # for each step; twice as many found no more
FEWEST_STAND_INS = 500  # for each action without objects, and at least twice; so that chance decides nothing
MOST_NEAR_MISSES = 4  # for each argument of a step of a rare operator
FEW_REFUSALS = 0.1  # for each step; with fewer, they show too little of what is impossible

SEEDS = 5  # climbs from pairs, in one search of a family
MOST_NOISE = 0.1  # the share of its steps that a precondition may deny while the noise is being estimated
FEWEST_STARTS = 3  # atoms that must bear out "false at the start"
SHORT_LOG, SHORT_LOG_PRICES = 300, 1 / 3  # so few steps cannot pay full prices
SHUFFLES = 6  # shuffled logs, which a cover at those prices must beat
SOLVED_SHARE = 0.9  # of an operator's open refusals; starts that explain fewer more likely hide a missed effect

KEPT_BACK = 5  # one walk in so many
DRAFT_STEPS, PROPOSING_STEPS, SEARCH_STEPS = 2_500, 10_000, 3_000  # time grows with each; the rest of a log is checked
MOST_PATTERNS = 64  # of one family, the commonest; the time of a climb grows with their cube
MOST_FAMILIES = 100  # of one arity, those with most steps
MOST_PREDICATES = 100  # nobody reads more
WINDOW = 300  # the steps of one piece of a long walk, in `verify`
LOOK_AHEAD = 50  # the events after a doubtful success among which an observation is looked for
