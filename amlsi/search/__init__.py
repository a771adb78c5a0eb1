"""Internal. The SAT oracle, the tabu searches and MaxSAT."""
