"""Internal. What is to be solved: slots, the search space, the evidence, its clauses, and the cost terms."""
