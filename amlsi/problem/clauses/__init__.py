"""Internal. Formulas, gates, and the evidence as clauses."""
