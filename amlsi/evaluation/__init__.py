"""Internal. How close a domain is to a reference."""
