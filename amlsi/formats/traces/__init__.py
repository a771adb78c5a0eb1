"""Internal. Logs and traces, in every format."""
