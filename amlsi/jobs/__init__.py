"""Internal. The jobs that the command line and the public API share."""
