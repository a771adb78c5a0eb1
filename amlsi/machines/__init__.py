"""Hidden state in exact walks that all begin at a reset: predicates, counts and state machines."""
