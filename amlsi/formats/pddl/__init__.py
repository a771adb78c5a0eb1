"""Internal. PDDL domains and problems."""
