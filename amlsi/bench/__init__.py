"""Internal. Our own experiments: sweeps, tables, plots and peers."""
