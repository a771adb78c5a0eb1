"""Internal. Choosing the next query."""
