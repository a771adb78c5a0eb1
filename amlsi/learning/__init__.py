"""Internal. The pipeline and its presets."""
