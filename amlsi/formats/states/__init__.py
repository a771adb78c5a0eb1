"""JSON as state: from documents of any shape to facts, and to a signature that has those."""
