"""Internal. What the traces say before any domain is known."""
