"""`--tolerant`: successes and refusals that were recorded wrongly."""
