"""Internal. Text to model and back."""
