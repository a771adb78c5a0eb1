"""Internal. Metrics, planner calls and experiments."""
