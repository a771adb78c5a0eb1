"""Internal. What makes one domain better than another. Each term gives its clauses and its recount side by side."""
