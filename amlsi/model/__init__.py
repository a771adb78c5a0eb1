"""Internal. Immutable values and the plain STRIPS simulator. No input or output."""
