"""Internal. The search space, and what the traces say before and after a domain is known."""
