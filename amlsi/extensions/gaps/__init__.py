"""Actions that were executed but not recorded."""
