"""Bundled examples: PDDL domains for the demo, logs for the README, and real systems to explore."""

from pathlib import Path

FOLDER = Path(__file__).parent
SIMULATED = ("cash-machine", "airlock", "warehouse")
"""Each is a folder with domain.pddl and problem.pddl."""
BEYOND_STRIPS = ("projects", "deliveries")
"""Such folders too, with rules and with numbers."""
