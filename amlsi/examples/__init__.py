"""Bundled examples: PDDL domains for the demo, logs for the README, and two real systems to explore."""

from pathlib import Path

FOLDER = Path(__file__).parent
SIMULATED = ("cash-machine", "airlock", "warehouse")
"""Each is a folder with domain.pddl and problem.pddl."""
WITH_RULES = ("projects",)
"""Such folders too, whose domains go beyond STRIPS."""
