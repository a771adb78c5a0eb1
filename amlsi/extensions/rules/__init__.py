"""Conditional and quantified effects, and compound preconditions. Statistics propose, and the search picks."""
