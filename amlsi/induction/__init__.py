"""Internal. The first candidate: RPNI, observation mapping, operator generation and refinement."""
