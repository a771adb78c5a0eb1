"""Internal. A signature from traces alone."""
