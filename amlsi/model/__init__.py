"""Internal. Immutable values and the plain simulator. No input or output."""
