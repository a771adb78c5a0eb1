"""Internal. Calling planners, and validating plans."""
