"""Fields whose next value follows no law, but has to be looked up, as the cell of a maze does."""
