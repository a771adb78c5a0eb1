"""Rewriting a domain and a problem into the part of PDDL that a planner can take. One module a pass."""
