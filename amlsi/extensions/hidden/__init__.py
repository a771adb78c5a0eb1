"""Predicates that nobody observes, invented to tell which attempts succeed."""
