"""Public extension point: black boxes. The modules below this package are internal."""

from amlsi.model.atoms import Action, Atom
from amlsi.model.trace import Observation
from amlsi.systems.protocol import Reply, System

__all__ = ["Action", "Atom", "Observation", "Reply", "System"]
