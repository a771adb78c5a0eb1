"""Internal. The cross-check, and what the data proves."""
