"""The prices and caps of learning rules, each with its reason."""

MOST_WIDENINGS = 2
"""The second proposes from a domain that has rules. Each takes seconds, and more would only memorise."""
